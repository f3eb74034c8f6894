//! Puts the domains together. Nothing here knows of HTTP.

use std::time::Duration;

use mediator::prelude::*;
use mediator::{Builder, Pace, spawn};
use serde::{Deserialize, Serialize};
use tokio::io::AsyncWriteExt;

use crate::board::{self, Board, BoardEvent};
use crate::mail::{Announce, MailEvent, MailingList};

#[derive(MediatorContext, Default, Serialize, Deserialize)]
#[mediator(serde)]
pub struct App {
    #[mediator(nested)]
    pub board: Board,
    #[mediator(nested)]
    mail: MailingList,
}

#[mediator_events(context = App, mediator = TaskMediator, serde)]
#[derive(Clone)]
pub enum AppEvent {
    #[event(namespace, field = board)]
    Task(BoardEvent),
    #[event(namespace, field = mail)]
    Mail(MailEvent),
}

/// The app, with its state in memory.
pub fn build(timeout: Duration) -> Result<TaskMediator, BoxError> {
    let app = builder(timeout).build();
    attach(&app)?;
    Ok(app)
}

pub fn builder(timeout: Duration) -> Builder<TaskMediator> {
    TaskMediator::builder(App::default())
        .spawner(spawn::tokio())
        .on_error(|error| eprintln!("{error}"))
        .wrap_all(move |request, _, next| async move {
            tokio::time::timeout(timeout, next.run(request)).await.map_err(RequestError::reject)?
        })
}

pub fn attach(app: &TaskMediator) -> Result<(), BoxError> {
    board::attach(&app.namespace(app_event::Task));
    // A slow terminal holds up no request.
    app.listen_async(app_event::Task, |cx, event| {
        let line = format!("{} #{}\n", cx.event().name(), event.task_id());
        async move {
            let mut log = tokio::io::stdout();
            log.write_all(line.as_bytes()).await?;
            Ok(log.flush().await?)
        }
    })?;
    Ok(())
}

/// Mails each completed task to the list. If the mail falls behind, completing waits for it.
pub fn mail_completions(app: &TaskMediator) -> Result<(), BoxError> {
    let (completed, pace) = (event!(AppEvent, "task:completed"), Pace::in_order());
    app.listen_async_with(completed, pace, |cx, &id| announce(cx.mediator(), id))?;
    Ok(())
}

pub async fn announce(app: TaskMediator, id: usize) -> Result<(), BoxError> {
    let task = app.read(|app| app.board.task(id))?;
    Ok(app.ask(Announce(format!("Done: {}", task.summary))).await?)
}
