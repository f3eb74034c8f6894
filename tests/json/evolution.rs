//! A journal that one version of a program wrote, and the next one reads.

use mediator::prelude::*;
use mediator::{JsonPartial, VecEdit, hooks::Entry, restore};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::shared::ShopEvent;
use crate::shop::*;

fn reopened<C>(changes: impl JsonPartial) -> Result<C, String>
where
    C: MediatorContext<Partial: JsonPartial> + Default,
{
    let (mut entry, mut context) = (Entry::new(), C::default());
    entry.push(&ShopEvent::Edited, &changes).unwrap();
    restore(&mut context, entry.as_str().as_bytes()).map_err(|error| error.to_string())?;
    Ok(context)
}

#[derive(MediatorContext, Debug, Default)]
#[mediator(serde)]
struct Flat {
    items: Vec<Value>,
    #[serde(alias = "settings")]
    #[mediator(nested)]
    options: FlatSettings,
}

#[derive(MediatorContext, Debug, Default, Serialize, Deserialize)]
#[mediator(serde)]
struct FlatSettings {
    theme: String,
    font: Font,
}

#[test]
fn taking_nested_from_a_field_is_an_error_that_names_it() {
    let font = Settings::change().font(Font::change().size(1));
    for (changes, field) in [
        (Shop::change().settings(font), "changes.settings.font"),
        (Shop::change().items(VecEdit::Clear), "changes.items"),
        (Shop::change().items([]), "changes.items"),
    ] {
        let error = reopened::<Flat>(changes).unwrap_err();
        let expected =
            format!("`{field}`: the field was `nested` when this was written, and is not");
        assert!(error.contains(&expected), "{error}");
    }
    let untouched = Shop::change().settings(Settings::change().theme("dark".into()));
    assert_eq!(reopened::<Flat>(untouched).unwrap().options.theme, "dark");
}

#[test]
fn so_is_adding_it() {
    for items in [vec![], vec![Value::from("clear")]] {
        let error = reopened::<Shop>(Flat::change().items(items)).unwrap_err();
        assert!(error.contains("`changes.items`: the field was not `nested`"), "{error}");
    }
    let error = reopened::<Settings>(FlatSettings::change().font(Font::default())).unwrap_err();
    assert!(error.contains("`changes.font`: the field was not `nested`"), "{error}");
}

#[test]
fn a_key_that_is_nested_in_one_partial_and_plain_in_another_still_opens() {
    #[derive(MediatorContext, Debug, Default)]
    #[mediator(serde)]
    struct Drafts {
        drafts: (Option<ShopPartial>, Option<FlatPartial>, Option<ShopPartial>),
    }

    let edit = || Some(Shop::change().items(VecEdit::Clear));
    let changes = Drafts::change().drafts((edit(), Some(Flat::change().items(vec![])), edit()));
    let (first, second, third) = reopened::<Drafts>(changes).unwrap().drafts;
    assert_eq!((first, second.unwrap().items, third), (edit(), Some(vec![]), edit()));
}

#[test]
fn skipped_and_retired_fields_are_passed_over_in_stored_changes_only() {
    #[derive(MediatorContext, Debug, Default, PartialEq)]
    #[mediator(serde, retired("items", "settings"))]
    struct Later {
        total: i64,
        #[serde(skip)]
        user: Option<String>,
        #[mediator(skip)]
        #[serde(rename = "rate")]
        ratio: u8,
    }

    let changes = Shop::change().user(Some("ada".into())).total(4).rate(Some(0.5));
    let later = reopened(changes.items(VecEdit::Remove(9)).settings(SettingsPartial::default()));
    assert_eq!(later, Ok(Later { total: 4, user: None, ratio: 0 }));

    let error = reopened::<Later>(Shop::change().stock([])).unwrap_err();
    assert!(error.contains(r#"if it was removed, add `#[mediator(retired("stock"))]`"#), "{error}");
    assert!(serde_json::from_str::<LaterPartial>(r#"{"items":[]}"#).is_err());
}
