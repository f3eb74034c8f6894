//! A shared mediator, used from several threads.

use std::any::Any;
use std::cell::Cell;
use std::sync::LazyLock;
use std::sync::mpsc::channel;
use std::thread;
use std::time::Duration;

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::{Log, OnDrop, explode, panic_of, race};

macro_rules! in_mode {
    ($item:item) => {
        $item
    };
}
counter_events!();

#[test]
fn eight_threads_lose_no_increment_and_a_listener_sees_them_in_order() {
    let (app, log) = (counter(), Log::new());
    let (seen, handle) = (log.clone(), app.clone());
    app.on_add(move |cx, _| seen.push(cx.count));
    race(8, move |_| {
        (0..2_000).for_each(|_| assert_eq!(handle.send(Add(1)).unwrap(), Sent::Delivered))
    });
    assert_eq!(log.take(), Vec::from_iter(1..=16_000));
}

#[test]
fn each_thread_gets_its_own_result_and_its_own_panic() {
    let app = counter();
    app.middleware(counter_event::Add, |_, _, &amount| match amount {
        0 => Flow::Continue,
        1 => explode("one"),
        _ => Flow::cancel(amount.to_string()),
    });
    race(4, move |number| {
        for _ in 0..1_000 {
            let send = || app.send(Add(number as i32));
            match number {
                0 => assert_eq!(send().unwrap(), Sent::Delivered),
                1 => assert_eq!(panic_of(send), "one"),
                _ => assert_eq!(send().unwrap_err().reason(), Some(&*number.to_string())),
            }
        }
    });
}

#[test]
fn two_mediators_that_read_and_send_to_each_other_finish() {
    let pair = [counter(), counter()];
    for (from, to) in [(&pair[0], pair[1].downgrade()), (&pair[1], pair[0].downgrade())] {
        from.on_ping(move |_, ()| {
            let other = to.upgrade().unwrap();
            other.read(|_| other.send(Add(1))).unwrap();
            other.send(Add(1)).unwrap();
        });
    }
    let handles = pair.clone();
    race(2, move |number| (0..5_000).for_each(|_| _ = handles[number].send(Ping).unwrap()));
    assert_eq!(pair.map(|app| app.context().count), [10_000, 10_000]);
}

#[test]
fn reads_of_two_mediators_nested_in_opposite_orders_finish_beside_writers() {
    let pair = [counter(), counter()];
    let handles = pair.clone();
    race(4, move |number| {
        let (own, other) = (&handles[number % 2], &handles[1 - number % 2]);
        for _ in 0..2_000 {
            match number < 2 {
                true => own.read(|_| (other.context(), other.send(Add(1))).1).unwrap(),
                false => own.send(Add(1)).unwrap(),
            };
        }
    });
    assert_eq!(pair.map(|app| app.context().count), [4_000, 4_000]);
}

#[test]
fn a_reader_never_sees_half_a_commit() {
    let app = CounterMediator::new(Counter { count: 0, label: "even" });
    let parity = |count: i32| if count % 2 == 0 { "even" } else { "odd" };
    race(4, move |number| {
        for _ in 0..3_000 {
            if number < 2 {
                let next = move |counter: &Counter| {
                    Counter::change().count(counter.count + 1).label(parity(counter.count + 1))
                };
                app.send_with(Ping, next).unwrap();
            } else {
                app.read(|counter| assert_eq!(parity(counter.count), counter.label));
            }
        }
    });
}

#[test]
fn another_thread_can_read_subscribe_and_unsubscribe_while_a_listener_runs() {
    let app = counter();
    app.on_add(|cx, _| {
        let handle = cx.mediator();
        race(1, move |_| {
            assert_eq!(handle.context().count, 1);
            assert!(handle.on_ping(|_, ()| unreachable!()).off());
        });
    });
    app.send(Add(1)).unwrap();
    app.send(Ping).unwrap();
}

#[test]
fn a_thread_that_queues_faster_than_another_delivers_is_held_back() {
    let (busy, feeder) = (counter(), counter());
    let ((entered, has_entered), (release, released)) = (channel(), channel::<()>());
    busy.on_ping(move |_, ()| {
        entered.send(()).unwrap();
        _ = released.recv();
    });
    let target = busy.clone();
    feeder.on_add(move |_, _| _ = target.send(Add(1)).unwrap());
    thread::scope(|scope| {
        scope.spawn(|| busy.send(Ping).unwrap());
        has_entered.recv().unwrap();
        scope.spawn(|| (0..10_000).for_each(|_| _ = feeder.send(Add(1)).unwrap()));
        while feeder.context().count < 4_097 {
            thread::yield_now();
        }
        thread::sleep(Duration::from_millis(50));
        let fed = feeder.context().count;
        drop(release);
        assert_eq!(fed, 4_097);
    });
    assert_eq!(busy.context().count, 10_000);
}

#[test]
fn a_backlog_on_one_mediator_does_not_hide_that_on_another() {
    let (busy, feeder, log) = (counter(), counter(), Log::new());
    let ((entered, has_entered), (release, released)) = (channel(), channel::<()>());
    busy.on_ping(move |_, ()| {
        entered.send(()).unwrap();
        _ = released.recv();
    });
    let (target, batches) = (busy.clone(), log.clone());
    feeder.on_ping(move |cx, ()| {
        (0..5_000).for_each(|_| _ = (target.send(Add(1)).unwrap(), cx.send(Add(1))));
        batches.push(());
    });
    thread::scope(|scope| {
        scope.spawn(|| busy.send(Ping).unwrap());
        has_entered.recv().unwrap();
        scope.spawn(|| (0..3).for_each(|_| _ = feeder.send(Ping).unwrap()));
        while feeder.context().count < 5_000 {
            thread::yield_now();
        }
        thread::sleep(Duration::from_millis(100));
        let batches = log.take().len();
        drop(release);
        assert_eq!(batches, 1);
    });
    assert_eq!(busy.context().count, 15_000);
}

#[test]
fn the_users_own_lock_guards_stay_on_their_thread() {
    struct Probe<T>(std::marker::PhantomData<T>);
    trait Otherwise {
        const IS_SEND: bool = false;
    }
    impl<T> Otherwise for Probe<T> {}
    impl<T: Send> Probe<T> {
        const IS_SEND: bool = true;
    }
    let found = [Probe::<u8>::IS_SEND, Probe::<parking_lot::MutexGuard<'static, u8>>::IS_SEND];
    assert_eq!(found, [true, false]);
}

#[test]
fn the_panic_of_a_send_that_another_thread_queued_goes_to_the_hook() {
    let (errors, other) = (Log::new(), counter());
    let hooked = errors.clone();
    let app = builder().on_error(move |error| hooked.push((error.kind(), error.event()))).build();
    app.on_add(|_, _| explode("theirs"));
    app.on_ping(move |cx, ()| {
        let (app, other) = (cx.mediator(), other.clone());
        race(1, move |_| assert_eq!(other.read(|_| app.send(Add(1))).unwrap(), Sent::Queued));
    });
    assert_eq!(app.send(Ping).unwrap(), Sent::Delivered);
    assert_eq!(errors.take(), [(mediator::ErrorKind::Panicked, "add")]);
    assert_eq!(panic_of(|| app.send(Add(1))), "theirs");
}

#[test]
fn it_works_in_a_static() {
    static APP: LazyLock<CounterMediator> = LazyLock::new(counter);
    race(2, |_| _ = APP.send(Add(1)).unwrap());
    assert_eq!(APP.context().count, 2);
}

#[test]
fn it_works_from_a_thread_local_destructor() {
    struct Farewell(CounterMediator);
    impl Drop for Farewell {
        fn drop(&mut self) {
            self.0.send(Ping).unwrap();
        }
    }
    thread_local!(static LAST: std::cell::OnceCell<Farewell> = const { std::cell::OnceCell::new() });

    let app = counter();
    app.on_ping(|cx, ()| _ = cx.send(Add(1)));
    let handle = app.clone();
    let thread = thread::spawn(move || {
        LAST.with(|last| _ = last.set(Farewell(handle.clone())));
        handle.send(Ping).unwrap();
    });
    thread.join().unwrap();
    assert_eq!(app.context().count, 2);
}

#[test]
fn the_chain_limits_hold_in_a_thread_local_destructor() {
    thread_local!(static LAST: Cell<Option<Box<dyn Any>>> = const { Cell::new(None) });

    let app = builder().max_chain_depth(100).on_error(drop).build();
    app.on_ping(|cx, ()| _ = cx.send(Pong));
    app.on_add(|cx, _| _ = (cx.count < 100_000).then(|| cx.send(Add(1))));
    let handle = app.clone();
    let thread = thread::spawn(move || {
        let last = handle.clone();
        LAST.set(Some(Box::new(OnDrop(move || _ = last.send(Add(1))))));
        // Any thread-local of the library's is now the younger, and is destroyed first.
        handle.send(Ping).unwrap();
    });
    thread.join().unwrap();
    assert_eq!(app.context().count, 101);
}

#[tokio::test(flavor = "multi_thread")]
async fn it_works_across_an_await_in_a_spawned_task() {
    let app = counter();
    let task = |app: CounterMediator| async move {
        let guard = app.on_add(|_, _| {}).guard();
        let first = app.send(Add(1));
        tokio::task::yield_now().await;
        drop(guard);
        first.and(app.send(Add(1)))
    };
    let (left, right) =
        tokio::join!(tokio::spawn(task(app.clone())), tokio::spawn(task(app.clone())));
    assert_eq!([left.unwrap().unwrap(), right.unwrap().unwrap()], [Sent::Delivered; 2]);
    assert_eq!(app.context().count, 4);
}
