//! What a store builds on: entries, snapshots and shapes.

use std::collections::BTreeMap;

use mediator::hooks::{Entry, FieldForm, Inside, Shape};
use mediator::hooks::{read_changes, read_events, read_sends, read_snapshot, write_snapshot};
use mediator::prelude::*;
use mediator::{Meta, VecEdit, restore};
use serde::{Deserialize, Serialize};

use crate::shared::ShopEvent;
use crate::shop::*;

fn sends() -> Vec<(ShopEvent, ShopPartial)> {
    vec![
        (ShopEvent::Refund(3), Shop::change().total(-3).items(VecEdit::Push("é".into()))),
        (ShopEvent::Edited, ShopPartial::default()),
        (ShopEvent::Measured(u128::MAX, 0.1), Shop::change().items(VecEdit::Remove(0)).total(5)),
    ]
}

fn entry_of(sends: &[(ShopEvent, ShopPartial)]) -> Entry {
    let mut entry = Entry::new();
    sends.iter().for_each(|(event, changes)| entry.push(event, changes).unwrap());
    entry
}

#[test]
fn an_entry_reads_back_as_its_sends_internal_ones_too() {
    for sends in [&sends()[..1], &sends()[..2], &sends()] {
        let entry = entry_of(sends);
        let events = read_events::<ShopEvent>(entry.as_str()).unwrap().into_iter();
        assert_eq!(
            Vec::from_iter(events.zip(read_changes::<ShopPartial>(entry.as_str()).unwrap())),
            sends
        );
    }
}

#[test]
fn several_sends_make_one_line() {
    let expected = concat!(
        r#"{"v":1,"sends":[{"event":"refund","payload":3,"changes":{"total":-3,"items":[{"push":"é"}]}},"#,
        r#"{"event":"edited","payload":null,"changes":{}}],"nested":{"items":true}}"#,
    );
    assert_eq!(entry_of(&sends()[..2]).as_str(), expected);
}

#[test]
fn an_entry_is_restored_whole_or_not_at_all() {
    let entry = entry_of(&sends());
    let line = entry.as_str().as_bytes();
    for kept in 1..=line.len() {
        let mut shop = Shop::default();
        let outcome = restore(&mut shop, &line[..kept]).map_err(|error| error.is_torn());
        let (expected, total) = if kept == line.len() { (Ok(1), 5) } else { (Err(true), 0) };
        assert_eq!((outcome, shop), (expected, Shop { total, ..Shop::default() }), "{kept}");
    }

    let mut impossible = entry;
    impossible.push(&ShopEvent::Edited, &Shop::change().items(VecEdit::Remove(0))).unwrap();
    let mut shop = Shop::default();
    restore(&mut shop, impossible.as_str().as_bytes()).unwrap_err();
    assert_eq!(shop, Shop::default());
}

#[test]
fn a_refused_send_leaves_the_entry_as_it_was() {
    let (mut entry, sends) = (Entry::new(), sends());
    let refused = Shop::change().settings(SettingsPartial::default()).rate(Some(f64::NAN));
    for (count, (event, changes)) in sends.iter().enumerate() {
        entry.push(&ShopEvent::Edited, &refused).unwrap_err();
        assert_eq!(entry.as_str(), entry_of(&sends[..count]).as_str());
        entry.push(event, changes).unwrap();
    }
    assert_eq!(entry.as_str(), entry_of(&sends).as_str());
    entry.clear();
    assert_eq!((entry.is_empty(), entry.as_str()), (true, ""));
}

#[test]
fn a_check_sees_the_changes_and_its_refusal_leaves_no_mark() {
    let sends = sends();
    let (mut entry, (event, changes)) = (entry_of(&sends[1..2]), &sends[0]);
    let error = entry.push_if(event, changes, |json| Err(json.into())).unwrap_err();
    assert_eq!(error.to_string(), r#"{"total":-3,"items":[{"push":"é"}]}"#);
    entry.push(&sends[1].0, &sends[1].1).unwrap();
    let edited = || (ShopEvent::Edited, ShopPartial::default());
    assert_eq!(entry.as_str(), entry_of(&[edited(), edited()]).as_str());
}

#[test]
fn each_send_keeps_its_own_meta() {
    let (mut entry, ada) = (Entry::new(), Meta::new().with("user", "ada \"é\"").with("at", "7"));
    ada.clone().scope(|| entry.push(&ShopEvent::Refund(3), &Shop::change().total(1))).unwrap();
    let event = r#""event":"refund","payload":3"#;
    let meta = r#""meta":{"at":"7","user":"ada \"é\""}"#;
    assert_eq!(entry.as_str(), format!(r#"{{"v":1,{event},"changes":{{"total":1}},{meta}}}"#));

    entry.push(&ShopEvent::Edited, &ShopPartial::default()).unwrap();
    let sends = read_sends(entry.as_str()).unwrap();
    assert_eq!(Vec::from_iter(sends.iter().map(|send| send.meta())), [ada, Meta::new()]);
    assert_eq!(sends[0].to_line(), format!(r#"{{"v":1,{event},{meta}}}"#));
    assert_eq!(restore(&mut Shop::default(), entry.as_str().as_bytes()).unwrap(), 1);
}

#[test]
fn a_send_is_known_by_its_name_whatever_it_holds() {
    let line =
        r#"{"sends":[{"payload":[[{}]],"event":"gone"},{"event":null},{"event":"refund"}],"v":1}"#;
    let sends = read_sends(line).unwrap();
    let known = sends.iter().map(|send| (send.name(), send.kind::<ShopEvent>().is_some()));
    assert_eq!(
        Vec::from_iter(known),
        [(Some("gone"), false), (None, false), (Some("refund"), true)]
    );
}

#[test]
fn a_snapshot_is_known_to_read_back() {
    let mut shop = Shop { rate: Some(0.1), stock: [(1, 2)].into(), ..Shop::default() };
    assert_eq!(read_snapshot::<Shop>(&write_snapshot(&shop).unwrap()).unwrap(), shop);

    shop.rate = Some(f64::NAN);
    assert_eq!(
        write_snapshot(&shop).unwrap_err().to_string(),
        "`rate`: JSON has no number for NaN"
    );

    #[derive(Serialize, Deserialize)]
    struct Draft {
        #[serde(skip_serializing_if = "String::is_empty")]
        title: String,
    }

    let drafts = BTreeMap::from([("first".to_owned(), Draft { title: String::new() })]);
    let error = write_snapshot(&drafts).unwrap_err().to_string();
    assert_eq!(error, "`first`: it would not read back: missing field `title`");
    let error = read_snapshot::<Font>(r#"{"size":"big"}"#).unwrap_err().to_string();
    assert!(error.starts_with("`size`: invalid type"), "{error}");
}

#[test]
fn a_shape_has_each_key_and_whether_it_is_nested() {
    #[derive(MediatorContext)]
    #[mediator(serde)]
    #[serde(rename_all = "camelCase")]
    struct Page {
        #[serde(alias = "name")]
        page_title: String,
        #[serde(skip)]
        scroll: u32,
        #[mediator(nested)]
        lines: Vec<String>,
        #[mediator(nested)]
        font: Font,
    }

    let shape = Shape::of::<PagePartial>();
    let fields: Vec<_> =
        shape.fields.iter().map(|field| (&*field.key, field.form, field.inside.clone())).collect();
    let font = Shape::of::<FontPartial>();
    assert_eq!(font.fields.iter().map(|field| &field.key).collect::<Vec<_>>(), ["family", "size"]);
    let expected = [
        ("pageTitle", FieldForm::Plain, Inside::Nothing),
        ("lines", FieldForm::Nested, Inside::Nothing),
        ("font", FieldForm::Nested, Inside::Context(font)),
    ];
    assert_eq!(fields, expected);
    assert_eq!(shape.fields[0].aliases, ["name"]);
    assert_eq!(shape.retired, ["scroll"]);
    assert_eq!(read_snapshot::<Shape>(&write_snapshot(&shape).unwrap()).unwrap(), shape);
}

#[test]
fn a_load_keeps_a_skipped_field_and_tells_its_watchers_nothing() {
    #[derive(MediatorContext, Default)]
    #[mediator(serde)]
    struct View {
        zoom: u8,
        #[serde(skip)]
        scroll: u8,
    }

    #[derive(MediatorContext, Default)]
    #[mediator(serde)]
    struct Page {
        #[serde(skip)]
        hover: u8,
        #[mediator(nested)]
        view: View,
    }

    #[mediator_events(context = Page)]
    enum PageEvent {
        Edited,
    }

    let page = PageMediator::new(Page { hover: 1, view: View { zoom: 2, scroll: 3 } });
    let (sender, told) = std::sync::mpsc::channel();
    for (name, field) in [
        ("hover", mediator::field!(Page, hover)),
        ("zoom", mediator::field!(Page, view.zoom)),
        ("scroll", mediator::field!(Page, view.scroll)),
    ] {
        let sender = sender.clone();
        page.watch_field(field, move |_, &before| _ = sender.send((name, before)));
    }
    page.send(PageEvent::Edited).unwrap();
    page.load(Page::default()).unwrap();
    assert_eq!(page.read(|page| [page.hover, page.view.zoom, page.view.scroll]), [1, 0, 3]);
    assert_eq!(Vec::from_iter(told.try_iter()), [("zoom", 2)]);
}
