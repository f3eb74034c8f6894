//! One row of a table, as the table grows and is watched. This file is compiled once for each
//! threading mode.

use std::collections::HashMap;

use mediator::{EntityEdit, field, prelude::*};

use super::MODE;
use crate::harness::{Case, count, one};

const WATCHERS: u64 = 1000;

#[derive(MediatorContext)]
struct Table {
    total: u64,
    title: String,
    #[mediator(entities)]
    rows: HashMap<u64, Row>,
}

#[derive(MediatorContext, Clone, Default)]
struct Row {
    label: String,
    amount: u64,
}

in_mode! {
    #[mediator_events(context = Table)]
    enum TableEvent {
        #[event(modifier = add)]
        Added(u64),
        #[event(modifier = update)]
        Updated(u64),
    }
}

in_mode! {
    #[mediator_events(context = Table)]
    enum SheetEvent {
        #[event(modifier = update)]
        Updated(u64),
        #[event(undo)]
        Undone,
        #[event(redo)]
        Redone,
    }
}

fn add(table: &Table, amount: &u64) -> TablePartial {
    Table::change().total(table.total + amount)
}

fn update(_: &Table, &amount: &u64) -> TablePartial {
    Table::change().rows(EntityEdit::Update { key: 0, change: Row::change().amount(amount) })
}

fn table(rows: u64) -> Table {
    let rows = (0..rows).map(|key| (key, Row::default())).collect();
    Table { total: 0, title: String::new(), rows }
}

fn named(work: &str, events: u64) -> (&'static str, u64) {
    (format!("{work}, {MODE}").leak(), events)
}

fn sending(
    work: &str,
    name: &'static str,
    app: TableMediator,
    event: fn(u64) -> TableEvent,
) -> Case {
    app.on(All, |_, _| count(1));
    Case::new(named(work, 1), name, app, move |app| _ = app.send(event(one())))
}

fn watched(watch: fn(&TableMediator, u64)) -> TableMediator {
    let app = TableMediator::new(table(WATCHERS + 1));
    (1..=WATCHERS).for_each(|key| watch(&app, key));
    app
}

fn by_size(work: &str, events: u64, operation: fn(&mut SheetMediator)) -> Vec<Case> {
    let case = |(name, rows)| {
        let app = SheetMediator::new(table(rows));
        app.on(All, |_, _| count(1));
        app.send(SheetEvent::Updated(1)).expect("the row is there");
        Case::new(named(work, events), name, app, operation)
    };
    [("among 100", 100), ("among 1,000,000", 1_000_000)].map(case).into()
}

pub fn comparisons() -> [Vec<Case>; 5] {
    let among = |(name, rows)| {
        sending("update one entity", name, TableMediator::new(table(rows)), TableEvent::Updated)
    };
    let beside = |work, event| {
        let fields = watched(|app, _| _ = app.watch_field(field!(Table, title), |_, _| count(1)));
        let keys = watched(|app, key| _ = app.watch_key(field!(Table, rows), key, |_, _| count(1)));
        vec![
            sending(work, "unwatched", watched(|_, _| {}), event),
            sending(work, "1,000 watchers of another field", fields, event),
            sending(work, "1,000 watchers of other keys", keys, event),
        ]
    };
    [
        [("among 100", 100), ("among 100,000", 100_000)].map(among).into(),
        beside("set a number", TableEvent::Added),
        beside("update one entity", TableEvent::Updated),
        by_size("a transaction of two updates", 2, |app| {
            let update = || SheetEvent::Updated(one());
            _ = app.transaction(|tx| tx.send(update()).and_then(|()| tx.send(update())));
        }),
        by_size("an undo and a redo", 2, |app| {
            _ = (app.send(SheetEvent::Undone), app.send(SheetEvent::Redone));
        }),
    ]
}
