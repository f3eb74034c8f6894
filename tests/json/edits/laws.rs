//! Any changes of any kind, against a model that clones.

use mediator::{Keyed, restore};
use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::select;

use super::by_hand::changed;
use super::*;
use crate::properties::check;
use crate::shop::Disk;

fn count() -> impl Strategy<Value = usize> {
    select(&[0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 7, usize::MAX][..])
}

fn words() -> impl Strategy<Value = &'static str> {
    select(&["", "a", "bc", "é", "🦀", "dé€"][..])
}

fn text_edit() -> impl Strategy<Value = TextEdit> {
    (0..12, count(), count(), words()).prop_map(|(choice, at, remove, insert)| match choice {
        0 => TextEdit::Replace(insert.into()),
        1..4 => splice(at, 0, insert),
        _ => splice(at, remove, insert),
    })
}

fn list_edit() -> impl Strategy<Value = VecEdit<u8>> {
    (0..11, count(), count(), any::<[u8; 2]>()).prop_map(|(choice, index, other, [value, next])| {
        match choice {
            0 => VecEdit::Push(value),
            1 => VecEdit::Insert { index, value },
            2 => VecEdit::Set { index, value },
            3 => VecEdit::Remove(index),
            4 => VecEdit::Clear,
            5 => VecEdit::Replace(vec![value, next, 0]),
            6 => VecEdit::Splice { index, remove: other, insert: vec![value, next] },
            7 => VecEdit::Splice { index, remove: other, insert: Vec::new() },
            _ => VecEdit::Move { from: index, to: other },
        }
    })
}

fn set_edit() -> impl Strategy<Value = SetEdit<u8>> {
    (0..7, 0..3_u8).prop_map(|(choice, item)| match choice {
        0 => SetEdit::Clear,
        1 => SetEdit::Replace(vec![item, 1]),
        2 | 3 => SetEdit::Remove(item),
        _ => SetEdit::Insert(item),
    })
}

fn map_edit() -> impl Strategy<Value = MapEdit<u8, u8>> {
    (0..8, 0..3_u8, any::<u8>()).prop_map(|(choice, key, value)| match choice {
        0 => MapEdit::Clear,
        1 => MapEdit::Replace(vec![(key, 0), (1, value)]),
        2 | 3 => MapEdit::Remove(key),
        4 | 5 => MapEdit::Set { key, value },
        _ => MapEdit::Insert { key, value },
    })
}

fn edits<S: Strategy>(chance: f64, edit: S) -> impl Strategy<Value = Option<Vec<S::Value>>> {
    weighted(chance, vec(edit, 0..3))
}

fn entity_edit(depth: u8) -> impl Strategy<Value = EntityEdit<u8, Card>> {
    (0..14, 1..3_u8, words(), card_changes(depth)).prop_map(|(choice, key, title, change)| {
        match choice {
            0 => EntityEdit::Clear,
            1 => EntityEdit::Replace(vec![(key, card("")), (1, card(title))]),
            2 => EntityEdit::Remove(key),
            3..6 => EntityEdit::Insert { key, value: card(title) },
            _ => update(key, change),
        }
    })
}

fn card_changes(depth: u8) -> BoxedStrategy<CardPartial> {
    let steps = depth
        .checked_sub(1)
        .map_or(Just(None).boxed(), |depth| edits(0.4, entity_edit(depth)).boxed());
    (any::<[Option<bool>; 2]>(), edits(0.5, text_edit()), steps)
        .prop_map(|([done, selected], title, steps)| CardPartial { done, selected, title, steps })
        .boxed()
}

fn option_edit() -> impl Strategy<Value = OptionEdit<Card>> {
    (0..6, words(), card_changes(1)).prop_map(|(choice, title, change)| match choice {
        0 => OptionEdit::Clear,
        1 => OptionEdit::Set(card(title)),
        _ => OptionEdit::Update(change),
    })
}

/// Of one or two fields, so that many are possible.
pub(super) fn changes() -> impl Strategy<Value = BoardPartial> {
    let some = || 0..4;
    prop_oneof![
        (vec(text_edit(), some()), any::<u8>())
            .prop_map(|(edits, revision)| Board::change().text(edits).revision(revision)),
        vec(list_edit(), some()).prop_map(|edits| Board::change().list(edits.clone()).queue(edits)),
        vec(set_edit(), some())
            .prop_map(|edits| Board::change().hashed_set(edits.clone()).sorted_set(edits)),
        vec(map_edit(), some())
            .prop_map(|edits| Board::change().hashed_map(edits.clone()).sorted_map(edits)),
        card_changes(1).prop_map(|changes| Board::change().pinned(changes)),
        vec(option_edit(), some()).prop_map(|edits| Board::change().draft(edits)),
        vec(entity_edit(2), some()).prop_map(|edits| Board::change().cards(edits)),
    ]
}

/// Each change by itself, and after all the possible ones before it as one long change.
fn agrees_with_the_model(all: Vec<BoardPartial>) -> Result<(), TestCaseError> {
    let (start, mut model, mut so_far) = (board(), board(), BoardPartial::default());
    for changes in all {
        let expected = changed(&model, &changes);
        let mut merged = so_far.clone();
        merged.merge(changes.clone());
        prop_assert_eq!(&sent(&model, changes).ok(), &expected);
        prop_assert_eq!(&sent(&start, merged.clone()).ok(), &expected);
        if let Some(expected) = expected {
            (model, so_far) = (expected, merged);
        }
    }
    Ok(())
}

#[test]
fn a_send_does_what_the_model_does_or_nothing() {
    check(60, vec(changes(), 0..30), agrees_with_the_model);
}

#[test]
fn long_lists_of_one_kind_do_too() {
    let text = text_edit().prop_map(|edit| Board::change().text(edit));
    check(40, vec(text, 0..100), agrees_with_the_model);
    let cards = entity_edit(2).prop_map(|edit| Board::change().cards(edit));
    check(40, vec(cards, 0..30), agrees_with_the_model);
}

#[test]
fn undoing_gives_the_value_before_and_redoing_the_value_after() {
    check(100, vec(changes(), 0..30), |all| {
        let (mut live, mut steps) = (board(), Vec::new());
        for changes in all {
            let Some(after) = changed(&live, &changes) else { continue };
            let before = live.clone();
            steps.push((before, exchanged(&mut live, changes), after.clone()));
            prop_assert_eq!(&live, &after);
        }
        let (mut whole, end) = (BoardPartial::default(), live.clone());
        for (before, change, _) in steps.iter_mut().rev() {
            whole.merge(change.clone());
            *change = exchanged(&mut live, change.clone());
            prop_assert_eq!(&live, &*before);
        }
        for (_, change, after) in steps {
            _ = exchanged(&mut live, change);
            prop_assert_eq!(&live, &after);
        }
        let redo = exchanged(&mut live, whole);
        prop_assert_eq!(&live, &board());
        prop_assert_eq!(sent(&live, redo).ok(), Some(end));
        Ok(())
    });
}

fn written_keys<M: Keyed<E, Key = u8>, E>(map: &M, inverse: &Option<E>) -> BTreeSet<u8> {
    let mut keys = BTreeSet::new();
    inverse.iter().for_each(|inverse| map.visit_written(inverse, &mut |key| _ = keys.insert(*key)));
    keys
}

#[test]
fn an_inverse_names_each_key_whose_value_differs() {
    check(300, (vec(map_edit(), 0..4), vec(entity_edit(0), 0..4)), |(map, cards)| {
        let (before, mut after) = (board(), board());
        for changes in [Board::change().sorted_map(map), Board::change().cards(cards)] {
            let Some(expected) = changed(&before, &changes) else { continue };
            after.clone_from(&before);
            let inverse = exchanged(&mut after, changes);
            let map = written_keys(&after.sorted_map, &inverse.sorted_map);
            let cards = written_keys(&after.cards, &inverse.cards);
            for key in &[0, 1, 2] {
                prop_assert!(
                    map.contains(key) || before.sorted_map.get(key) == expected.sorted_map.get(key)
                );
                prop_assert!(
                    cards.contains(key) || before.cards.get(key) == expected.cards.get(key)
                );
            }
        }
        Ok(())
    });
}

#[test]
fn changes_round_trip_and_a_restored_journal_equals_the_live_context() {
    check(30, vec(changes(), 0..20), |all| {
        let disk = Disk::new();
        let live = EditMediator::builder(board()).journal(disk.clone()).build();
        for changes in all {
            let (text, binary) = (serde_json::to_string(&changes)?, postcard::to_stdvec(&changes)?);
            prop_assert_eq!(&serde_json::from_str::<BoardPartial>(&text)?, &changes);
            prop_assert_eq!(&postcard::from_bytes::<BoardPartial>(&binary)?, &changes);
            let is_possible = changed(&live.context(), &changes).is_some();
            prop_assert_eq!(live.send_with(EditEvent::Edited, |_| changes).is_ok(), is_possible);
        }
        let mut restored = board();
        restore(&mut restored, &disk.bytes()[..])?;
        prop_assert_eq!(restored, live.context());
        Ok(())
    });
}

#[test]
fn a_whole_context_replaces_any_other() {
    check(30, vec(changes(), 0..20), |all| {
        let other =
            all.iter().fold(board(), |board, changes| changed(&board, changes).unwrap_or(board));
        prop_assert_eq!(sent(&board(), other.clone().into()).ok(), Some(other));
        Ok(())
    });
}
