//! The list, its events and its rules. Nothing here knows of a terminal.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::{self, Display, Formatter};

use mediator::EntityEdit;
use mediator::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(MediatorContext, Default, Serialize, Deserialize)]
#[mediator(serde)]
pub struct List {
    /// Undo leaves it alone, so no number ever names two to-dos.
    #[mediator(no_undo)]
    pub last_id: u64,
    #[mediator(entities)]
    pub todos: BTreeMap<u64, Todo>,
}

#[derive(MediatorContext, Clone, Serialize, Deserialize)]
#[mediator(serde)]
pub struct Todo {
    pub title: String,
    pub done: bool,
}

#[mediator_events(context = List, serde)]
pub enum ListEvent {
    #[event(try_modifier = add)]
    Added(String),
    #[event(try_modifier = tick)]
    Ticked(u64),
    #[event(try_modifier = remove)]
    Removed(u64),
    #[event(undo)]
    Undone,
    #[event(redo)]
    Redone,
}

#[derive(Debug, PartialEq)]
pub enum Refusal {
    Untitled,
    AlreadyListed(String),
    Unknown(u64),
}

fn add(list: &List, title: &str) -> Result<ListPartial, Refusal> {
    if title.is_empty() {
        return Err(Refusal::Untitled);
    }
    if list.todos.values().any(|todo| todo.title == title && !todo.done) {
        return Err(Refusal::AlreadyListed(title.into()));
    }
    let (key, value) = (list.last_id + 1, Todo { title: title.into(), done: false });
    Ok(List::change().last_id(key).todos(EntityEdit::Insert { key, value }))
}

fn tick(list: &List, &key: &u64) -> Result<ListPartial, Refusal> {
    let change = Todo::change().done(!list.todo(key)?.done);
    Ok(List::change().todos(EntityEdit::Update { key, change }))
}

fn remove(list: &List, &key: &u64) -> Result<ListPartial, Refusal> {
    list.todo(key).map(|_| List::change().todos(EntityEdit::Remove(key)))
}

impl List {
    fn todo(&self, id: u64) -> Result<&Todo, Refusal> {
        self.todos.get(&id).ok_or(Refusal::Unknown(id))
    }
}

/// Adds all the titles or none, as one step to undo, and returns their numbers.
pub fn add_all<'a>(
    list: &ListMediator,
    titles: impl Iterator<Item = &'a str>,
) -> Result<Vec<u64>, SendError> {
    list.transaction(|tx| {
        let add = |title: &str| {
            tx.send(ListEvent::Added(title.into()))?;
            Ok(tx.read(|list| list.last_id))
        };
        titles.map(add).collect()
    })
}

impl Display for Refusal {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Untitled => write!(formatter, "a to-do needs a title"),
            Self::AlreadyListed(title) => write!(formatter, "\"{title}\" is on the list already"),
            Self::Unknown(id) => write!(formatter, "there is no to-do number {id}"),
        }
    }
}

impl Error for Refusal {}
