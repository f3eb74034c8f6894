//! Redux-style stores. Each runs its reducer on a task or a thread of its own.

use std::sync::Arc;

use redux_rs::{MiddleWare, Store, StoreApi};
use rs_store::{
    DispatchOp, FnReducer, FnSubscriber, MiddlewareFn, MiddlewareFnFactory, StoreBuilder,
};

use crate::harness::{Case, calls, count, one};
use crate::workloads::{BIG, BIG_PIPELINE, PIPELINE, Workload};

#[derive(Clone, Debug)]
struct State {
    total: u64,
    /// A reducer here returns a new state, so a large field belongs behind an `Arc`.
    items: Arc<Vec<u64>>,
}

struct Check;

#[async_trait::async_trait]
impl<Inner: StoreApi<State, u64> + Send + Sync> MiddleWare<State, u64, Inner> for Check {
    async fn dispatch(&self, amount: u64, inner: &Arc<Inner>) {
        count(amount);
        inner.dispatch(amount).await;
    }
}

impl MiddlewareFnFactory<State, u64> for Check {
    fn create(&self, inner: MiddlewareFn<State, u64>) -> MiddlewareFn<State, u64> {
        Arc::new(move |state: &State, amount: &u64| {
            count(*amount);
            inner(state, amount)
        })
    }
}

fn redux(workload: Workload, state: State) -> Case {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .build()
        .expect("a runtime needs no resources");
    let reduce = |state: State, amount: u64| {
        count(amount);
        State { total: state.total + amount, ..state }
    };
    let store = runtime.block_on(async {
        let store = Store::new_with_state(reduce, state)
            .wrap(Check)
            .await
            .wrap(Check)
            .await
            .wrap(Check)
            .await;
        for _ in 0..3 {
            store.subscribe(|_: &State| count(1)).await;
        }
        store
    });
    Case::batched(workload, "redux-rs", move |times| {
        runtime.block_on(async {
            for _ in 0..times {
                store.dispatch(one()).await;
            }
        });
    })
}

fn rs_store(workload: Workload, state: State) -> Case {
    let reducer = FnReducer::from(|state: &State, &amount: &u64| {
        count(amount);
        DispatchOp::Dispatch(
            State { total: state.total + amount, items: Arc::clone(&state.items) },
            Vec::new(),
        )
    });
    let builder = StoreBuilder::new(state).with_reducer(Box::new(reducer)).with_capacity(4096);
    let store = (0..3)
        .fold(builder, |builder, _| builder.add_middleware(Arc::new(Check)))
        .build()
        .expect("it has a reducer");
    for _ in 0..3 {
        let subscriber = FnSubscriber::from(|_: &State, &amount: &u64| count(amount));
        store.add_subscriber(Arc::new(subscriber)).expect("it is running");
    }
    Case::batched(workload, "rs-store", move |times| {
        let done = calls() + times * workload.1;
        (0..times).for_each(|_| store.dispatch(one()).expect("it is running"));
        while calls() < done {
            std::thread::yield_now();
        }
    })
    // Waking its thread is paid once for a batch.
    .with_period(2_000)
}

pub fn cases() -> Vec<Case> {
    let both = |(workload, items): (Workload, usize)| {
        let state = State { total: 0, items: Arc::new(vec![0; items]) };
        [redux(workload, state.clone()), rs_store(workload, state)]
    };
    [(PIPELINE, 0), (BIG_PIPELINE, BIG)].into_iter().flat_map(both).collect()
}
