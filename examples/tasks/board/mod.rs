//! The domain of the tasks. It knows nothing of HTTP, of mail, or of the app that it is part of.

mod requests;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use mediator::EntityEdit;
use mediator::prelude::*;
use serde::{Deserialize, Serialize};

pub use requests::{AwaitTask, CompleteTask, CreateTask, GetStats, ListTasks};

#[derive(MediatorContext, Clone, Debug, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
pub struct Task {
    pub id: usize,
    pub summary: String,
    pub done: bool,
    /// How long it has been worked on.
    pub minutes: u32,
}

#[derive(MediatorContext, Default, Serialize, Deserialize)]
#[mediator(serde)]
pub struct Board {
    #[mediator(entities)]
    tasks: BTreeMap<usize, Task>,
}

impl Board {
    pub fn task(&self, id: usize) -> Result<Task, BoardError> {
        self.tasks.get(&id).cloned().ok_or(BoardError::NotFound(id))
    }

    fn next_id(&self) -> usize {
        self.tasks.len() + 1
    }
}

#[mediator_events(context = Board, serde)]
#[mediator_events(requests(
    async CreateTask = requests::create,
    async CompleteTask = requests::complete,
    async AwaitTask = requests::await_done,
    ListTasks = requests::list,
    GetStats = requests::count,
))]
#[derive(Clone)]
pub enum BoardEvent {
    #[event(try_modifier = add)]
    Created(Task),
    #[event(try_modifier = tick)]
    Completed(usize),
    /// Sending it twice counts twice, so a client's retry needs a key.
    #[event(try_modifier = work)]
    Worked {
        id: usize,
        minutes: u32,
    },
    ReminderSet {
        id: usize,
        seconds: u32,
    },
    /// The reminder's time has come, and the task is not done.
    #[event(internal, try_modifier = still_open)]
    Overdue(usize),
}

impl BoardEvent {
    pub fn task_id(&self) -> usize {
        let (Self::Created(Task { id, .. })
        | Self::Completed(id)
        | Self::Worked { id, .. }
        | Self::ReminderSet { id, .. }
        | Self::Overdue(id)) = self;
        *id
    }
}

fn add(_: &Board, task: &Task) -> Result<BoardPartial, BoardError> {
    if task.summary.is_empty() {
        return Err(BoardError::EmptySummary);
    }
    Ok(Board::change().tasks(EntityEdit::Insert { key: task.id, value: task.clone() }))
}

fn tick(board: &Board, &id: &usize) -> Result<BoardPartial, BoardError> {
    let change = Task::change().done(true);
    Ok(still_open(board, &id)?.tasks(EntityEdit::Update { key: id, change }))
}

fn work(board: &Board, work: BoardEventWorked<'_>) -> Result<BoardPartial, BoardError> {
    let minutes = board.task(*work.id)?.minutes.saturating_add(*work.minutes);
    let change = Task::change().minutes(minutes);
    Ok(Board::change().tasks(EntityEdit::Update { key: *work.id, change }))
}

fn still_open(board: &Board, &id: &usize) -> Result<BoardPartial, BoardError> {
    if board.task(id)?.done {
        return Err(BoardError::AlreadyDone(id));
    }
    Ok(BoardPartial::default())
}

#[derive(Clone, Debug, PartialEq)]
pub enum BoardError {
    EmptySummary,
    NotFound(usize),
    AlreadyDone(usize),
    /// A send failed for a reason that is none of this domain's.
    Other(String),
}

impl From<SendError> for BoardError {
    fn from(error: SendError) -> Self {
        error.refusal().cloned().unwrap_or_else(|| Self::Other(error.to_string()))
    }
}

impl Display for BoardError {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::EmptySummary => write!(formatter, "the summary is empty"),
            Self::NotFound(id) => write!(formatter, "there is no task {id}"),
            Self::AlreadyDone(id) => write!(formatter, "task {id} is done already"),
            Self::Other(text) => write!(formatter, "{text}"),
        }
    }
}

impl std::error::Error for BoardError {}
