//! `field!`, and what a watcher learns from an inverse.

use mediator::{Keyed, field};

use super::*;

#[test]
fn a_field_finds_its_value_and_its_part_of_an_inverse() {
    let (done, title) = (field!(Board, pinned.done), field!(Board, pinned.title));
    let mut board = board();
    let inverse = exchanged(&mut board, Board::change().pinned(Card::change().done(true)));
    assert_eq!((done.get(&board), done.before(&inverse)), (&true, Some(&false)));
    assert_eq!((title.get(&board).as_str(), title.before(&inverse)), ("top", None));
    assert_eq!(field!(Board, pinned).before(&inverse), Some(&Card::change().done(false)));
    assert_eq!(field!(Board, revision).before(&inverse), None);
}

#[test]
fn fields_are_told_apart_by_their_paths() {
    assert_eq!(field!(Board, pinned.done), field!(Board, pinned.done));
    assert_ne!(field!(Board, pinned.done), field!(Board, pinned.selected));
    assert_eq!(format!("{:?}", field!(Board, pinned.done)), r#"Field("pinned.done")"#);
}

#[test]
fn the_written_keys_are_those_named_or_replaced() {
    let written = |edit: EntityEdit<u8, Card>| {
        let (mut board, mut keys) = (board(), BTreeSet::new());
        let inverse = exchanged(&mut board, Board::change().cards(edit)).cards.unwrap();
        board.cards.visit_written(&inverse, &mut |key| _ = keys.insert(*key));
        Vec::from_iter(keys)
    };
    assert_eq!(written(update(2, Card::change().done(false))), [2]);
    assert_eq!(written(EntityEdit::Insert { key: 5, value: card("") }), [5]);
    assert_eq!(written(EntityEdit::Remove(1)), [1]);
    assert_eq!(written(EntityEdit::Clear), [1, 2]);
    assert_eq!(written(EntityEdit::Replace(vec![(7, card(""))])), [1, 2, 7]);
}
