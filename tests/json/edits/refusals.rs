//! What an impossible edit says.

use mediator::ErrorKind;

use super::*;

#[track_caller]
fn refuses(changes: BoardPartial, message: &str) {
    let error = sent(&board(), changes.revision(1)).unwrap_err();
    assert_eq!((error.kind(), error.is_written()), (ErrorKind::InvalidEdit, false));
    assert_eq!(error.get_ref().unwrap().to_string(), format!("cannot edit {message}"));
}

#[test]
fn text() {
    let text = |edits: &[TextEdit]| Board::change().text(edits);
    refuses(
        text(&[splice(8, 0, "")]),
        "`text`: `splice` at byte 8 removing 0, but the length is 7",
    );
    refuses(text(&[splice(2, 1, "")]), "`text`: `splice` splits a character at byte 2");
    refuses(text(&[splice(3, 2, "")]), "`text`: `splice` splits a character at byte 5");
    refuses(
        text(&[splice(0, 0, "é"), splice(1, 0, "")]),
        "`text`: `splice` splits a character at byte 1 (edit 2 of 2)",
    );
    let mut long = vec![splice(0, 0, "é"); 99];
    long.push(splice(101, 0, ""));
    refuses(text(&long), "`text`: `splice` splits a character at byte 101 (edit 100 of 100)");
}

#[test]
fn lists_and_sets() {
    refuses(
        Board::change().queue(VecEdit::Splice { index: 2, remove: 2, insert: vec![] }),
        "`queue`: `splice` at index 2 removing 2, but the length is 3",
    );
    refuses(
        Board::change().list([VecEdit::Remove(0), VecEdit::Move { from: 0, to: 2 }]),
        "`list`: `move` from index 0 to 2, but the length is 2 (edit 2 of 2)",
    );
    refuses(
        Board::change().hashed_set([SetEdit::Remove(1), SetEdit::Remove(1)]),
        "`hashed_set`: `remove` of an item that is not in the set (edit 2 of 2)",
    );
}

#[test]
fn huge_counts_do_not_overflow() {
    let huge = usize::MAX;
    refuses(
        Board::change().text(splice(1, huge, "")),
        &format!("`text`: `splice` at byte 1 removing {huge}, but the length is 7"),
    );
    refuses(
        Board::change().list(VecEdit::Splice { index: 1, remove: huge, insert: vec![] }),
        &format!("`list`: `splice` at index 1 removing {huge}, but the length is 3"),
    );
    let full = Vec::from([(); usize::MAX]);
    for edit in [VecEdit::Push(()), VecEdit::Splice { index: 0, remove: 1, insert: vec![(); 2] }] {
        assert_eq!(full.check(&edit.into()).unwrap_err().to_string(), "the list is full");
    }
}

#[test]
fn updates() {
    let tick = || Card::change().done(true);
    refuses(
        Board::change().cards(update(9, tick())),
        "`cards`: `update` of a key that is not in the map",
    );
    refuses(
        Board::change().draft([OptionEdit::Clear, OptionEdit::Update(tick())]),
        "`draft`: `update` of a value that is `None` (edit 2 of 2)",
    );
    let step = Card::change().steps(update(1, Card::change().title(splice(5, 0, ""))));
    refuses(
        Board::change().cards([update(2, tick()), update(1, step)]),
        "`cards.steps.title`: `splice` at byte 5 removing 0, but the length is 4, inside edit 2 of 2",
    );
}

#[test]
fn two_updates_of_one_item_are_checked_in_turn() {
    let title = |at, remove, insert| Card::change().title(splice(at, remove, insert));
    refuses(
        Board::change().cards([
            update(1, title(0, 2, "")),
            update(2, title(0, 2, "")),
            update(1, title(0, 2, "")),
        ]),
        "`cards.title`: `splice` at byte 0 removing 2, but the length is 1 (edit 2 of 2), inside edit 1 of 3",
    );
    let longer = Board::change().cards([update(1, title(3, 0, "po")), update(1, title(5, 0, "t"))]);
    assert_eq!(sent(&board(), longer).unwrap().cards[&1].title, "teapot");
}

#[test]
fn a_check_without_prepare_never_passes_what_is_impossible() {
    let cut = || Card::change().title(splice(0, 2, ""));
    for changes in [
        Board::change().cards([update(1, cut()), update(1, cut())]),
        Board::change().draft([OptionEdit::Update(cut()), OptionEdit::Update(cut())]),
    ] {
        let error = board().check(&changes).unwrap_err().to_string();
        assert!(
            error.ends_with("unless `Nested::prepare_change` runs first (edit 2 of 2)"),
            "{error}"
        );
    }
}
