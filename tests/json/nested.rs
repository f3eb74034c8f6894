//! Changes that reach inside a field.

use mediator::{EditError, ErrorKind, MapEdit, VecEdit};

use super::*;

fn stocked() -> Shop {
    let font = Font { family: Some("serif".into()), size: 12 };
    Shop {
        items: vec!["a".into(), "b".into()],
        stock: [(1, 10), (2, 20)].into(),
        settings: Settings { theme: "dark".into(), font, flags: [(1, 10), (2, 20)].into() },
        ..Shop::default()
    }
}

#[track_caller]
fn edited(changes: ShopPartial) -> Shop {
    let shop = ShopMediator::new(stocked());
    edit(&shop, changes).unwrap();
    shop.context()
}

/// Also checks that nothing was written, in any field, and that no listener ran.
#[track_caller]
fn assert_impossible(changes: ShopPartial, message: &str) {
    let shop = ShopMediator::new(stocked());
    shop.on(All, |_, _| panic!("a listener ran"));
    let error = edit(&shop, changes.total(1).user(Some("ada".into()))).unwrap_err();
    assert_eq!((error.kind(), error.is_written()), (ErrorKind::InvalidEdit, false));
    assert_eq!(error.get_ref().unwrap().downcast_ref::<EditError>().unwrap().to_string(), message);
    assert_eq!(shop.context(), stocked());
}

#[test]
fn a_change_to_a_sub_context_keeps_its_siblings() {
    let mut expected = stocked();
    expected.settings.font.size = 14;
    assert_eq!(
        edited(Shop::change().settings(Settings::change().font(Font::change().size(14)))),
        expected
    );
}

#[test]
fn a_whole_value_replaces_everything() {
    assert_eq!(edited(Shop::default().into()), Shop::default());
    assert_eq!(edited(Shop::change().settings(Settings::default())).settings, Settings::default());
}

#[test]
fn json_merges_like_a_patch() {
    let patch = r#"{"settings": {"font": {"family": null}}, "items": [{"push": "c"}]}"#;
    let mut expected = stocked();
    expected.settings.font.family = None;
    expected.items.push("c".into());
    assert_eq!(edited(serde_json::from_str(patch).unwrap()), expected);
}

#[test]
fn each_vec_edit() {
    let x = || "x".to_owned();
    for (edit, expected) in [
        (VecEdit::Push(x()), &["a", "b", "x"][..]),
        (VecEdit::Insert { index: 0, value: x() }, &["x", "a", "b"]),
        (VecEdit::Insert { index: 2, value: x() }, &["a", "b", "x"]),
        (VecEdit::Set { index: 1, value: x() }, &["a", "x"]),
        (VecEdit::Remove(0), &["b"]),
        (VecEdit::Clear, &[]),
        (VecEdit::Replace(vec![x()]), &["x"]),
    ] {
        assert_eq!(edited(Shop::change().items(edit)).items, expected);
    }
}

#[test]
fn each_map_edit() {
    for (edit, expected) in [
        (MapEdit::Insert { key: 3, value: 0 }, &[(1, 10), (2, 20), (3, 0)][..]),
        (MapEdit::Insert { key: 1, value: 0 }, &[(1, 0), (2, 20)]),
        (MapEdit::Set { key: 2, value: 0 }, &[(1, 10), (2, 0)]),
        (MapEdit::Remove(1), &[(2, 20)]),
        (MapEdit::Clear, &[]),
        (MapEdit::Replace(vec![(7, 1), (7, 2)]), &[(7, 2)]),
    ] {
        let shop =
            edited(Shop::change().stock(edit.clone()).settings(Settings::change().flags(edit)));
        assert_eq!(shop.stock, expected.iter().copied().collect());
        assert_eq!(shop.settings.flags, expected.iter().copied().collect());
    }
}

#[test]
fn an_impossible_edit_writes_nothing() {
    assert_impossible(
        Shop::change().items(VecEdit::Insert { index: 3, value: "x".into() }),
        "cannot edit `items`: `insert` at index 3, but the length is 2",
    );
    assert_impossible(
        Shop::change().items([VecEdit::Remove(0), VecEdit::Remove(1), VecEdit::Clear]),
        "cannot edit `items`: `remove` at index 1, but the length is 1 (edit 2 of 3)",
    );
    assert_impossible(
        Shop::change().items(VecEdit::Set { index: usize::MAX, value: "x".into() }),
        &format!("cannot edit `items`: `set` at index {}, but the length is 2", usize::MAX),
    );
    assert_impossible(
        Shop::change().items(VecEdit::Clear).stock([MapEdit::Remove(1), MapEdit::Remove(1)]),
        "cannot edit `stock`: `remove` of a key that is not in the map (edit 2 of 2)",
    );
    assert_impossible(
        Shop::change().settings(Settings::change().flags(MapEdit::Set { key: 9, value: 0 })),
        "cannot edit `settings.flags`: `set` of a key that is not in the map",
    );
}

#[test]
fn a_middleware_sees_the_edits_of_both_modifiers_and_may_drop_some() {
    let shop = ShopMediator::new(Shop { user: Some("ada".into()), ..stocked() });
    shop.middleware(All, |_, changes, _| {
        let edits = changes.items.as_mut().unwrap();
        assert_eq!(*edits, [VecEdit::Push("tea".into()), VecEdit::Clear, VecEdit::Remove(0)]);
        edits.retain(|edit| *edit != VecEdit::Clear);
        Flow::Continue
    });
    let added = ShopEvent::ItemAdded(Item { name: "tea".into(), price: 1 });
    shop.send_with(added, |_| Shop::change().items(VecEdit::Clear).items(VecEdit::Remove(0)))
        .unwrap();
    assert_eq!(shop.context().items, ["b", "tea"]);
}

#[test]
fn an_empty_list_of_edits_is_no_change() {
    let empty = || Shop::change().items([]).settings(Settings::change().flags(Vec::new()));
    assert!(empty().is_empty());
    let shop = ShopMediator::new(stocked());
    shop.on(All, |cx, _| {
        assert_eq!(cx.changed(), ShopChanged { stock: true, ..Default::default() });
    });
    edit(&shop, empty().stock(MapEdit::Clear)).unwrap();
}
