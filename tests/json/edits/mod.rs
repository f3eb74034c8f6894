//! Every kind of edit, and its inverse.

mod by_hand;
mod fields;
mod history;
mod inverses;
mod journal;
mod laws;
mod meddling;
mod refusals;
mod stored;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};

use mediator::prelude::*;
use mediator::{EntityEdit, MapEdit, Nested, OptionEdit, SetEdit, TextEdit, VecEdit};
use serde::{Deserialize, Serialize};

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
struct Board {
    revision: u8,
    #[mediator(nested)]
    text: String,
    #[mediator(nested)]
    list: Vec<u8>,
    #[mediator(nested)]
    queue: VecDeque<u8>,
    #[mediator(nested)]
    hashed_set: HashSet<u8>,
    #[mediator(nested)]
    sorted_set: BTreeSet<u8>,
    #[mediator(nested)]
    hashed_map: HashMap<u8, u8>,
    #[mediator(nested)]
    sorted_map: BTreeMap<u8, u8>,
    #[mediator(nested)]
    pinned: Card,
    #[mediator(nested)]
    draft: Option<Card>,
    #[mediator(entities)]
    cards: HashMap<u8, Card>,
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
struct Card {
    done: bool,
    #[mediator(no_undo)]
    selected: bool,
    #[mediator(nested)]
    title: String,
    #[mediator(entities)]
    steps: BTreeMap<u8, Card>,
}

#[mediator_events(serde, local)]
enum EditEvent {
    Edited,
}

fn card(title: &str) -> Card {
    Card { title: title.into(), ..Card::default() }
}

fn board() -> Board {
    Board {
        revision: 0,
        text: "né🦀".into(),
        list: vec![1, 2, 3],
        queue: [1, 2, 3].into(),
        hashed_set: [1].into(),
        sorted_set: [1].into(),
        hashed_map: [(1, 10), (2, 20)].into(),
        sorted_map: [(1, 10), (2, 20)].into(),
        pinned: card("top"),
        draft: Some(card("new")),
        cards: [(1, Card { steps: [(1, card("boil"))].into(), ..card("tea") }), (2, card("jam"))]
            .into(),
    }
}

fn splice(at: usize, remove: usize, insert: &str) -> TextEdit {
    TextEdit::Splice { at, remove, insert: insert.into() }
}

fn update(key: u8, change: CardPartial) -> EntityEdit<u8, Card> {
    EntityEdit::Update { key, change }
}

/// The context after one send, or the error of a send that wrote nothing.
fn sent(start: &Board, changes: BoardPartial) -> Result<Board, SendError> {
    let mediator = EditMediator::new(start.clone());
    let outcome = mediator.send_with(EditEvent::Edited, |_| changes);
    let after = mediator.context();
    assert!(outcome.is_ok() || after == *start, "a refused send left {after:?}");
    outcome.map(|_| after)
}

/// Returns the inverse.
#[track_caller]
fn exchanged(board: &mut Board, mut changes: BoardPartial) -> BoardPartial {
    Board::prepare_change(&mut changes);
    board.check(&changes).unwrap();
    board.exchange(&mut changes);
    changes
}
