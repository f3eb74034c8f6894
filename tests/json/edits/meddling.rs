//! Undo beside watchers and middlewares that write during it, against a model that clones.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use mediator::restore;
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;

use super::by_hand::changed;
use super::history::undoable_part;
use super::laws::changes;
use super::*;
use crate::properties::check;
use crate::shop::Disk;

#[mediator_events(context = Board, serde, local)]
enum MeddledEvent {
    Edited,
    #[event(undo)]
    Undone,
    #[event(redo)]
    Redone,
}

/// What a middleware does to the changes of an undo or a redo.
#[derive(Clone, Debug)]
enum Meddling {
    Nothing,
    Append(BoardPartial),
    Prepend(BoardPartial),
    DropFirstEdits,
    DropLastEdits,
}

impl Meddling {
    fn rewrite(self, changes: &mut BoardPartial) {
        fn drop_one<E>(edits: &mut Option<Vec<E>>, is_first: bool) {
            let edits = edits.get_or_insert_default();
            drop(if is_first && !edits.is_empty() { Some(edits.remove(0)) } else { edits.pop() });
        }
        match self {
            Self::Nothing => {}
            Self::Append(more) => changes.merge(more),
            Self::Prepend(BoardPartial { text, list, queue, sorted_set, .. }) => {
                let first = BoardPartial { text, list, queue, sorted_set, ..Default::default() };
                let own = std::mem::replace(changes, first);
                changes.merge(own);
            }
            Self::DropFirstEdits | Self::DropLastEdits => {
                let is_first = matches!(self, Self::DropFirstEdits);
                drop_one(&mut changes.text, is_first);
                drop_one(&mut changes.list, is_first);
                drop_one(&mut changes.draft, is_first);
                drop_one(&mut changes.cards, is_first);
            }
        }
    }
}

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a case has only a few")]
enum Action {
    Edit(BoardPartial),
    /// Whether it is an undo, and what a watcher then sends.
    Travel(bool, Meddling, Option<BoardPartial>),
}

fn actions() -> impl Strategy<Value = Action> {
    let meddling = prop_oneof![
        2 => Just(Meddling::Nothing),
        3 => changes().prop_map(Meddling::Append),
        2 => changes().prop_map(Meddling::Prepend),
        1 => Just(Meddling::DropFirstEdits),
        1 => Just(Meddling::DropLastEdits),
    ];
    let travel = (prop::bool::weighted(0.6), meddling, option::of(changes()));
    prop_oneof![
        changes().prop_map(Action::Edit),
        travel.prop_map(|(is_undo, meddling, echo)| Action::Travel(is_undo, meddling, echo)),
    ]
}

/// Each step, as the first middleware gets it, must lead to the very state from before that step.
#[test]
fn every_step_leads_to_the_state_that_it_was_made_from() {
    let (meddled, echoed) = (Cell::new(0), Rc::new(Cell::new(0)));
    check(200, (vec(changes(), 0..12), vec(actions(), 0..30)), |(edits, actions)| {
        let disk = Disk::new();
        let live = MeddledMediator::builder(board()).journal(disk.clone()).on_error(|_| {}).build();
        // The states that the next undos, and the next redos, lead to.
        let (mut past, mut future) = (Vec::new(), Vec::new());
        for action in edits.into_iter().map(Action::Edit).chain(actions) {
            let before = live.context();
            let (is_undo, meddling, mut echo) = match action {
                Action::Travel(is_undo, meddling, echo) => (is_undo, meddling, echo),
                Action::Edit(changes) => {
                    live.mark_saved();
                    _ = live.send_with(MeddledEvent::Edited, |_| changes);
                    if live.is_saved() {
                        prop_assert_eq!(undoable_part(live.context()), undoable_part(before));
                    } else {
                        past.push(before);
                        future.clear();
                    }
                    continue;
                }
            };
            let (from, to, event) = match is_undo {
                true => (&mut past, &mut future, MeddledEvent::Undone),
                false => (&mut future, &mut past, MeddledEvent::Redone),
            };
            let is_meddled = !matches!(meddling, Meddling::Nothing);
            let seen = Rc::new(RefCell::new(None));
            let (sink, mut meddling, count) = (seen.clone(), Some(meddling), echoed.clone());
            let meddler = live.middleware(All, move |_, changes, _| {
                if let Some(meddling) = meddling.take() {
                    let planned = changes.clone();
                    meddling.rewrite(changes);
                    let mut written = changes.clone();
                    Board::keep_undoable(&mut written);
                    *sink.borrow_mut() = Some((planned, written.is_empty()));
                }
                Flow::Continue
            });
            let watcher = live.watch(Board::clone, move |cx, _| {
                if let Some(echo) = echo.take().filter(|echo| changed(cx, echo).is_some()) {
                    cx.send_with(MeddledEvent::Edited, |_| echo);
                    count.set(count.get() + 1);
                }
            });
            let outcome = live.send(event);
            _ = (meddler.off(), watcher.off());

            let Some((planned, is_emptied)) = seen.take() else {
                prop_assert!(from.is_empty(), "a step was refused: {outcome:?}");
                continue;
            };
            let reached = changed(&before, &planned).map(undoable_part);
            prop_assert_eq!(reached, from.last().cloned().map(undoable_part));
            prop_assert!(outcome.is_ok() || is_meddled);
            if outcome.is_ok() && !is_emptied {
                from.pop();
                to.push(before);
                meddled.set(meddled.get() + usize::from(is_meddled));
            }
        }
        let mut restored = board();
        restore(&mut restored, &disk.bytes()[..])?;
        prop_assert_eq!(restored, live.context());
        Ok(())
    });
    assert!(meddled.get() > 300 && echoed.get() > 100, "only {meddled:?} and {echoed:?}");
}
