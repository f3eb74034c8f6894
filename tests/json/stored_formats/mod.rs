//! Files that earlier releases wrote. Never edit one: add another.

mod archive;

use mediator::{MapEdit, VecEdit, restore};
use serde_json::{from_str, to_string};

use crate::shared::{ShopEvent, ShopMediator, edit};
use crate::shop::*;

const JOURNAL_V1: &str = include_str!("../data/journal-v1.jsonl");

fn vec_edits() -> [VecEdit<String>; 5] {
    [
        VecEdit::Clear,
        VecEdit::Replace(vec!["a".into(), "b".into()]),
        VecEdit::Insert { index: 1, value: "c".into() },
        VecEdit::Set { index: 0, value: "d".into() },
        VecEdit::Remove(2),
    ]
}

fn map_edits() -> [MapEdit<u8, u32>; 5] {
    [
        MapEdit::Clear,
        MapEdit::Replace(vec![(1, 10), (2, 20)]),
        MapEdit::Insert { key: 3, value: 30 },
        MapEdit::Set { key: 1, value: 11 },
        MapEdit::Remove(2),
    ]
}

#[test]
fn version_1_is_read() {
    let mut shop = Shop::default();
    assert_eq!(restore(&mut shop, JOURNAL_V1.as_bytes()).unwrap(), 7);
    let expected = Shop {
        user: None,
        total: 4,
        rate: Some(0.1),
        items: vec!["d".into(), "c".into()],
        stock: [(1, 11), (3, 30)].into(),
        settings: Settings { font: Font { family: None, size: 14 }, ..Settings::default() },
    };
    assert_eq!(shop, expected);
}

#[test]
fn version_1_is_written() {
    let disk = Disk::new();
    let shop = ShopMediator::builder(Shop::default()).journal(disk.clone()).build();
    shop.send(ShopEvent::Login { user: "zoë".into() }).unwrap();
    shop.send(ShopEvent::ItemAdded(Item { name: "tea".into(), price: 4 })).unwrap();
    edit(&shop, Shop::change().items(vec_edits())).unwrap();
    edit(&shop, Shop::change().stock(map_edits())).unwrap();
    let settings = Settings::change().font(Font::change().size(14));
    edit(&shop, Shop::change().user(None).rate(Some(0.1)).settings(settings)).unwrap();
    shop.send(ShopEvent::Measured(7, 0.5)).unwrap();
    shop.send(ShopEvent::Admin(AdminEvent::Audit(2))).unwrap();

    // The first release had no `nested` key, and passes it over.
    let marks = [
        "",
        r#","nested":{"items":true}"#,
        r#","nested":{"items":true}"#,
        r#","nested":{"stock":true}"#,
        r#","nested":{"settings":true,"settings.font":true}"#,
        "",
        "",
    ];
    let marked = JOURNAL_V1.lines().zip(marks);
    let marked = marked.map(|(line, marks)| format!("{}{marks}}}\n", &line[..line.len() - 1]));
    assert_eq!(disk.text(), marked.collect::<String>());
}

#[test]
fn a_binary_format_keeps_its_numbers_for_the_edits() {
    let changes = Shop::change().items(vec_edits()).stock(map_edits());
    let stored = b"\x02\x05items\x05\x04\x05\x02\x01a\x01b\x01\x01\x01c\x02\x00\x01d\x03\x02\
        \x05stock\x05\x03\x04\x02\x01\x0A\x02\x14\x00\x03\x1E\x01\x01\x0B\x02\x02";
    assert_eq!(postcard::from_bytes::<ShopPartial>(stored).unwrap(), changes);
}

#[test]
fn the_first_releases_journal_opens_to_exact_values() {
    use archive::*;

    let journal = include_str!("../data/archive-v1/journal.jsonl");
    let mut restored = Archive::default();
    assert_eq!(restore(&mut restored, journal.as_bytes()).unwrap(), 7);
    let expected = Archive {
        long_title: TITLE.into(),
        extremes: EXTREMES,
        keeper: None,
        labels: vec!["clear".into()],
        pages: vec![Some(3), None, None],
        ordered: [((0, 1), 'y'), ((0, 3), 'x')].into(),
        shelf: Shelf { height: Some(2), hashed: [("a".into(), u64::MAX), ("c".into(), 1)].into() },
        visits: Tally(7),
    };
    assert_eq!(restored, expected);
    let read = journal.lines().flat_map(|line| {
        let events = mediator::hooks::read_events(line).unwrap();
        events.into_iter().zip(mediator::hooks::read_changes(line).unwrap())
    });
    assert_eq!(read.collect::<Vec<_>>(), sends());
}

#[test]
fn its_events_and_changes_are_read_and_written_as_they_were() {
    let events = include_str!("../data/archive-v1/events.jsonl").lines();
    let stored: Vec<_> =
        events.zip(include_str!("../data/archive-v1/changes.jsonl").lines()).collect();
    assert_eq!(stored.len(), archive::sends().len());
    for ((event_json, changes_json), (event, changes)) in stored.into_iter().zip(archive::sends()) {
        assert_eq!(
            (to_string(&event).unwrap(), to_string(&changes).unwrap()),
            (event_json.into(), changes_json.into())
        );
        assert_eq!(
            (from_str(event_json).unwrap(), from_str(changes_json).unwrap()),
            (event, changes)
        );
    }
}
