//! The commands, the queries and the events. Nothing here knows of HTTP.

use std::time::Duration;

use futures::StreamExt;
use mediator::prelude::*;
use mediator::{RequestScope, spawn};
use serde::{Deserialize, Serialize};
use tokio::io::AsyncWriteExt;

use crate::store::{Store, Task};

/// The read model, which the events keep up to date.
#[derive(MediatorContext, Clone, Default, Serialize)]
pub struct Stats {
    created: u64,
    completed: u64,
}

#[mediator_events(context = Stats)]
#[derive(Clone)]
pub enum TaskEvent {
    #[event(name = "task:created", modifier = count_created)]
    Created(Task),
    #[event(name = "task:completed", modifier = count_completed)]
    Completed(Task),
}

impl TaskEvent {
    pub fn task(&self) -> &Task {
        let (Self::Created(task) | Self::Completed(task)) = self;
        task
    }
}

fn count_created(stats: &Stats, _: &Task) -> StatsPartial {
    Stats::change().created(stats.created + 1)
}

fn count_completed(stats: &Stats, _: &Task) -> StatsPartial {
    Stats::change().completed(stats.completed + 1)
}

#[derive(Debug)]
pub enum TaskError {
    EmptySummary,
    NotFound(usize),
    Unpublished(SendError),
}

#[derive(Request, Deserialize)]
#[request(response = Task, error = TaskError)]
pub struct CreateTask {
    summary: String,
}

#[derive(Request)]
#[request(response = Task, error = TaskError)]
pub struct CompleteTask(pub usize);

#[derive(Request)]
#[request(response = Vec<Task>, error = TaskError)]
pub struct ListTasks;

/// Answers once the task is done, however long that takes.
#[derive(Request)]
#[request(response = Task, error = TaskError)]
pub struct AwaitTask(pub usize);

#[derive(Request)]
#[request(response = Stats, error = TaskError)]
pub struct GetStats;

type Cx = RequestScope<TaskMediator>;

async fn create(store: Store, command: CreateTask, cx: Cx) -> Result<Task, TaskError> {
    let task = store.insert(command.summary).await;
    cx.send(TaskEvent::Created(task.clone())).map_err(TaskError::Unpublished)?;
    Ok(task)
}

async fn complete(store: Store, CompleteTask(id): CompleteTask, cx: Cx) -> Result<Task, TaskError> {
    let (task, was_open) = store.complete(id).await.ok_or(TaskError::NotFound(id))?;
    if was_open {
        cx.send(TaskEvent::Completed(task.clone())).map_err(TaskError::Unpublished)?;
    }
    Ok(task)
}

async fn list(store: Store, _: ListTasks, _: Cx) -> Result<Vec<Task>, TaskError> {
    Ok(store.all().await)
}

async fn await_done(store: Store, AwaitTask(id): AwaitTask, cx: Cx) -> Result<Task, TaskError> {
    // Subscribed before the first look, so a completion in between is not missed.
    let mut completions = cx.stream(task_event::Completed);
    loop {
        let task = store.get(id).await.ok_or(TaskError::NotFound(id))?;
        if task.done || completions.next().await.is_none() {
            return Ok(task);
        }
    }
}

/// Gives each call of `handler` the store.
fn with<R, Fut>(
    store: &Store,
    handler: fn(Store, R, Cx) -> Fut,
) -> impl Fn(R, Cx) -> Fut + use<R, Fut> {
    let store = store.clone();
    move |request, cx| handler(store.clone(), request, cx)
}

pub fn build(timeout: Duration) -> Result<TaskMediator, BoxError> {
    let store = Store::default();
    let app = TaskMediator::builder(Stats::default())
        .spawner(spawn::tokio())
        .on_error(|error| eprintln!("{error}"))
        .wrap_all(move |request, _, next| async move {
            tokio::time::timeout(timeout, next.run(request)).await.map_err(RequestError::reject)?
        })
        .wrap(|command: CreateTask, _, next| async move {
            match command.summary.trim() {
                "" => Err(TaskError::EmptySummary.into()),
                summary => next.run(CreateTask { summary: summary.to_owned() }).await,
            }
        })
        .handle(with(&store, create))?
        .handle(with(&store, complete))?
        .handle(with(&store, list))?
        .handle(with(&store, await_done))?
        .handle_sync(|_: GetStats, app| Ok(app.context()))?
        .build();

    // A slow terminal holds up no request.
    app.listen_async(All, |_, event| {
        let line = format!("{} #{}\n", event.name(), event.task().id);
        async move {
            let mut log = tokio::io::stdout();
            log.write_all(line.as_bytes()).await?;
            Ok(log.flush().await?)
        }
    })?;
    Ok(app)
}
