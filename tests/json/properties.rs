//! Laws that hold for any input. The seed is fixed, so a failure repeats.

use std::collections::BTreeMap;

use mediator::prelude::*;
use mediator::{JsonLines, MapEdit, VecEdit, restore};
use proptest::collection::{btree_map, vec};
use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
use proptest::option::of;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngAlgorithm, TestCaseResult, TestRng, TestRunner};

use crate::shared::{ShopEvent, ShopMediator, edit};
use crate::shop::*;

pub(crate) fn check<S: Strategy>(cases: u32, input: S, law: impl Fn(S::Value) -> TestCaseResult) {
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    let random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    TestRunner::new_with_rng(config, random).run(&input, law).unwrap();
}

fn text() -> impl Strategy<Value = String> {
    vec(any::<char>(), 0..4).prop_map(String::from_iter)
}

fn vec_edits() -> impl Strategy<Value = Vec<VecEdit<String>>> {
    let edit = (0..9, 0..3_usize, text()).prop_map(|(choice, index, value)| match choice {
        0 => VecEdit::Insert { index, value },
        1 => VecEdit::Set { index, value },
        2 => VecEdit::Remove(index),
        3 => VecEdit::Clear,
        4 => VecEdit::Replace(vec![value; index]),
        _ => VecEdit::Push(value),
    });
    vec(edit, 0..5)
}

fn map_edits() -> impl Strategy<Value = Vec<MapEdit<u8, u32>>> {
    let edit = (0..8, 0..3_u8, any::<u32>()).prop_map(|(choice, key, value)| match choice {
        0 => MapEdit::Set { key, value },
        1 => MapEdit::Remove(key),
        2 => MapEdit::Clear,
        3 => MapEdit::Replace(vec![(key, 0), (1, value)]),
        _ => MapEdit::Insert { key, value },
    });
    vec(edit, 0..5)
}

fn changes() -> impl Strategy<Value = ShopPartial> {
    let font =
        (of(of(text())), of(any::<u8>())).prop_map(|(family, size)| FontPartial { family, size });
    let settings = (of(text()), of(font), of(map_edits()))
        .prop_map(|(theme, font, flags)| SettingsPartial { theme, font, flags });
    let rate = POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO;
    (of(of(text())), of(any::<i64>()), of(of(rate)), of(vec_edits()), of(map_edits()), of(settings))
        .prop_map(|(user, total, rate, items, stock, settings)| ShopPartial {
            user,
            total,
            rate,
            items,
            stock,
            settings,
        })
}

fn contexts() -> impl Strategy<Value = Shop> {
    (vec(text(), 0..5), btree_map(0..3_u8, any::<u32>(), 0..4)).prop_map(|(items, stock)| {
        let settings =
            Settings { flags: stock.clone().into_iter().collect(), ..Settings::default() };
        Shop { items, stock, settings, ..Shop::default() }
    })
}

fn events() -> impl Strategy<Value = ShopEvent> {
    (0..5, text(), any::<i64>(), -1e30..1e30_f32).prop_map(|(choice, name, price, size)| {
        match choice {
            0 => ShopEvent::Login { user: name },
            1 => ShopEvent::ItemAdded(Item { name, price }),
            2 => ShopEvent::Measured(price as u128, size),
            3 => ShopEvent::Admin(AdminEvent::Audit(price as u8)),
            _ => ShopEvent::Edited,
        }
    })
}

/// `None` if any of the changes is impossible.
fn applied(start: &Shop, all: impl IntoIterator<Item = ShopPartial>) -> Option<Shop> {
    let shop = ShopMediator::new(start.clone());
    all.into_iter().all(|changes| edit(&shop, changes).is_ok()).then(|| shop.context())
}

#[test]
fn merging_equals_applying_in_turn() {
    check(2000, (contexts(), changes(), changes()), |(start, first, second)| {
        let mut merged = first.clone();
        merged.merge(second.clone());
        prop_assert_eq!(applied(&start, [merged]), applied(&start, [first, second]));
        Ok(())
    });
}

fn map_by_hand(
    mut map: BTreeMap<u8, u32>,
    edits: &[MapEdit<u8, u32>],
) -> Option<BTreeMap<u8, u32>> {
    for edit in edits.iter().cloned() {
        match edit {
            MapEdit::Insert { key, value } => _ = map.insert(key, value),
            MapEdit::Set { key, value } => *map.get_mut(&key)? = value,
            MapEdit::Remove(key) => _ = map.remove(&key)?,
            MapEdit::Replace(entries) => map = entries.into_iter().collect(),
            _ => map.clear(),
        }
    }
    Some(map)
}

fn list_by_hand(mut list: Vec<String>, edits: &[VecEdit<String>]) -> Option<Vec<String>> {
    for edit in edits.iter().cloned() {
        match edit {
            VecEdit::Push(value) => list.push(value),
            VecEdit::Insert { index, value } => {
                list = [list.get(..index)?, &[value], &list[index..]].concat()
            }
            VecEdit::Set { index, value } => *list.get_mut(index)? = value,
            VecEdit::Remove(index) => list = [list.get(..index)?, list.get(index + 1..)?].concat(),
            VecEdit::Replace(items) => list = items,
            _ => list.clear(),
        }
    }
    Some(list)
}

#[test]
fn edits_do_what_they_would_by_hand() {
    check(2000, (contexts(), vec_edits(), map_edits()), |(start, list, map)| {
        let after = |changes| applied(&start, [changes]);
        let expected = list_by_hand(start.items.clone(), &list);
        prop_assert_eq!(after(Shop::change().items(list)).map(|shop| shop.items), expected);

        let expected = map_by_hand(start.stock.clone(), &map);
        let hashed = after(Shop::change().settings(Settings::change().flags(map.clone())));
        prop_assert_eq!(&hashed.map(|shop| shop.settings.flags.into_iter().collect()), &expected);
        prop_assert_eq!(after(Shop::change().stock(map)).map(|shop| shop.stock), expected);
        Ok(())
    });
}

#[test]
fn changes_and_events_round_trip() {
    let shop = ShopMediator::new(Shop::default());
    check(1000, (changes(), events()), |sent| {
        let (text, binary) = (serde_json::to_string(&sent)?, postcard::to_stdvec(&sent)?);
        prop_assert_eq!(&serde_json::from_str::<(ShopPartial, ShopEvent)>(&text)?, &sent);
        prop_assert_eq!(&postcard::from_bytes::<(ShopPartial, ShopEvent)>(&binary)?, &sent);
        prop_assert_eq!(shop.parse_json(serde_json::to_vec(&sent.1)?)?, sent.1);
        Ok(())
    });
}

#[test]
fn a_restored_journal_equals_the_live_context() {
    check(300, (contexts(), vec((events(), changes()), 0..12)), |(start, sends)| {
        let disk = Disk::new();
        let shop = ShopMediator::builder(start.clone()).journal(disk.clone()).build();
        let outcomes = sends.into_iter().map(|(event, changes)| shop.send_with(event, |_| changes));
        let committed = outcomes.filter(Result::is_ok).count();
        let mut restored = start;
        prop_assert_eq!(restore(&mut restored, &disk.bytes()[..])?, committed);
        prop_assert_eq!(restored, shop.context());
        Ok(())
    });
}

/// Random bytes seldom get past the first character, so most of these are sound input with damage.
fn damaged(sound: &str) -> impl Strategy<Value = Vec<u8>> + use<> {
    let byte = prop_oneof![any::<u8>(), select(&b"{}[]\",:\\0123456789-e\r\n\0"[..])];
    let damage = vec((any::<Index>(), vec(byte, 0..3), 0..3_usize), 1..4);
    let mangled = (select(savings(sound)), damage).prop_map(|(mut bytes, damage)| {
        for (place, added, removed) in damage {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + removed), added);
        }
        bytes
    });
    prop_oneof![1 => vec(any::<u8>(), 0..40), 4 => mangled]
}

#[test]
fn no_bytes_make_send_json_panic_or_write_on_failure() {
    let sound = "{\"event\":\"item:added\",\n\"payload\":{\"name\":\"é🦀\",\"price\":12}}";
    check(10_000, damaged(sound), |bytes| {
        let start = Shop { user: Some("ada".into()), ..Shop::default() };
        let shop = ShopMediator::new(start.clone());
        prop_assert_eq!(shop.send_json(bytes).is_err(), shop.context() == start);
        Ok(())
    });
}

#[test]
fn no_bytes_make_the_readers_panic_and_the_intact_part_is_sound() {
    check(3000, damaged(include_str!("data/journal-v1.jsonl")), |bytes| {
        let numbers = JsonLines::new(&bytes[..]).max_bytes(150).map(|(number, _)| number);
        prop_assert!(numbers.is_sorted_by(|earlier, later| earlier < later));

        let (mut stopped, mut mended) = (Shop::default(), Shop::default());
        if let Err(error) = restore(&mut stopped, &bytes[..]) {
            let intact = &bytes[..error.intact_bytes() as usize];
            prop_assert_eq!(restore(&mut mended, intact)?, error.restored());
            prop_assert_eq!(mended, stopped);
        }
        Ok(())
    });
}
