//! typed-mediator. This file is compiled once for each threading mode.

use std::collections::VecDeque;
use std::hint::black_box;

use mediator::{Colleague, Meta, VecEdit, prelude::*};

use super::{DECLARED, NAME};
use crate::harness::{Case, count, one};
use crate::workloads::*;

#[derive(MediatorContext)]
struct State {
    total: u64,
    items: Vec<u64>,
}

in_mode! {
    #[mediator_events(context = State)]
    #[expect(dead_code, reason = "some variants are only listened to")]
    enum BenchEvent {
        Tick(u64),
        #[event(modifier = add)]
        Add(u64),
        #[event(modifier = add, middleware(check, check, check))]
        CheckedAdd(u64),
        Other(u64),
        Idle,
    }
}

include!(concat!(env!("OUT_DIR"), "/wide.rs"));

fn add(state: &State, &amount: &u64) -> StatePartial {
    count(amount);
    State::change().total(state.total + amount)
}

fn check_amount(changes: &StatePartial, amount: u64) -> Flow {
    count(amount);
    if changes.total == Some(LIMIT) { Flow::cancel("too much") } else { Flow::Continue }
}

fn check(_: &State, changes: &mut StatePartial, event: &BenchEvent) -> Flow {
    match *event {
        BenchEvent::CheckedAdd(amount) => check_amount(changes, amount),
        _ => Flow::Continue,
    }
}

fn app(items: usize) -> BenchMediator {
    BenchMediator::new(State { total: 0, items: vec![0; items] })
}

fn emit(workload: Workload, elsewhere: usize) -> Case {
    let app = app(0);
    (0..elsewhere).for_each(|_| _ = app.on_other(|_, &amount| count(amount)));
    (0..workload.1).for_each(|_| _ = app.on_tick(|_, &amount| count(amount)));
    Case::new(workload, NAME, app, |app| _ = app.send(BenchEvent::Tick(one())))
}

fn wildcard_emit() -> Case {
    let app = app(0);
    (0..WILDCARD_EMIT.1).for_each(|_| _ = app.on(All, |_, _| count(1)));
    Case::new(WILDCARD_EMIT, NAME, app, |app| _ = app.send(BenchEvent::Tick(one())))
}

fn wide_emit() -> Case {
    let app = WideMediator::new(());
    app.on_tick(|_, &amount| count(amount));
    Case::new(WIDE_EMIT, NAME, app, |app| _ = app.send(WideEvent::Tick(one())))
}

fn pipeline(items: usize) -> BenchMediator {
    let app = app(items);
    for _ in 0..3 {
        app.middleware(bench_event::Add, |_, changes, &amount| check_amount(changes, amount));
        app.on_add(|_, &amount| count(amount));
    }
    app
}

/// Each send enters a scope of its own, as each request of a service would.
fn observed_pipelines() -> [Case; 2] {
    let (meta, inspected) = (Meta::new().with("user", "ada"), pipeline(0));
    inspected.inspect(|_, _| {});
    [
        Case::new(WITH_META, NAME, pipeline(0), move |app| {
            _ = meta.clone().scope(|| app.send(BenchEvent::Add(one())));
        }),
        Case::new(INSPECTED, NAME, inspected, |app| _ = app.send(BenchEvent::Add(one()))),
    ]
}

fn pipelines(workload: Workload, items: usize) -> [Case; 2] {
    let (added, declared) = (pipeline(items), app(items));
    (0..3).for_each(|_| _ = declared.on_checked_add(|_, &amount| count(amount)));
    [
        Case::new(workload, NAME, added, |app| _ = app.send(BenchEvent::Add(one()))),
        Case::new(workload, DECLARED, declared, |app| _ = app.send(BenchEvent::CheckedAdd(one()))),
    ]
}

fn churn((workload, present): (Workload, usize)) -> Case {
    let app = app(0);
    let subscribe = |app: &BenchMediator| app.on_tick(|_, &amount| count(amount));
    let subscriptions: VecDeque<_> = (0..present).map(|_| subscribe(&app)).collect();
    Case::new(workload, NAME, (app, subscriptions), move |(app, subscriptions)| {
        subscriptions.push_back(subscribe(app));
        assert!(subscriptions.pop_front().is_some_and(|oldest| oldest.off()));
    })
    .with_period(present + 1)
}

fn colleagues(present: usize) -> Vec<Colleague<BenchMediator>> {
    let app = app(0);
    let join = |number: usize| app.join(format!("{number:05}")).expect("the names differ");
    let colleagues: Vec<_> = (0..present).map(join).collect();
    colleagues
        .iter()
        .for_each(|colleague| _ = colleague.on(bench_event::Tick, |_, &amount| count(amount)));
    colleagues
}

fn direct_send((workload, present): (Workload, usize)) -> Case {
    let colleagues = colleagues(present);
    let recipient = format!("{:05}", present / 2);
    Case::new(workload, NAME, colleagues, move |colleagues| {
        _ = colleagues[0].send_to(&recipient, BenchEvent::Tick(one()))
    })
}

/// The recipient is the first to have joined, and subscribes anew before each send.
fn once_and_direct_send((workload, present): (Workload, usize)) -> Case {
    let colleagues = colleagues(present);
    Case::new(workload, NAME, colleagues, |colleagues| {
        colleagues[0].once(bench_event::Tick, |_, &amount| count(amount));
        _ = colleagues[1].send_to("00000", BenchEvent::Tick(one()));
    })
}

#[derive(Request)]
#[request(response = u64)]
struct Double(u64);

fn request() -> Case {
    let app = app(0);
    let double = |Double(amount), _: &_| {
        count(amount);
        Ok(amount * 2)
    };
    app.handle_sync(double).expect("it is the first handler");
    Case::new(REQUEST, NAME, app, |app| _ = black_box(app.request_sync(Double(one())).ok()))
}

#[derive(MediatorContext)]
struct List {
    #[mediator(nested)]
    items: Vec<u64>,
}

in_mode! {
    #[mediator_events(context = List)]
    enum ListEvent {
        Edited(u64),
    }
}

/// Pushes an item, sets one in the middle, and removes the pushed one.
fn nested_edit((workload, length): (Workload, usize)) -> Case {
    let app = ListMediator::new(List { items: vec![0; length] });
    app.on_edited(|_, &amount| count(amount));
    Case::new(workload, NAME, app, move |app| {
        let edits = [
            VecEdit::Push(1),
            VecEdit::Set { index: length / 2, value: 2 },
            VecEdit::Remove(length),
        ];
        _ = app.send_with(ListEvent::Edited(one()), |_| List::change().items(edits));
    })
}

pub fn cases() -> Vec<Case> {
    let mut cases = vec![
        emit(EMIT_1, 0),
        emit(EMIT_10, 0),
        emit(CROWDED_EMIT, BIG),
        wide_emit(),
        wildcard_emit(),
        request(),
    ];
    cases.extend(pipelines(PIPELINE, 0));
    cases.extend(observed_pipelines());
    cases.extend(pipelines(BIG_PIPELINE, BIG));
    cases.extend(CHURN.map(churn));
    cases.extend(NESTED_EDIT.map(nested_edit));
    cases.extend(ONCE_AND_SEND.map(once_and_direct_send));
    cases.extend(DIRECT_SEND.map(direct_send));
    cases
}
