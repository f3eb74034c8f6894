//! Puts the domains together. Nothing here knows of HTTP, or of a particular database.

use std::time::Duration;

use mediator::prelude::*;
use mediator::{Meta, events};
use mediator_store::{Database, Delivery, Due, Durable, StoreError};
use serde::{Deserialize, Serialize};

use crate::board::{Board, BoardError, BoardEvent};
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

pub type Tasks = Durable<TaskMediator>;

/// `timeout` limits each request.
pub async fn open(address: &str, timeout: Duration) -> Result<Tasks, StoreError> {
    let builder =
        TaskMediator::builder(App::default()).wrap_all(move |request, _, next| async move {
            tokio::time::timeout(timeout, next.run(request)).await.map_err(RequestError::reject)?
        });
    let tasks = Database::connect(address).await?.open("tasks", builder).await?;
    start_reminders(&tasks);
    start_mail(&tasks);
    Ok(tasks)
}

/// The timers are stored, so they outlast a restart.
fn start_reminders(tasks: &Tasks) {
    let delivery = Delivery::new().after(|event| match event {
        AppEvent::Task(BoardEvent::ReminderSet { seconds, .. }) => {
            Duration::from_secs((*seconds).into())
        }
        _ => Duration::ZERO,
    });
    let (selector, held) = (event!(AppEvent, "task:reminder_set"), tasks.clone());
    tokio::spawn(
        tasks.outbox_with("reminders", selector, delivery, move |due| remind(held.clone(), due)),
    );
}

async fn remind(tasks: Tasks, due: Due<AppEvent>) -> Result<(), BoxError> {
    let AppEvent::Task(event) = &due.event else { return Ok(()) };
    // A handler may run twice. With the event's id as the key, the task is overdue once.
    let overdue = AppEvent::Task(BoardEvent::Overdue(event.task_id()));
    match tasks.send_once(&due.id.to_string(), overdue).await.map_err(BoardError::from) {
        Ok(_) | Err(BoardError::AlreadyDone(_)) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

/// Mail that keeps failing holds up only that of its own task, and is parked in the end.
fn start_mail(tasks: &Tasks) {
    let delivery =
        Delivery::new().timeout(Duration::from_secs(30)).attempts(10).concurrent_by(8, |event| {
            match event {
                AppEvent::Task(event) => event.task_id(),
                AppEvent::Mail(_) => 0,
            }
        });
    let (selector, app) =
        (events!(AppEvent, "task:completed", "task:overdue"), tasks.mediator().clone());
    tokio::spawn(
        tasks.outbox_with("mail", selector, delivery, move |due| announce(app.clone(), due.event)),
    );
}

async fn announce(app: TaskMediator, event: AppEvent) -> Result<(), BoxError> {
    let AppEvent::Task(event) = event else { return Ok(()) };
    let summary = app.read(|app| app.board.task(event.task_id()))?.summary;
    // The handler runs under the metadata of the send.
    let text = match (event, Meta::current().get("user")) {
        (BoardEvent::Overdue(_), _) => format!("Overdue: {summary}"),
        (_, Some(user)) => format!("Done by {user}: {summary}"),
        (_, None) => format!("Done: {summary}"),
    };
    Ok(app.ask(Announce(text)).await?)
}
