//! Everything together on real executors.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use futures::StreamExt;
use futures::executor::{LocalPool, block_on};
use futures::task::{LocalSpawnExt, SpawnExt};
use mediator::prelude::*;
use mediator::{ErrorKind, WeakMediator, spawn};
use tokio::task::{JoinSet, LocalSet, yield_now};

use crate::support::Log;

#[derive(MediatorContext, Default)]
struct Counter {
    total: u32,
}

fn count(counter: &Counter, (): ()) -> CounterPartial {
    Counter::change().total(counter.total + 1)
}

#[mediator_events(context = Counter)]
#[derive(Clone)]
enum SharedEvent {
    #[event(modifier = count)]
    Counted,
    /// `Send` but not `Sync`, which no future may demand of an event.
    Unshared(Cell<u8>),
}

#[mediator_events(context = Counter, local)]
#[derive(Clone)]
enum LocalEvent {
    Named(Rc<str>),
}

#[derive(Request)]
#[request(response = (), error = SendError)]
struct Count;

#[derive(Request)]
#[request(response = Rc<str>, error = Rc<str>)]
struct Echo(Rc<str>);

/// Logs the total after each `Counted`.
fn record_totals(app: &SharedMediator) -> Log<u32> {
    let log = Log::new();
    let seen = log.clone();
    app.listen_async(shared_event::Counted, move |cx, ()| {
        let (seen, total) = (seen.clone(), cx.total);
        async move {
            yield_now().await;
            seen.push(total);
            Ok(())
        }
    })
    .unwrap();
    log
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn tokio_threads_lose_nothing_and_keep_the_order() {
    let app = SharedMediator::builder(Counter::default())
        .spawner(spawn::tokio())
        .buffer(4001)
        .check(All, |_, _| async {
            yield_now().await;
            Flow::Continue
        })
        .wrap_all(|request, _, next| async move { next.run(request).await })
        .wrap(|request: Count, _, next| async move { next.run(request).await })
        .handle(|_: Count, cx| async move { cx.send_async(SharedEvent::Counted).await.map(drop) })
        .unwrap()
        .build();
    let totals = record_totals(&app);
    let streamed =
        tokio::spawn(app.stream(All).filter(|item| std::future::ready(item.is_ok())).count());
    let first = tokio::spawn(app.next(All));
    let mut callers = JoinSet::new();
    for _ in 0..8 {
        let app = app.clone();
        callers.spawn(async move {
            for _ in 0..500 {
                app.request(Count).await.unwrap();
            }
            app.idle().await.unwrap();
        });
    }
    callers.join_all().await;
    app.idle().await.unwrap();
    assert_eq!(totals.take(), Vec::from_iter(1..=4000));
    assert!(first.await.unwrap().is_ok());
    app.send_async(SharedEvent::Unshared(Cell::new(0))).await.unwrap();
    drop(app);
    assert_eq!(streamed.await.unwrap(), 4001);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn under_overload_every_event_is_run() {
    let errors = Log::new();
    let app = SharedMediator::builder(Counter::default())
        .spawner(spawn::tokio())
        .buffer(4)
        .on_error(errors.hook())
        .build();
    let totals = record_totals(&app);
    // Plain threads, outside the runtime.
    std::thread::scope(|threads| {
        for _ in 0..4 {
            threads.spawn(|| assert!((0..2500).all(|_| app.send(SharedEvent::Counted).is_ok())));
        }
    });
    app.idle().await.unwrap();
    let totals = totals.take();
    assert!(totals.is_sorted() && totals.last() == Some(&10_000));
    assert_eq!(totals.len(), 10_000);
    assert!(errors.take().iter().all(|error| error.kind() == ErrorKind::Overloaded));
}

#[test]
fn a_runtime_that_shuts_down_is_reported() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let errors = Log::new();
    let reported = errors.clone();
    let app = SharedMediator::builder(Counter::default())
        .spawner(runtime.block_on(async { spawn::tokio() }))
        .on_error(move |error| reported.push(error.kind()))
        .build();
    record_totals(&app);
    app.send(SharedEvent::Counted).unwrap();
    drop(runtime);
    app.send(SharedEvent::Counted).unwrap();
    assert_eq!(errors.take(), [ErrorKind::Abandoned; 2]);
    block_on(app.idle()).unwrap();
}

#[test]
fn a_futures_executor_runs_a_shared_mediator() {
    let (tasks, spawned) = futures::channel::mpsc::unbounded();
    let app = SharedMediator::builder(Counter::default())
        .spawner(move |task| tasks.unbounded_send(task).unwrap())
        .handle(|_: Count, cx| async move { cx.send(SharedEvent::Counted).map(drop) })
        .unwrap()
        .build();
    let totals = record_totals(&app);
    let mut pool = LocalPool::new();
    pool.spawner().spawn(spawned.for_each_concurrent(None, |task| task)).unwrap();
    pool.run_until(async {
        futures::try_join!(app.request(Count), app.request(Count)).unwrap();
        app.idle().await.unwrap();
    });
    assert_eq!(totals.take(), [1, 2]);
}

/// Every closure and future here holds an `Rc`.
async fn exercise_local(builder: mediator::Builder<LocalMediator>) {
    let log = Rc::new(RefCell::new(Vec::new()));
    let (checked, heard) = (Rc::clone(&log), Rc::clone(&log));
    let app = builder
        .check(local_event::Named, move |_, name| {
            let (checked, name) = (Rc::clone(&checked), Rc::clone(name));
            async move {
                yield_now().await;
                checked.borrow_mut().push(format!("checked {name}"));
                Flow::Continue
            }
        })
        .wrap_all(|request, _, next| next.run(request))
        .build();
    app.handle(|Echo(text), _| async move {
        yield_now().await;
        Ok(text)
    })
    .unwrap();
    app.listen_async(local_event::Named, move |cx, name| {
        let (heard, reply) = (Rc::clone(&heard), cx.mediator().request(Echo(Rc::clone(name))));
        async move {
            let name = reply.await.map_err(|error| error.to_string())?;
            heard.borrow_mut().push(format!("heard {name}"));
            Ok(())
        }
    })
    .unwrap();
    let next = app.next(All);
    app.send_async(LocalEvent::Named("ada".into())).await.unwrap();
    app.idle().await.unwrap();
    assert!(matches!(next.await, Ok(LocalEvent::Named(name)) if &*name == "ada"));
    assert_eq!(*log.borrow(), ["checked ada", "heard ada"]);
}

#[test]
fn a_futures_executor_runs_futures_that_are_not_send() {
    let mut pool = LocalPool::new();
    let spawner = pool.spawner();
    let builder = LocalMediator::builder(Counter::default());
    pool.run_until(exercise_local(builder.spawner(move |task| spawner.spawn_local(task).unwrap())));
}

#[tokio::test]
async fn a_tokio_local_set_runs_futures_that_are_not_send() {
    let builder = LocalMediator::builder(Counter::default()).spawner(spawn::tokio_local());
    LocalSet::new().run_until(exercise_local(builder)).await;
}

#[test]
fn a_hook_that_sends_while_its_runtime_shuts_down_is_stopped() {
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).build().unwrap();
    let (slot, errors) = (Arc::new(OnceLock::<WeakMediator<SharedMediator>>::new()), Log::new());
    let (own, reported, mut sends) = (Arc::clone(&slot), errors.clone(), 0..10_000);
    let app = SharedMediator::builder(Counter::default())
        .max_chain_depth(100)
        .spawner(runtime.block_on(async { spawn::tokio() }))
        .on_error(move |error| {
            reported.push(error.kind());
            let app = sends.next().and(own.get().unwrap().upgrade());
            _ = app.map(|app| app.send(SharedEvent::Counted));
        })
        .build();
    slot.get_or_init(|| app.downgrade());
    app.listen_async(All, |_, _| std::future::pending()).unwrap();
    app.send(SharedEvent::Counted).unwrap();
    drop(runtime);
    block_on(app.idle()).unwrap();
    assert!(errors.take().contains(&ErrorKind::EndlessChain));
    assert_eq!(app.read(|counter| counter.total), 100);
}
