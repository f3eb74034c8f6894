//! Async listeners, on a spawner that the test drives.

use std::future::{pending, ready};
use std::sync::Arc;
use std::task::Poll;

use mediator::prelude::*;
use mediator::spawn::Task;
use mediator::{Builder, ErrorKind, Stage};
use tokio::sync::Semaphore;

use crate::polling::{Wakes, now, poll};
use crate::support::{Log, OnDrop, explode};

#[derive(Request)]
#[request(response = u32)]
struct Double(u32);

in_both_modes! {
    in_mode! {
        #[mediator_events]
        enum AppEvent {
            Number(u32),
            Forwarded(u32),
            #[event(replay)]
            Stored(u32),
        }
    }

    struct Rig {
        app: AppMediator,
        tasks: Log<Task<Mode>>,
        errors: Log<SendError>,
    }

    impl Rig {
        fn new() -> Self {
            Self::with(|builder| builder)
        }

        fn with(adjust: impl FnOnce(Builder<AppMediator>) -> Builder<AppMediator>) -> Self {
            let (tasks, errors) = (Log::new(), Log::new());
            let (spawned, reported) = (tasks.clone(), errors.clone());
            let builder = AppMediator::builder(())
                .spawner(move |task| spawned.push(task))
                .on_error(move |error| reported.push(error));
            Self { app: adjust(builder).build(), tasks, errors }
        }

        /// Logs the payload of each `Number` when its future runs.
        fn record(&self) -> Log<u32> {
            let log = Log::new();
            let seen = log.clone();
            self.app
                .listen_async(app_event::Number, move |_, &number| {
                    let seen = seen.clone();
                    async move {
                        seen.push(number);
                        Ok(())
                    }
                })
                .unwrap();
            log
        }

        fn send(&self, numbers: std::ops::Range<u32>) {
            for number in numbers {
                self.app.send(AppEvent::Number(number)).unwrap();
            }
        }

        /// Polls each task once.
        fn step(&self) {
            for mut task in self.tasks.take() {
                if poll(&mut task).is_pending() {
                    self.tasks.push(task);
                }
            }
        }

        fn losses(&self) -> Vec<(ErrorKind, Option<u64>)> {
            self.errors.take().iter().map(|error| (error.kind(), error.missed())).collect()
        }
    }

    #[test]
    fn without_a_spawner_nothing_is_subscribed() {
        for app in [AppMediator::new(()), AppMediator::builder(()).buffer(4).build()] {
            let error = app.listen_async(All, |_, _| ready(Ok(()))).unwrap_err();
            assert!(error.to_string().contains(".spawner("));
            assert_eq!(app.listener_count(All), 0);
            now(app.idle()).unwrap();
        }
    }

    #[test]
    fn futures_run_in_order_on_one_task_for_each_burst() {
        let rig = Rig::new();
        let log = rig.record();
        for _ in 0..2 {
            rig.send(0..3);
            assert!(log.take().is_empty());
            let [task] = <[_; 1]>::try_from(rig.tasks.take()).unwrap();
            now(task);
            assert_eq!(log.take(), [0, 1, 2]);
        }
        assert!(rig.errors.take().is_empty());
    }

    #[test]
    fn a_slow_listener_holds_up_only_its_own_next_event() {
        let (rig, gate, slow) = (Rig::new(), Arc::new(Semaphore::new(0)), Log::new());
        let (wait, started) = (Arc::clone(&gate), slow.clone());
        rig.app
            .listen_async(app_event::Number, move |_, &number| {
                let (wait, started) = (Arc::clone(&wait), started.clone());
                async move {
                    started.push(number);
                    wait.acquire().await?.forget();
                    Ok(())
                }
            })
            .unwrap();
        let fast = rig.record();
        rig.send(0..3);
        rig.step();
        assert_eq!((slow.take(), fast.take()), (vec![0], vec![0, 1, 2]));

        let (mut idle, wakes) = (Box::pin(rig.app.idle()), Wakes::new());
        assert!(wakes.poll(&mut idle).is_pending());
        gate.add_permits(3);
        rig.step();
        assert_eq!(slow.take(), [1, 2]);
        assert_eq!((wakes.count(), wakes.poll(&mut idle).map(Result::unwrap)), (1, Poll::Ready(())));
    }

    #[test]
    fn errors_and_panics_reach_the_hook_and_the_listener_goes_on() {
        let rig = Rig::new();
        rig.app
            .listen_async(app_event::Number, |_, &number| async move {
                match number {
                    1 => explode("broken"),
                    _ => Err(format!("no {number}").into()),
                }
            })
            .unwrap();
        let other = rig.record();
        rig.send(0..3);
        rig.step();
        assert_eq!(other.take(), [0, 1, 2]);
        let errors = rig.errors.take();
        let kinds: Vec<_> = errors.iter().map(SendError::kind).collect();
        assert_eq!(kinds, [ErrorKind::Failed, ErrorKind::Panicked, ErrorKind::Failed]);
        assert!(errors[2].to_string().starts_with("event \"number\": a listener failed: no 2"));
        for error in errors {
            assert!(error.is_written() && error.stage() == Stage::Listener);
            assert_eq!(error.location().unwrap().file(), file!());
        }
    }

    #[test]
    fn without_a_hook_only_idle_returns_the_error_so_no_other_listener_fails() {
        let tasks = Log::new();
        let spawned = tasks.clone();
        let app = AppMediator::builder(()).spawner(move |task| spawned.push(task)).build();
        app.listen_async(app_event::Number, |_, _| ready(Err("lost".into()))).unwrap();
        app.listen_async(app_event::Number, |cx, &number| {
            let app = cx.mediator();
            async move { Ok(app.send(AppEvent::Forwarded(number)).map(drop)?) }
        })
        .unwrap();
        app.send(AppEvent::Number(0)).unwrap();
        tasks.take().into_iter().for_each(now);
        app.send(AppEvent::Forwarded(0)).unwrap();
        let error = now(app.idle()).unwrap_err();
        assert_eq!((error.event(), error.is_written(), error.others().len()), ("number", true, 0));
        assert!(now(app.idle()).is_ok(), "it is reported once");
    }

    #[test]
    fn a_hook_that_panics_does_not_stop_the_listener() {
        let calls = Log::new();
        let seen = calls.clone();
        let rig = Rig::with(|builder| {
            builder.on_error(move |error| {
                seen.push(error.kind());
                explode("hook")
            })
        });
        rig.app.listen_async(All, |_, _| ready(Err("failed".into()))).unwrap();
        rig.send(0..3);
        rig.step();
        assert_eq!(calls.take(), [ErrorKind::Failed, ErrorKind::Panicked].repeat(3));
        now(rig.app.idle()).unwrap();
    }

    #[test]
    fn a_full_lossy_buffer_drops_the_oldest_and_reports_the_count() {
        let rig = Rig::with(|builder| builder.buffer(3));
        let log = Log::new();
        let seen = log.clone();
        let record = move |_: &Scope<'_, _>, &number: &u32| {
            let seen = seen.clone();
            async move {
                seen.push(number);
                Ok(())
            }
        };
        rig.app.listen_async_with(app_event::Number, mediator::Pace::in_order().lossy(), record).unwrap();
        rig.send(0..3);
        rig.step();
        assert_eq!((log.take(), rig.losses()), (vec![0, 1, 2], vec![]));
        rig.send(0..10);
        rig.step();
        assert_eq!((log.take(), rig.losses()), (vec![7, 8, 9], vec![(ErrorKind::Lagged, Some(7))]));
    }

    #[test]
    fn a_long_burst_yields_to_the_executor() {
        let (rig, wakes) = (Rig::new(), Wakes::new());
        let log = rig.record();
        rig.send(0..1000);
        let mut task = rig.tasks.take().remove(0);
        let mut yields = 0;
        while wakes.poll(&mut task).is_pending() {
            yields += 1;
            assert_eq!(wakes.count(), yields);
        }
        assert!(yields >= 10);
        assert_eq!(log.take(), Vec::from_iter(0..1000));
    }

    #[test]
    fn listeners_request_and_send_and_idle_waits_for_what_follows() {
        let (rig, log) = (Rig::new(), Log::new());
        rig.app.handle(|Double(number), _| async move { Ok(number * 2) }).unwrap();
        rig.app
            .listen_async(app_event::Number, |cx, &number| {
                let app = cx.mediator();
                async move {
                    app.send(AppEvent::Forwarded(app.request(Double(number)).await?))?;
                    Ok(())
                }
            })
            .unwrap();
        let seen = log.clone();
        rig.app
            .listen_async(app_event::Forwarded, move |_, &number| {
                seen.push(number);
                ready(Ok(()))
            })
            .unwrap();
        rig.send(1..3);
        rig.step();
        assert_eq!(log.take(), [2, 4]);
        assert!(poll(&mut Box::pin(rig.app.idle())).is_pending());
        rig.step();
        now(rig.app.idle()).unwrap();
    }

    #[test]
    fn off_stops_new_events_and_lets_waiting_ones_finish() {
        let rig = Rig::new();
        let subscription = rig.app.listen_async(All, |_, _| ready(Err("ran".into()))).unwrap();
        rig.send(0..2);
        assert!(subscription.off());
        rig.send(2..4);
        rig.step();
        assert_eq!(rig.errors.take().len(), 2);
    }

    #[test]
    fn a_stored_event_is_replayed() {
        let rig = Rig::new();
        rig.app.send(AppEvent::Stored(5)).unwrap();
        rig.app.listen_async(app_event::Stored, |_, n| ready(Err(format!("saw {n}").into()))).unwrap();
        rig.step();
        assert!(rig.errors.take()[0].to_string().contains("saw 5"));
    }

    #[test]
    fn only_work_in_flight_keeps_the_mediator_alive() {
        let Rig { app, tasks, errors } = Rig::new();
        app.listen_async(All, |_, _| ready(Err("late".into()))).unwrap();
        app.send(AppEvent::Number(0)).unwrap();
        let weak = app.downgrade();
        drop(app);
        tasks.take().into_iter().for_each(now);
        assert_eq!(errors.take().len(), 1);
        assert!(weak.upgrade().is_none());
    }

    #[test]
    fn a_dropped_task_is_reported_and_frees_its_futures() {
        for started in [false, true] {
            let rig = Rig::with(|builder| builder.buffer(2));
            rig.app
                .listen_async_with(All, mediator::Pace::in_order().lossy(), |cx, _| {
                    let app = cx.mediator();
                    async move {
                        let _held = app;
                        pending().await
                    }
                })
                .unwrap();
            rig.send(0..1);
            if started {
                rig.step();
            }
            rig.send(1..5);
            drop(rig.tasks.take());
            assert_eq!(rig.losses(), [(ErrorKind::Abandoned, Some(5))]);
            now(rig.app.idle()).unwrap();

            rig.send(5..6);
            assert_eq!(rig.tasks.take().len(), 1);
            let weak = rig.app.downgrade();
            drop(rig);
            assert!(weak.upgrade().is_none());
        }
    }

    #[test]
    fn a_spawner_that_refuses_or_panics_is_reported() {
        let refusing = Rig::with(|builder| builder.spawner(drop));
        refusing.record();
        refusing.send(0..2);
        assert_eq!(refusing.losses(), [(ErrorKind::Abandoned, Some(1)); 2]);

        let broken = Rig::with(|builder| builder.catch_panics().spawner(|_| explode("no runtime")));
        broken.record();
        broken.send(0..1);
        assert_eq!(broken.losses(), [(ErrorKind::Panicked, None), (ErrorKind::Abandoned, Some(1))]);
        now(broken.app.idle()).unwrap();
    }

    #[test]
    fn the_drop_of_an_evicted_future_may_use_the_mediator() {
        let (rig, log) = (Rig::with(|builder| builder.buffer(1)), Log::new());
        rig.app
            .listen_async_with(app_event::Number, mediator::Pace::in_order().lossy(), |cx, &number| {
                let app = cx.mediator();
                let held = OnDrop(move || drop(app.send(AppEvent::Forwarded(number))));
                async move {
                    drop(held);
                    Ok(())
                }
            })
            .unwrap();
        let seen = log.clone();
        rig.app.on_forwarded(move |_, &number| seen.push(number));
        rig.send(0..3);
        assert_eq!(log.take(), [0, 1]);
        rig.step();
        assert_eq!(log.take(), [2]);
    }

    #[test]
    #[should_panic = "`buffer` needs room for at least one event"]
    fn a_buffer_of_nothing_is_refused() {
        let _ = AppMediator::builder(()).buffer(0);
    }
}
