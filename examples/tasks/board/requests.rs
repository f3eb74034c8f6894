//! The commands and the queries. They send only the async way, which a replica needs.

use std::sync::Arc;

use futures::StreamExt;
use mediator::prelude::*;
use mediator::{Namespace, RequestScope};
use serde::{Deserialize, Serialize};
use tokio::sync::Mutex;

use super::{Board, BoardError, BoardEvent, Task, board_event};

#[derive(Request, Deserialize)]
#[request(response = Task, error = BoardError)]
pub struct CreateTask {
    pub summary: String,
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

pub fn attach(board: &View) {
    // Creations that waited for a database together would all pick the same id, again and again.
    let queue = Arc::new(Mutex::new(()));
    board.wrap(move |command: CreateTask, _, next| {
        let turn = Arc::clone(&queue).lock_owned();
        async move {
            let _turn = turn.await;
            next.run(command).await
        }
    });
}

pub async fn create(command: CreateTask, board: RequestScope<View>) -> Result<Task, BoardError> {
    loop {
        let summary = command.summary.trim().to_owned();
        let task = Task { id: board.read(Board::next_id), summary, done: false };
        match board.send_async(BoardEvent::Created(task.clone())).await.map_err(BoardError::from) {
            // Another replica took the id first.
            Err(BoardError::NotNext(_)) => {}
            sent => return sent.map(|_| task),
        }
    }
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
