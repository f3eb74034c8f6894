//! Where the app's state lives. The domains are the same in each case.

use std::time::Duration;

use futures::FutureExt;
use futures::future::BoxFuture;
use mediator::prelude::*;
use mediator_store::{Due, Store};

use crate::app::{self, AppEvent, TaskMediator};
use crate::board::BoardEvent;

/// With a database the mail goes through an outbox: a crash loses none, and one instance sends it.
pub async fn open(database: Option<&str>, timeout: Duration) -> Result<TaskMediator, BoxError> {
    let completed = event!(AppEvent, "task:completed");
    match database {
        None => {
            let app = app::build(timeout)?;
            app::mail_completions(&app).map(|()| app)
        }
        Some(file) if !file.contains("://") => {
            let store = Store::open(file, app::builder(timeout))?;
            app::attach(store.mediator())?;
            tokio::spawn(store.outbox("mail", completed, mailer(store.mediator().clone())));
            Ok(store.mediator().clone())
        }
        #[cfg(feature = "postgres")]
        Some(url) => {
            let replica =
                mediator_store::Replica::join(url, "tasks", app::builder(timeout)).await?;
            app::attach(replica.mediator())?;
            tokio::spawn(replica.outbox("mail", completed, mailer(replica.mediator().clone())));
            Ok(replica.mediator().clone())
        }
        #[cfg(not(feature = "postgres"))]
        Some(_) => Err("for PostgreSQL, run this with `--features postgres`".into()),
    }
}

fn mailer(app: TaskMediator) -> impl Fn(Due<AppEvent>) -> BoxFuture<'static, Result<(), BoxError>> {
    move |due| match due.event {
        AppEvent::Task(BoardEvent::Completed(id)) => app::announce(app.clone(), id).boxed(),
        _ => async { Ok(()) }.boxed(),
    }
}
