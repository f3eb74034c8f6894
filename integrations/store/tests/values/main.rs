//! A value comes back as it was confirmed, in this release and the next, or it is refused.
#![cfg(unix)]

mod added;
mod app;
#[path = "../common/mod.rs"]
mod common;
mod first_open;
mod opening;
mod property;
#[path = "../postgres/server.rs"]
#[allow(dead_code, reason = "these tests only need its address")]
mod server;
mod snapshots;
mod waiting;

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, channel};

use mediator::Builder;
use mediator_store::{Options, Storable, Store, StoreError};
use tempfile::TempDir;

/// Where one test keeps its store.
struct Place {
    path: PathBuf,
    _folder: TempDir,
}

impl Place {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        Self { path: folder.path().join("doc.db"), _folder: folder }
    }

    fn open<M: Storable>(
        &self,
        builder: Builder<M>,
        options: Options,
    ) -> Result<Store<M>, StoreError> {
        Store::open_with(&self.path, builder, options.without_sync())
    }

    fn bytes(&self) -> Vec<u8> {
        std::fs::read(&self.path).unwrap()
    }
}

/// Each test has a context of its own in PostgreSQL, under its name.
fn name() -> String {
    std::thread::current().name().unwrap().to_owned()
}

fn reporting(builder: Builder<app::DocMediator>) -> (Builder<app::DocMediator>, Receiver<String>) {
    let (sender, reports) = channel();
    (builder.on_error(move |error| _ = sender.send(error.to_string())), reports)
}
