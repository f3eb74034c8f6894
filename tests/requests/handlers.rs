//! Registering handlers, and what a caller gets from them.

use std::sync::{Arc, Barrier};
use std::task::Poll;

use mediator::prelude::*;
use tokio::sync::Semaphore;

use crate::polling::{now, poll};
use crate::support::{Log, OnDrop, explode, panic_of};

#[derive(MediatorContext, Default)]
struct Counter {
    total: u32,
}

#[derive(Request)]
#[request(response = u32)]
struct Double(u32);

#[derive(Request)]
#[request(response = u32, error = DivisionByZero)]
struct Divide(u32, u32);

#[derive(Debug, PartialEq)]
struct DivisionByZero;

#[derive(Request)]
#[request(response = usize)]
struct Numbered<const HIGH: usize, const LOW: usize>;

macro_rules! for_each_number {
    ($run:ident($app:expr)) => { for_each_number!($run($app) [0 1 2 3 4 5 6 7] [0 1 2 3 4 5 6 7]) };
    ($run:ident($app:expr) [$($high:tt)*] $lows:tt) => { $(for_each_number!($run($app) $high $lows);)* };
    ($run:ident($app:expr) $high:tt [$($low:tt)*]) => { $($run::<$high, $low>($app);)* };
}

in_both_modes! {
    in_mode! {
        #[mediator_events(context = Counter)]
        enum AppEvent { Added(u32) }
    }

    fn app() -> AppMediator {
        AppMediator::new(Counter::default())
    }

    #[test]
    fn a_sync_handler_answers_both_kinds_of_call() {
        let app = app();
        app.handle_sync(|Double(number), _| Ok(number * 2)).unwrap();
        assert_eq!(app.request_sync(Double(2)).unwrap(), 4);
        assert_eq!(now(app.request(Double(3))).unwrap(), 6);
    }

    #[test]
    fn the_handlers_error_comes_back_typed() {
        let app = app();
        app.handle_sync(|Divide(a, b), _| a.checked_div(b).ok_or(DivisionByZero)).unwrap();
        assert!(matches!(app.request_sync(Divide(1, 0)), Err(RequestError::Failed(DivisionByZero))));
        app.replace_handler(|Divide(a, b), _| async move { a.checked_div(b).ok_or(DivisionByZero) });
        assert!(matches!(now(app.request(Divide(1, 0))), Err(RequestError::Failed(DivisionByZero))));
        assert_eq!(now(app.request(Divide(6, 3))).unwrap(), 2);
    }

    #[test]
    fn a_missing_handler_is_named() {
        let app = app();
        for error in [app.request_sync(Double(1)), now(app.request(Double(1)))] {
            assert_eq!(error.unwrap_err().to_string(), "request `Double` has no handler");
        }
        let generic = app.request_sync(Numbered::<1, 2>).unwrap_err().to_string();
        assert!(generic.contains("Numbered<1, 2>"), "{generic}");
    }

    #[test]
    fn a_second_handler_is_refused_and_the_first_stays() {
        let app = app();
        app.handle_sync(|_: Double, _| Ok(1)).unwrap();
        assert_eq!(app.handle_sync(|_: Double, _| Ok(2)).unwrap_err().request(), "Double");
        let taken = app.handle(|_: Double, _| async { Ok(3) }).unwrap_err();
        assert!(taken.to_string().contains("replace_handler"));
        assert_eq!(app.request_sync(Double(0)).unwrap(), 1);
    }

    #[test]
    fn the_builder_takes_handlers_and_refuses_a_second() {
        let builder = || AppMediator::builder(Counter::default()).handle_sync(|_: Double, _| Ok(1));
        assert!(builder().unwrap().handle(|_: Double, _| async { Ok(2) }).is_err());
        let app = builder().unwrap().handle(|_: Divide, _| async { Ok(2) }).unwrap().build();
        assert_eq!(app.request_sync(Double(0)).unwrap(), 1);
        assert_eq!(now(app.request(Divide(0, 0))).unwrap(), 2);
    }

    #[test]
    fn a_handler_can_be_replaced_by_either_kind() {
        let app = app();
        assert!(!app.replace_handler_sync(|_: Double, _| Ok(1)));
        assert!(app.replace_handler(|_: Double, _| async { Ok(2) }));
        assert_eq!(now(app.request(Double(0))).unwrap(), 2);
        assert!(app.replace_handler_sync(|_: Double, _| Ok(3)));
        assert_eq!(app.request_sync(Double(0)).unwrap(), 3);
        assert_eq!(now(app.request(Double(0))).unwrap(), 3);
    }

    #[test]
    fn a_handler_may_replace_itself_and_its_drop_may_use_the_mediator() {
        let (app, log) = (app(), Log::new());
        app.handle(|_: Double, _| async { Ok(0) }).unwrap();
        let (weak, dropped) = (app.downgrade(), log.clone());
        let held = OnDrop(move || {
            let app = weak.upgrade().unwrap();
            dropped.push(app.handle_sync(|_: Divide, _| Ok(0)).is_ok());
        });
        app.replace_handler_sync(move |_: Double, app| {
            let _held = &held;
            app.replace_handler_sync(|_: Double, _| Ok(2));
            Ok(1)
        });
        assert_eq!(app.request_sync(Double(0)).unwrap(), 1);
        assert_eq!(log.take(), [true]);
        assert_eq!(app.request_sync(Double(0)).unwrap(), 2);
    }

    #[test]
    fn handlers_are_dropped_with_the_mediator() {
        let (app, held) = (app(), Arc::new(()));
        let copy = Arc::clone(&held);
        app.handle_sync(move |_: Double, _| Ok(Arc::strong_count(&copy) as u32)).unwrap();
        assert_eq!(app.request_sync(Double(0)).unwrap(), 2);
        drop(app);
        assert_eq!(Arc::strong_count(&held), 1);
    }

    #[test]
    fn a_sync_call_does_not_start_an_async_handler() {
        let app = app();
        app.handle(|_: Double, _| -> std::future::Ready<_> { explode("started") }).unwrap();
        let error = app.request_sync(Double(0)).unwrap_err();
        assert!(matches!(error, RequestError::NeedsAsync { request: "Double", .. }));
    }

    #[test]
    fn a_request_is_lazy() {
        let (app, log) = (app(), Log::new());
        let reply = app.request(Double(1));
        let seen = log.clone();
        app.handle_sync(move |Double(number), _| {
            seen.push(number);
            Ok(0)
        })
        .unwrap();
        drop(app.request(Double(2)));
        now(reply).unwrap();
        assert_eq!(log.take(), [1]);
    }

    #[test]
    fn handlers_interleave_and_leave_the_mediator_free() {
        let (app, gate) = (app(), Arc::new(Semaphore::new(0)));
        let wait = Arc::clone(&gate);
        app.handle(move |Double(number), cx| {
            let wait = Arc::clone(&wait);
            async move {
                if number == 1 {
                    wait.acquire().await.unwrap().forget();
                }
                let add = move |counter: &Counter| Counter::change().total(counter.total + number);
                assert_eq!(cx.send_with(AppEvent::Added(number), add).unwrap(), Sent::Delivered);
                Ok(cx.mediator().read(|counter| counter.total))
            }
        })
        .unwrap();
        let mut slow = app.request(Double(1));
        assert!(poll(&mut slow).is_pending());
        assert_eq!(now(app.request(Double(10))).unwrap(), 10);
        app.replace_handler(|_: Double, _| async { Ok(0) });
        gate.add_permits(1);
        assert!(matches!(poll(&mut slow), Poll::Ready(Ok(11))));
    }

    #[test]
    fn requests_nest_and_work_in_a_listener() {
        let (app, log) = (app(), Log::new());
        app.handle_sync(|Double(number), app| match number {
            0 => Ok(app.read(|counter| counter.total)),
            _ => Ok(2 + app.request_sync(Double(number - 1)).unwrap()),
        })
        .unwrap();
        let seen = log.clone();
        app.on_added(move |cx, &number| seen.push(cx.mediator().request_sync(Double(number)).unwrap()));
        app.send_with(AppEvent::Added(3), |_| Counter::change().total(100)).unwrap();
        assert_eq!(log.take(), [106]);
    }

    #[test]
    fn a_handlers_panic_reaches_the_caller_and_poisons_nothing() {
        let app = app();
        app.handle_sync(|Double(number), _| if number == 0 { explode("sync") } else { Ok(1) }).unwrap();
        app.handle(|Divide(a, b), _| async move { if b == 0 { explode("async") } else { Ok(a) } })
            .unwrap();
        assert_eq!(panic_of(|| app.request_sync(Double(0))), "sync");
        assert_eq!(panic_of(|| now(app.request(Divide(1, 0)))), "async");
        assert_eq!(app.request_sync(Double(1)).unwrap(), 1);
        assert_eq!(now(app.request(Divide(7, 1))).unwrap(), 7);
    }
}

#[mediator_events]
enum PlainEvent {}

#[test]
fn many_types_each_find_their_own_handler_and_a_later_wrapper() {
    fn register<const HIGH: usize, const LOW: usize>(app: &PlainMediator) {
        app.handle_sync(|_: Numbered<HIGH, LOW>, _| Ok(HIGH * 8 + LOW)).unwrap();
    }
    fn ask<const HIGH: usize, const LOW: usize>(app: &PlainMediator) {
        assert_eq!(app.request_sync(Numbered::<HIGH, LOW>).unwrap(), HIGH * 8 + LOW);
    }
    let (app, log) = (PlainMediator::new(()), Log::new());
    for_each_number!(register(&app));
    for_each_number!(ask(&app));
    let seen = log.clone();
    app.wrap_all(move |request, _, next| {
        seen.push(request.name());
        next.run(request)
    });
    for_each_number!(ask(&app));
    assert_eq!(log.take().len(), 64);
}

#[test]
fn of_racing_registrations_exactly_one_wins() {
    for _ in 0..50 {
        let (app, start) = (&PlainMediator::new(()), &Barrier::new(4));
        let race = move |id| {
            start.wait();
            app.handle_sync(move |_: Double, _| Ok(id)).is_ok().then_some(id)
        };
        let winners: Vec<u32> = std::thread::scope(|threads| {
            let racers = [0, 1, 2, 3].map(|id| threads.spawn(move || race(id)));
            racers.into_iter().filter_map(|racer| racer.join().unwrap()).collect()
        });
        assert_eq!(winners, [app.request_sync(Double(0)).unwrap()]);
    }
}

#[test]
fn threads_run_one_sync_handler_at_once() {
    let (app, meeting) = (PlainMediator::new(()), Barrier::new(2));
    app.handle_sync(move |_: Double, _| Ok(u32::from(meeting.wait().is_leader()))).unwrap();
    let ask = || app.request_sync(Double(0)).unwrap();
    let leaders = std::thread::scope(|threads| {
        let other = threads.spawn(ask);
        ask() + other.join().unwrap()
    });
    assert_eq!(leaders, 1);
}

#[test]
fn a_caller_never_sees_an_older_handler_after_a_newer_one() {
    let app = PlainMediator::new(());
    app.handle_sync(|_: Double, _| Ok(0)).unwrap();
    std::thread::scope(|threads| {
        threads.spawn(|| {
            for version in 1..=2000 {
                app.replace_handler_sync(move |_: Double, _| Ok(version));
            }
        });
        let mut last = 0;
        while last < 2000 {
            let version = app.request_sync(Double(0)).unwrap();
            assert!(version >= last);
            last = version;
        }
    });
}

#[test]
fn a_handlers_error_arrives_in_anyhow_with_its_causes() {
    #[derive(Request)]
    #[request(response = (), error = anyhow::Error)]
    struct Save;

    #[mediator_events]
    enum DiskEvent {}

    let app = DiskMediator::new(());
    let save = || app.request_sync(Save).map_err(RequestError::into_error::<anyhow::Error>);
    let missing = save().unwrap_err();
    assert!(matches!(missing.downcast_ref::<RequestError>(), Some(RequestError::NoHandler { .. })));

    let full = || std::io::Error::other("the disk is full");
    app.handle_sync(move |Save, _| Err(anyhow::Error::new(full()).context("saving"))).unwrap();
    let failed = save().unwrap_err();
    assert_eq!(format!("{failed:#}"), "saving: the disk is full");
    assert!(failed.root_cause().is::<std::io::Error>());
}
