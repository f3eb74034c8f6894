//! Where the suite in `services` runs: a folder.

use std::fs;

use mediator_store::Options;

use crate::Place;

pub struct Site {
    pub address: String,
    place: Place,
}

impl Site {
    pub const SNAPSHOTS: &str = "snapshot";

    pub async fn new() -> Self {
        let place = Place::new();
        Self { address: format!("sqlite:{}", place.folder.path().display()), place }
    }

    pub async fn execute(&self, sql: &str) {
        self.place.execute(sql);
    }

    pub async fn count(&self, sql: &str) -> i64 {
        self.place.query(sql)
    }

    pub async fn queue_length(&self) -> i64 {
        self.count("SELECT count(*) FROM mediator_queue").await
    }

    pub async fn log_has(&self, text: &str) -> bool {
        self.count(&format!("SELECT count(*) FROM log WHERE instr(entry, '{text}')")).await > 0
    }

    /// Whether any file has `text`. Closing one of them here would drop SQLite's locks on it.
    pub async fn holds(&self, text: &str) -> bool {
        let mut grep = std::process::Command::new("grep");
        grep.args(["-rqaF", "--", text]).arg(self.place.folder.path()).status().unwrap().success()
    }

    /// Those after `position` are of the future.
    pub async fn age_entries_up_to(&self, position: i64) {
        self.execute(&format!("UPDATE log SET unix_ms = (position > {position}) * 9e12")).await;
    }

    pub async fn make_timers_due(&self) {
        let update = "UPDATE mediator_queue SET due_ms = 1, next_ms = 1;
                      UPDATE mediator_queue_heads SET due_ms = 1, next_ms = 1";
        for file in fs::read_dir(&self.place.folder).unwrap().map(|file| file.unwrap().path()) {
            if file.extension().is_some_and(|ending| ending == "db") {
                rusqlite::Connection::open(file).unwrap().execute_batch(update).unwrap();
            }
        }
    }

    // A file has no leases.

    pub async fn end_leases(&self) {}

    pub fn with_long_leases() -> Options {
        Options::new()
    }

    pub fn with_short_leases() -> Options {
        Options::new()
    }
}
