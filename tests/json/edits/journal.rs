//! A journal beside transactions, refusals, panics and undo.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use mediator::restore;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::laws::changes;
use super::*;
use crate::properties::check;
use crate::shop::Disk;

pub(super) const STEPS_KEPT: usize = 6;

#[mediator_events(context = Board, serde)]
#[derive(Clone, Debug)]
pub(super) enum BoardEvent {
    Edited,
    #[event(coalesce)]
    Typed,
    /// Its listener queues these changes.
    Echoed(Box<BoardPartial>),
    Refused,
    Unwritable(f32),
    PanicsBefore,
    PanicsAfter,
    #[event(undo)]
    Undone,
    #[event(redo)]
    Redone,
}

#[derive(Clone, Debug)]
pub(super) enum Action {
    Send(BoardEvent, Box<BoardPartial>),
    Travel(&'static str),
    Transaction(Vec<(BoardEvent, BoardPartial)>, Ending),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Ending {
    Commit,
    Fail,
    Panic,
}

fn sends() -> impl Strategy<Value = (BoardEvent, BoardPartial)> {
    use BoardEvent::*;

    let troubled = select(vec![Refused, Unwritable(f32::NAN), PanicsBefore, PanicsAfter, Undone]);
    let echoed = changes().prop_map(|changes| Echoed(changes.into()));
    (prop_oneof![5 => select(vec![Edited, Typed]), 1 => echoed, 2 => troubled], changes())
}

pub(super) fn actions() -> impl Strategy<Value = Action> {
    let ending = select(&[Ending::Commit, Ending::Commit, Ending::Fail, Ending::Panic][..]);
    prop_oneof![
        sends().prop_map(|(event, changes)| Action::Send(event, changes.into())),
        select(&["undone", "undone", "redone"][..]).prop_map(Action::Travel),
        (vec(sends(), 0..5), ending).prop_map(|(sends, ending)| Action::Transaction(sends, ending)),
    ]
}

/// Unlike `panic!`, it prints nothing.
fn unwind() -> ! {
    resume_unwind(Box::new("planned"))
}

pub(super) fn journaled(disk: &Disk) -> BoardMediator {
    let builder = BoardMediator::builder(board()).history_limit(STEPS_KEPT);
    let live = builder.journal(disk.clone()).on_error(|_| {}).build();
    live.middleware(board_event::Refused, |_, _, _| Flow::refuse("no"));
    live.middleware(board_event::PanicsBefore, |_, _, _| unwind());
    live.on_panics_after(|_, _| unwind());
    live.on_echoed(|cx, changes| {
        let changes = BoardPartial::clone(changes);
        cx.send_with(BoardEvent::Edited, |_| changes);
    });
    live
}

pub(super) fn perform(live: &BoardMediator, action: Action) {
    match action {
        Action::Send(event, changes) => _ = live.send_with(event, |_| *changes),
        Action::Travel(name) => _ = live.send_json(format!(r#"{{"event":"{name}"}}"#)),
        Action::Transaction(sends, ending) => {
            _ = live.transaction(|tx| {
                for (event, changes) in sends {
                    _ = catch_unwind(AssertUnwindSafe(|| tx.send_with(event, |_| changes)));
                }
                match ending {
                    Ending::Commit => Ok(()),
                    Ending::Fail => Err(BoxError::from("no")),
                    Ending::Panic => unwind(),
                }
            });
        }
    }
}

fn restored(journal: &[u8]) -> (Board, Result<usize, bool>) {
    let mut board = board();
    let outcome = restore(&mut board, journal).map_err(|error| error.is_torn());
    (board, outcome)
}

#[test]
fn a_restored_journal_equals_the_live_context_and_a_cut_loses_only_its_line() {
    let everything = Disk::new();
    check(60, (vec(actions(), 0..25), any::<[Index; 4]>()), |(actions, cuts)| {
        let (disk, mut followed) = (Disk::new(), board());
        let live = journaled(&disk);
        for action in actions {
            let start = disk.bytes().len();
            _ = catch_unwind(AssertUnwindSafe(|| perform(&live, action)));
            restore(&mut followed, &disk.bytes()[start..])?;
            prop_assert_eq!(&followed, &live.context());
        }
        let file = disk.bytes();
        for cut in cuts.map(|cut| cut.index(file.len() + 1)) {
            // A line that lacks only its ending is whole.
            let kept = &file[..cut + usize::from(file.get(cut) == Some(&b'\n'))];
            let whole = kept.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
            let (expected, lines) = restored(&file[..whole]);
            let outcome = if whole == kept.len() { lines } else { Err(true) };
            prop_assert_eq!(restored(&file[..cut]), (expected, outcome));
        }
        Ok(std::io::Write::write_all(&mut everything.clone(), &file)?)
    });
    let text = everything.text();
    for expected in ["sends", "undone", "redone", "panics_after", "splice", "move", "update"] {
        assert!(text.contains(&format!("\"{expected}\"")), "no case wrote {expected}");
    }
}

#[test]
fn an_undo_is_stored_as_the_changes_that_it_made() {
    let disk = Disk::new();
    let live = journaled(&disk);
    let undo = || live.send_json(r#"{"event": "undone", "payload": {}}"#);
    assert_eq!(undo().unwrap_err().send_error().unwrap().reason(), Some("nothing to undo"));

    let changes = Card::change().title(splice(0, 1, "h")).selected(true);
    live.send_with(BoardEvent::Edited, |_| Board::change().cards(update(2, changes))).unwrap();
    undo().unwrap();
    let expected = concat!(
        r#"{"v":1,"event":"undone","payload":null,"changes":{"cards":[{"update":{"key":2,"change":"#,
        r#"{"title":[{"splice":{"at":0,"remove":1,"insert":"j"}}]}}}]},"#,
        r#""nested":{"cards":true,"cards.title":true}}"#,
    );
    assert_eq!(disk.text().lines().nth(1), Some(expected));

    live.send_json(r#"{"event": "redone"}"#).unwrap();
    assert_eq!(restored(&disk.bytes()).0.cards[&2], Card { selected: true, ..card("ham") });
}

#[test]
fn an_undo_that_cannot_be_stored_keeps_its_step() {
    let (full, fresh) = (Disk::new(), Disk::new());
    let live = journaled(&full);
    live.send_with(BoardEvent::Edited, |_| Board::change().revision(1)).unwrap();
    full.leave_room(0);
    live.send(BoardEvent::Undone).unwrap_err();
    assert_eq!((live.context().revision, live.can_redo()), (1, false));

    live.start_journal(fresh, |_| Ok(())).unwrap();
    live.send(BoardEvent::Undone).unwrap();
    assert_eq!(live.context(), board());
}
