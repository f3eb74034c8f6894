//! Updates rows of a list in which an effect reads each row's label, as a view would.
//!
//! The effects run at the end of each update and draw nothing, so the time is the store's and the reactive graph's.

use std::collections::HashMap;
use std::hint::black_box;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Instant;

use mediator::EntityEdit;
use mediator::prelude::*;
use mediator_leptos::{provide_mediator, use_key};
use reactive_graph::effect::{self, ImmediateEffect};
use reactive_graph::owner::Owner;
use reactive_graph::traits::{Set, With};
use reactive_stores::Store;

const SAMPLES: usize = 15;
const ROWS_PER_SAMPLE: u32 = 2_000;

static EFFECTS_RUN: AtomicU32 = AtomicU32::new(0);

#[derive(MediatorContext, Store, Clone)]
struct Row {
    id: u32,
    label: String,
}

#[derive(MediatorContext)]
struct Table {
    #[mediator(entities)]
    rows: HashMap<u32, Row>,
}

#[mediator_events(context = Table)]
enum TableEvent {
    #[event(modifier = relabel)]
    Relabelled(Vec<u32>),
}

fn relabel(_: &Table, ids: &[u32]) -> TablePartial {
    let edit = |&key: &u32| EntityEdit::Update { key, change: Row::change().label(label()) };
    Table::change().rows(ids.iter().map(edit).collect::<Vec<_>>())
}

/// Without the key, an update of one row runs every row's effect.
#[derive(Store)]
struct KeyedList {
    #[store(key: u32 = |row| row.id)]
    rows: Vec<Row>,
}

fn label() -> String {
    black_box("pretty red table !!!").to_owned()
}

fn rows(count: u32) -> impl Iterator<Item = Row> {
    (0..count).map(|id| Row { id, label: label() })
}

fn show(label_length: impl Fn() -> usize + Send + Sync + 'static) -> ImmediateEffect {
    ImmediateEffect::new_isomorphic(move || {
        black_box(label_length());
        EFFECTS_RUN.store(EFFECTS_RUN.load(Relaxed) + 1, Relaxed);
    })
}

/// The rows' effects, and a function that gives the rows with these ids a new label.
type List = (Vec<ImmediateEffect>, Box<dyn Fn(Vec<u32>)>);

fn with_mediator(count: u32) -> List {
    let rows = rows(count).map(|row| (row.id, row)).collect();
    let table = provide_mediator(TableMediator::new(Table { rows }));
    let effects = (0..count).map(|id| {
        let row = use_key(table, field!(Table, rows), id);
        show(move || row.with(|row| row.as_ref().map_or(0, |row| row.label.len())))
    });
    (effects.collect(), Box::new(move |ids| table.emit(TableEvent::Relabelled(ids))))
}

fn with_keyed_store(count: u32) -> List {
    let store = Store::new(KeyedList { rows: rows(count).collect() });
    let effects = (0..count).map(|id| {
        let label = store.rows().at_key(id).label();
        show(move || label.with(String::len))
    });
    let update = move |id: u32| store.rows().at_key(id).label().set(label());
    (effects.collect(), Box::new(move |ids| ids.into_iter().for_each(update)))
}

/// The best and the median microseconds for an update of `batch` evenly spread rows among `count`.
fn measure(make: fn(u32) -> List, count: u32, batch: u32) -> (f64, f64) {
    Owner::new().with(|| {
        let (_effects, update) = make(count);
        let (updates, stride) = (ROWS_PER_SAMPLE / batch, count / batch);
        let sample = || {
            EFFECTS_RUN.store(0, Relaxed);
            let start = Instant::now();
            for round in 0..updates {
                // The prime makes single updates visit rows all over the list.
                let ids = (0..batch).map(|row| row * stride + round * 7919 % stride);
                // A store notifies a row twice, and a view would run once for both.
                effect::batch(|| update(ids.collect()));
            }
            let micros: f64 = start.elapsed().as_secs_f64() * 1e6 / f64::from(updates);
            assert_eq!(
                EFFECTS_RUN.load(Relaxed),
                ROWS_PER_SAMPLE,
                "one effect for each written row"
            );
            micros
        };
        let mut samples: Vec<f64> = std::iter::repeat_with(sample).take(SAMPLES).collect();
        samples.sort_by(f64::total_cmp);
        (samples[0], samples[SAMPLES / 2])
    })
}

fn main() {
    println!("Microseconds for an update: the median of {SAMPLES} samples, and the best.\n");
    println!("| Update | Mediator | reactive_stores |\n|---|--:|--:|");
    for (count, batch) in [(1_000, 1), (10_000, 1), (1_000, 100), (10_000, 1_000)] {
        print!("| {batch} of {count} rows |");
        for make in [with_mediator, with_keyed_store] {
            let (best, median) = measure(make, count, batch);
            print!(" {median:.2} ({best:.2}) |");
        }
        println!();
    }
}
