//! Transactions, refusals, panics, undo and watchers together, against a model that clones.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use mediator::{field, restore};
use proptest::collection::vec;
use proptest::prelude::*;

use super::by_hand::changed;
use super::journal::{Action, BoardEvent, BoardMediator, Ending, STEPS_KEPT};
use super::journal::{actions, journaled, perform};
use super::*;
use crate::properties::check;
use crate::shop::Disk;

#[derive(Default)]
struct Model {
    now: Board,
    past: Vec<Board>,
    future: Vec<Board>,
    is_typing: bool,
}

impl Model {
    /// Returns whether the action undid or redid a step.
    fn perform(&mut self, action: Action) -> bool {
        match action {
            Action::Travel(name) => return self.travel(name),
            Action::Send(event, changes) => {
                self.commit(matches!(event, BoardEvent::Typed), vec![(event, *changes)]);
            }
            Action::Transaction(sends, Ending::Commit) => self.commit(false, sends),
            Action::Transaction(_, Ending::Fail | Ending::Panic) => {}
        }
        false
    }

    fn commit(&mut self, is_typing: bool, sends: Vec<(BoardEvent, BoardPartial)>) {
        use BoardEvent::*;

        let (before, mut written) = (self.now.clone(), BoardPartial::default());
        let (mut queue, mut is_step, mut is_event) = (Vec::new(), false, false);
        for (event, changes) in sends {
            let is_let_through = matches!(event, Edited | Typed | Echoed(_) | PanicsAfter);
            let Some(after) = changed(&self.now, &changes).filter(|_| is_let_through) else {
                continue;
            };
            (self.now, is_event) = (after, true);
            written.merge(changes);
            if let Echoed(echo) = event {
                queue.push(*echo);
            }
        }
        is_step |= is_undoable(&before, written, false);
        for echo in queue {
            if let Some(after) = changed(&self.now, &echo) {
                is_step |= is_undoable(&std::mem::replace(&mut self.now, after), echo, true);
            }
        }
        self.is_typing &= is_typing || !is_event;
        if is_step && !std::mem::replace(&mut self.is_typing, is_typing) {
            self.past.push(before);
            self.past.drain(..self.past.len().saturating_sub(STEPS_KEPT));
            self.future.clear();
        }
    }

    fn travel(&mut self, name: &str) -> bool {
        let (from, to) = match name {
            "undone" => (&mut self.past, &mut self.future),
            _ => (&mut self.future, &mut self.past),
        };
        let Some(mut then) = from.pop() else { return false };
        then.pinned.selected = self.now.pinned.selected;
        to.push(std::mem::replace(&mut self.now, then));
        self.is_typing = false;
        true
    }
}

/// Whether `changes` write a value whole, or have an edit that makes a difference to `board`.
/// With `compare`, a value must differ too.
fn is_undoable(board: &Board, changes: BoardPartial, compare: bool) -> bool {
    fn any<E>(edits: Option<Vec<E>>, counts: impl Fn(E) -> bool) -> bool {
        edits.into_iter().flatten().any(counts)
    }
    fn text(text: &str, edit: TextEdit) -> bool {
        match edit {
            TextEdit::Splice { at, remove, insert } => text.get(at..at + remove) != Some(&insert),
            edit => edit != TextEdit::Replace(text.into()),
        }
    }
    fn list(is_empty: bool, edit: VecEdit<u8>) -> bool {
        match edit {
            VecEdit::Splice { remove, insert, .. } => remove + insert.len() > 0,
            VecEdit::Move { from, to } => from != to,
            edit => !is_empty || ![VecEdit::Clear, VecEdit::Replace(vec![])].contains(&edit),
        }
    }
    fn set(items: Vec<&u8>, edit: SetEdit<u8>) -> bool {
        match edit {
            SetEdit::Insert(item) => !items.contains(&&item),
            edit => {
                !items.is_empty() || ![SetEdit::Clear, SetEdit::Replace(vec![])].contains(&edit)
            }
        }
    }
    fn map(is_empty: bool, edit: MapEdit<u8, u8>) -> bool {
        !is_empty || ![MapEdit::Clear, MapEdit::Replace(vec![])].contains(&edit)
    }
    fn entity(cards: BTreeMap<&u8, &Card>, edit: EntityEdit<u8, Card>, compare: bool) -> bool {
        match edit {
            EntityEdit::Update { key, change } => {
                cards.get(&key).is_none_or(|old| card(old, change, compare))
            }
            EntityEdit::Replace(entries) => cards.len() + entries.len() > 0,
            EntityEdit::Clear => !cards.is_empty(),
            _ => true,
        }
    }
    fn card(old: &Card, change: CardPartial, compare: bool) -> bool {
        change.done.is_some_and(|done| !compare || done != old.done)
            || any(change.title, |edit| text(&old.title, edit))
            || any(change.steps, |edit| entity(old.steps.iter().collect(), edit, compare))
    }
    let draft = |edit| match (edit, &board.draft) {
        (OptionEdit::Update(change), Some(old)) => card(old, change, compare),
        (edit, old) => edit != OptionEdit::Clear || old.is_some(),
    };
    changes.revision.is_some_and(|revision| !compare || revision != board.revision)
        || any(changes.text, |edit| text(&board.text, edit))
        || any(changes.list, |edit| list(board.list.is_empty(), edit))
        || any(changes.queue, |edit| list(board.queue.is_empty(), edit))
        || any(changes.hashed_set, |edit| set(board.hashed_set.iter().collect(), edit))
        || any(changes.sorted_set, |edit| set(board.sorted_set.iter().collect(), edit))
        || any(changes.hashed_map, |edit| map(board.hashed_map.is_empty(), edit))
        || any(changes.sorted_map, |edit| map(board.sorted_map.is_empty(), edit))
        || changes.pinned.is_some_and(|change| card(&board.pinned, change, compare))
        || any(changes.draft, draft)
        || any(changes.cards, |edit| entity(board.cards.iter().collect(), edit, compare))
}

/// An item that an undo puts back brings its own `selected`, which snapshots cannot tell.
pub(super) fn undoable_part(mut board: Board) -> Board {
    fn clear(card: &mut Card) {
        card.selected = false;
        card.steps.values_mut().for_each(clear);
    }
    board.cards.values_mut().chain(&mut board.draft).for_each(clear);
    clear(&mut board.pinned);
    board
}

/// The text and the cards, as a view that is redrawn only by watchers would have them.
fn mirror(live: &BoardMediator) -> Arc<Mutex<(String, HashMap<u8, Card>)>> {
    let view = Arc::new(Mutex::new((board().text, board().cards)));
    for key in 0..3 {
        let view = view.clone();
        live.watch_key(field!(Board, cards), key, move |_, card| match card {
            Some(card) => _ = view.lock().unwrap().1.insert(key, card.clone()),
            None => _ = view.lock().unwrap().1.remove(&key),
        });
    }
    let shown = view.clone();
    live.watch_field(field!(Board, text), move |cx, before| {
        let undone = changed(cx, &Board::change().text(before.clone())).unwrap();
        let text = &mut shown.lock().unwrap().0;
        *text = if undone.text == *text { cx.text.clone() } else { "a wrong `before`".into() };
    });
    view
}

#[test]
fn the_context_the_history_the_watchers_and_the_journal_all_follow_the_model() {
    let travels = Cell::new(0);
    check(150, vec(actions(), 0..40), |mut actions| {
        // More changes on top of an undo's are no longer that undo.
        actions.retain(|action| !matches!(action, Action::Send(BoardEvent::Undone, _)));
        actions.extend(["undone", "redone"].iter().flat_map(|name| vec![Action::Travel(name); 7]));
        let (disk, mut model) = (Disk::new(), Model { now: board(), ..Model::default() });
        let live = journaled(&disk);
        let view = mirror(&live);
        for action in actions {
            _ = catch_unwind(AssertUnwindSafe(|| perform(&live, action.clone())));
            let now = live.context();
            if model.perform(action) {
                let expected = std::mem::replace(&mut model.now, now.clone());
                prop_assert_eq!(now.pinned.selected, expected.pinned.selected);
                prop_assert_eq!(undoable_part(now.clone()), undoable_part(expected));
                travels.set(travels.get() + 1);
            }
            prop_assert_eq!(&now, &model.now);
            prop_assert_eq!(live.can_undo(), !model.past.is_empty());
            prop_assert_eq!(live.can_redo(), !model.future.is_empty());
            prop_assert_eq!(&*view.lock().unwrap(), &(now.text, now.cards));
        }
        let mut restored = board();
        restore(&mut restored, &disk.bytes()[..])?;
        prop_assert_eq!(restored, model.now);
        Ok(())
    });
    assert!(travels.get() > 500, "only {travels:?} steps were undone or redone");
}
