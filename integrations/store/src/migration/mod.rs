//! Bringing stored JSON forward.

mod fold;
pub(crate) mod untyped;

use std::collections::BTreeMap;

use mediator::BoxError;
use mediator::hooks::Shape;
use serde_json::{Value, json};

use crate::error::{Result, StoreError, StoreErrorKind};
use crate::log::Row;
use crate::saved::Snapshot;

type Migrate = Box<dyn Fn(&mut Value) -> Result<(), BoxError> + Send + Sync>;

#[derive(Default)]
pub(crate) struct Migrations(BTreeMap<i64, Step>);

#[derive(Default)]
pub(crate) struct Step {
    pub(crate) context: Vec<Migrate>,
    pub(crate) events: Vec<Migrate>,
}

impl Migrations {
    pub(crate) fn step(&mut self, number: u32) -> &mut Step {
        self.0.entry(number.into()).or_default()
    }

    pub(crate) fn version(&self) -> i64 {
        self.0.keys().next_back().copied().unwrap_or(0)
    }

    /// Finds the numberings that would make a migration silently never run.
    pub(crate) fn check_numbers(&self) -> Result<()> {
        let is_repeated = |step: &Step| step.context.len() > 1 || step.events.len() > 1;
        let problem = match self.0.iter().find(|&(&number, step)| number == 0 || is_repeated(step))
        {
            None => return Ok(()),
            Some((0, _)) => "migrations are numbered from 1".to_owned(),
            Some((number, _)) => format!("there are two migrations with the number {number}"),
        };
        Err(StoreErrorKind::Setup.saying(problem))
    }

    /// Whether data of the version `stored` can be brought to this program's.
    pub(crate) fn check(&self, stored: i64) -> Result<()> {
        let version = self.version();
        if stored > version {
            return Err(StoreErrorKind::Newer.saying(format!(
                "a newer release of the app has migrated it to version {stored}, and this one has version {version}"
            )));
        }
        match (stored + 1..=version).find(|number| !self.0.contains_key(number)) {
            Some(missing) => Err(StoreErrorKind::Migration
                .saying(format!("it has version {stored}, and there is no migration {missing}"))),
            None => Ok(()),
        }
    }

    /// The JSON of the context at the end of `tail`, in this program's version.
    pub(crate) fn run(&self, snapshot: &Snapshot, shape: &Shape, tail: &[Row]) -> Result<String> {
        let mut context = fold::fold(&snapshot.context, shape, tail).map_err(|error| {
            let what = "cannot migrate the entries after the snapshot; start the release that \
                        wrote them once more, which takes a new snapshot";
            StoreErrorKind::Migration.caused_by(what, error)
        })?;
        for (number, step) in self.0.range(snapshot.version + 1..) {
            (step.context.iter().try_for_each(|migrate| migrate(&mut context)))
                .map_err(|error| failed(format!("migration {number} failed"), error))?;
        }
        Ok(untyped::write(&context))
    }

    /// [`run_on_line`](Self::run_on_line) for a row of the log.
    pub(crate) fn run_on_events(&self, stored: i64, row: &Row) -> Result<Option<String>> {
        self.run_on_line(stored, row.position, &row.line)
    }

    /// The line of a waiting entry with its events in this program's version, if they changed.
    ///
    /// An event that is dropped leaves its send without a name, so the others keep their ids. The
    /// changes stay as they are: the snapshot is past them, so they are never read again.
    pub(crate) fn run_on_line(
        &self,
        stored: i64,
        position: i64,
        line: &str,
    ) -> Result<Option<String>> {
        let steps = || {
            self.0
                .range(stored + 1..)
                .flat_map(|(number, step)| step.events.iter().map(move |migrate| (number, migrate)))
        };
        if steps().next().is_none() {
            return Ok(None);
        }
        let mut entry =
            untyped::read(line).map_err(|error| failed(format!("entry {position}"), error))?;
        let before = entry.clone();
        for send in untyped::sends(&mut entry).filter(|send| !send["event"].is_null()) {
            let mut event = json!({"event": send["event"], "payload": send["payload"]});
            for (number, migrate) in steps() {
                let outcome = migrate(&mut event).and_then(|()| {
                    match event.is_null() || event["event"].is_string() {
                        true => Ok(()),
                        false => {
                            Err("the event has lost its name; to drop it, make it `Value::Null`"
                                .into())
                        }
                    }
                });
                outcome.map_err(|error| {
                    failed(format!("migration {number} failed at entry {position}"), error)
                })?;
                if event.is_null() {
                    break;
                }
            }
            (send["event"], send["payload"]) = (event["event"].clone(), event["payload"].clone());
        }
        Ok((entry != before).then(|| untyped::write(&entry)))
    }
}

fn failed(what: String, error: BoxError) -> StoreError {
    StoreErrorKind::Migration.caused_by(what, error)
}
