//! `Store`, on real files.

mod backups;
#[path = "../common/mod.rs"]
mod common;
#[cfg(unix)]
mod crashes;
mod features;
mod files;
mod folders;
#[cfg(unix)]
mod locks;
mod losses;
mod migrations;
mod outboxes;
mod released;
mod scheduling;
#[path = "../services/mod.rs"]
mod services;
mod site;
mod snapshots;
mod waking;

use std::path::PathBuf;

use common::shop::{Shop, ShopMediator, builder};
use mediator_store::{Options, Store};
use rusqlite::Connection;
use rusqlite::types::FromSql;
use tempfile::TempDir;

/// Where one test keeps its store.
struct Place {
    path: PathBuf,
    folder: TempDir,
}

impl Place {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        Self { path: folder.path().join("shop.db"), folder }
    }

    #[track_caller]
    fn open(&self) -> Store<ShopMediator> {
        self.open_with(Options::new())
    }

    #[track_caller]
    fn open_with(&self, options: Options) -> Store<ShopMediator> {
        Store::open_with(&self.path, builder(), options.without_sync()).unwrap()
    }

    #[track_caller]
    fn stored(&self) -> Shop {
        self.open().mediator().context()
    }

    #[track_caller]
    fn query<T: FromSql>(&self, sql: &str) -> T {
        Connection::open(&self.path).unwrap().query_row(sql, [], |row| row.get(0)).unwrap()
    }

    #[track_caller]
    fn execute(&self, sql: &str) {
        Connection::open(&self.path).unwrap().execute_batch(sql).unwrap();
    }

    fn bytes(&self) -> Vec<u8> {
        std::fs::read(&self.path).unwrap()
    }

    fn log_length(&self) -> i64 {
        self.query("SELECT count(*) FROM log")
    }
}
