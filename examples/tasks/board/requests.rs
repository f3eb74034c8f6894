//! The commands and the queries. They send only the async way, which a replica needs.

use futures::StreamExt;
use mediator::prelude::*;
use mediator::{Namespace, RequestScope};
use serde::{Deserialize, Serialize};

use super::{Board, BoardError, BoardEvent, Task, board_event};

#[derive(Request, Deserialize)]
#[request(response = Task, error = BoardError)]
pub struct CreateTask {
    pub summary: String,
    /// After this many seconds, the list is reminded of a task that is not done.
    pub remind_in: Option<u32>,
}

#[derive(Request)]
#[request(response = Task, error = BoardError)]
pub struct CompleteTask(pub usize);

/// Answers once the task is done, however long that takes.
#[derive(Request)]
#[request(response = Task, error = BoardError)]
pub struct AwaitTask(pub usize);

#[derive(Request)]
#[request(response = Vec<Task>, error = BoardError)]
pub struct ListTasks;

#[derive(Request)]
#[request(response = Stats, error = BoardError)]
pub struct GetStats;

#[derive(Debug, PartialEq, Serialize)]
pub struct Stats {
    pub created: usize,
    pub completed: usize,
}

type View = Namespace<BoardEvent>;

/// The transaction sees the newest state, so no other replica can take the same id.
pub async fn create(command: CreateTask, board: RequestScope<View>) -> Result<Task, BoardError> {
    let summary = command.summary.trim().to_owned();
    board
        .transaction_async(move |tx| {
            let task = Task { id: tx.read(Board::next_id), summary, done: false, minutes: 0 };
            tx.send(BoardEvent::Created(task.clone()))?;
            if let Some(seconds) = command.remind_in {
                tx.send(BoardEvent::ReminderSet { id: task.id, seconds })?;
            }
            Ok(task)
        })
        .await
}

pub async fn complete(
    CompleteTask(id): CompleteTask,
    board: RequestScope<View>,
) -> Result<Task, BoardError> {
    match board.send_async(BoardEvent::Completed(id)).await.map_err(BoardError::from) {
        Ok(_) | Err(BoardError::AlreadyDone(_)) => board.read(|board| board.task(id)),
        Err(error) => Err(error),
    }
}

pub async fn await_done(
    AwaitTask(id): AwaitTask,
    board: RequestScope<View>,
) -> Result<Task, BoardError> {
    // Subscribed before the first look, so a completion in between is not missed.
    let mut completions = board.stream(board_event::Completed);
    loop {
        let task = board.read(|board| board.task(id))?;
        if task.done || completions.next().await.is_none() {
            return Ok(task);
        }
    }
}

pub fn list(_: ListTasks, board: &View) -> Result<Vec<Task>, BoardError> {
    Ok(board.read(|board| board.tasks.values().cloned().collect()))
}

pub fn count(_: GetStats, board: &View) -> Result<Stats, BoardError> {
    Ok(board.read(|Board { tasks }| Stats {
        created: tasks.len(),
        completed: tasks.values().filter(|task| task.done).count(),
    }))
}
