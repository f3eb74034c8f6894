//! Wrote the files beside it. See the README.

#[path = "../tests/released/app.rs"]
mod app;

use std::fs;
use std::future::{Ready, pending, ready};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use app::*;
use mediator::{All, BoxError};
use mediator_store::{Due, Options, OutboxStatus, Replica, Store};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released");

type Handled = Ready<Result<(), BoxError>>;

fn migration() -> Options {
    Options::new().migrate(1, |shop| {
        shop["currency"] = "€".into();
        Ok(())
    })
}

fn mail(due: Due<ShopEvent>) -> Handled {
    ready(if due.event == UNMAILED { Err(MAIL_ERROR.into()) } else { Ok(()) })
}

fn audit() -> (impl FnMut(Due<ShopEvent>) -> Handled, Receiver<String>) {
    let (sender, ids) = channel();
    (move |due| ready(sender.send(format!("{}\n", due.id)).map_err(Into::into)), ids)
}

async fn is_settled(outboxes: Vec<OutboxStatus>) -> bool {
    tokio::time::sleep(Duration::from_millis(20)).await;
    outboxes[0].behind == 0 && outboxes[1].failure.is_some()
}

async fn write_sqlite() -> Result<(), BoxError> {
    let (path, mut before) = (format!("{FOLDER}/shop.db"), commits());
    let tail = before.split_off(FIRST_OF_THE_TAIL);
    let store = Store::open(&path, builder())?;
    for name in ["audit", "mail", "shipping"] {
        drop(store.outbox(name, All, |_| pending()));
    }
    for commit in before {
        store.mediator().send_all(commit)?;
    }
    drop(store);

    let store = Store::open_with(&path, builder(), migration())?;
    for commit in tail {
        store.mediator().send_all(commit)?;
    }
    let (audit, ids) = audit();
    let audit = tokio::spawn(store.outbox("audit", All, audit));
    let mail = tokio::spawn(store.outbox("mail", MAILED, mail));
    while !is_settled(store.outboxes()?).await {}
    drop(store);
    audit.await??;
    mail.await??;
    Ok(fs::write(format!("{FOLDER}/sqlite-ids.txt"), ids.try_iter().collect::<String>())?)
}

async fn write_postgres(url: &str) -> Result<(), BoxError> {
    let mut before = commits();
    let tail = before.split_off(FIRST_OF_THE_TAIL);
    let replica = Replica::join(url, "shop", builder()).await?;
    for name in ["audit", "mail", "shipping"] {
        drop(replica.outbox(name, All, |_| pending()));
    }
    replica.outboxes().await?;
    for commit in before {
        replica.mediator().send_all_async(commit).await?;
    }
    drop(replica);

    let replica = Replica::join_with(url, "shop", builder(), migration()).await?;
    for commit in tail {
        replica.mediator().send_all_async(commit).await?;
    }
    let (audit, ids) = audit();
    tokio::spawn(replica.outbox("audit", All, audit));
    tokio::spawn(replica.outbox("mail", MAILED, mail));
    while !is_settled(replica.outboxes().await?).await {}
    Ok(fs::write(format!("{FOLDER}/postgres-ids.txt"), ids.try_iter().collect::<String>())?)
}

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    write_sqlite().await?;
    write_postgres(&std::env::var("DATABASE_URL")?).await
}
