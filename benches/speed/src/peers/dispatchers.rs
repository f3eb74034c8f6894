//! Crates that deliver events or requests, and hold no state.

#![expect(unused_must_use, reason = "in what eventd's macro generates")]

use std::collections::VecDeque;
use std::hint::black_box;

use mediator_peer::{DefaultMediator, Mediator as _};
use noon::mediator::{Mediate, MediatorBuilder};
use signals2::{Connect1, Emit1, Signal};

use crate::harness::{Case, count, one};
use crate::workloads::{CHURN, EMIT_1, EMIT_10, REQUEST, Workload};

#[derive(Clone)]
struct Tick(u64);
impl mediator_peer::Event for Tick {}

struct Double(u64);
impl mediator_peer::Request<u64> for Double {}

fn double(Double(amount): Double) -> u64 {
    count(amount);
    amount * 2
}

eventd::event!(Ticks => FnMut(amount: u64) + 'static);

fn emits(workload: Workload) -> [Case; 3] {
    let (signal, mut builder, mut ticks) =
        (Signal::<(u64,)>::new(), DefaultMediator::builder(), Ticks::default());
    for _ in 0..workload.1 {
        signal.connect(count);
        builder = builder.subscribe_fn(|Tick(amount): Tick| count(amount));
        let _ = ticks.subscribe(count);
    }
    [
        Case::new(workload, "signals2", signal, |signal| _ = signal.emit(one())),
        Case::new(workload, "mediator 0.2.2", builder.build(), |peer| {
            _ = peer.publish(Tick(one()))
        }),
        Case::new(workload, "eventd", ticks, |ticks| ticks.emit(one())),
    ]
}

fn churn((workload, present): (Workload, usize)) -> Case {
    let mut ticks = Ticks::default();
    let subscriptions: VecDeque<_> = (0..present).map(|_| ticks.subscribe(count)).collect();
    Case::new(workload, "eventd", (ticks, subscriptions), |(ticks, subscriptions)| {
        subscriptions.push_back(ticks.subscribe(count));
        assert!(subscriptions.pop_front().is_some_and(|oldest| ticks.unsubscribe(oldest).is_ok()));
    })
}

pub fn cases() -> Vec<Case> {
    let (dynamic, fixed) = (
        DefaultMediator::builder().add_handler_fn(double),
        MediatorBuilder::new().add_handler(double),
    );
    let mut cases = vec![
        Case::new(REQUEST, "mediator 0.2.2", dynamic.build(), |peer| {
            _ = black_box(peer.send(Double(one())))
        }),
        Case::new(REQUEST, "noon", fixed.build(), |peer| {
            _ = black_box::<u64>(peer.handle(Double(one())))
        }),
        churn(CHURN[1]),
    ];
    cases.extend([EMIT_1, EMIT_10].into_iter().flat_map(emits));
    cases
}
