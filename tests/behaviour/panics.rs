//! A panic in user code reaches the sender, and leaves the mediator whole.

use mediator::{ErrorKind, Stage, prelude::*};

use crate::counter::Counter;
use crate::support::{Log, OnDrop, explode, panic_of};

/// Panics when dropped, if it is armed.
struct Mine(bool);

impl Drop for Mine {
    fn drop(&mut self) {
        if self.0 {
            explode("drop");
        }
    }
}

#[derive(MediatorContext)]
struct Field {
    mine: Mine,
    count: u32,
}

in_both_modes! {
    counter_events!();

    in_mode! {
        #[mediator_events(context = Field)]
        enum FieldEvent { Step(Mine) }
    }

    #[test]
    fn a_panic_in_a_modifier_writes_nothing() {
        let app = counter();
        let listener = app.on(All, |_, _| unreachable!());
        assert_eq!(panic_of(|| app.send_with(Add(1), |_| explode("modifier"))), "modifier");
        listener.off();
        app.send(Add(10)).unwrap();
        assert_eq!(app.context().count, 10);
    }

    #[test]
    fn a_panic_in_a_middleware_writes_nothing() {
        let app = counter();
        app.observe(counter_event::Add, |_, _, &amount| if amount == 1 { explode("middleware") });
        assert_eq!(panic_of(|| app.send(Add(1))), "middleware");
        app.send(Add(10)).unwrap();
        assert_eq!(app.context().count, 10);
    }

    #[test]
    fn after_a_listeners_panic_the_others_and_the_queue_run_and_the_first_panic_wins() {
        let (app, log) = (counter(), Log::new());
        app.on_ping(|cx, ()| {
            cx.send(Add(1));
            explode("first")
        });
        app.on_ping(|_, ()| explode("second"));
        let seen = log.clone();
        app.on(All, move |_, event| seen.push(event.name()));
        assert_eq!(panic_of(|| app.send(Ping)), "first");
        app.send(Pong).unwrap();
        assert_eq!(log.take(), ["ping", "add", "pong"]);
    }

    #[test]
    fn a_panic_in_a_queued_modifier_spares_the_rest_of_the_queue() {
        let app = counter();
        app.on_ping(|cx, ()| {
            cx.send_with(Add(1), |_| explode("queued"));
            cx.send(Add(10));
        });
        assert_eq!(panic_of(|| app.send(Ping)), "queued");
        assert_eq!(app.context().count, 10);
    }

    #[test]
    fn a_panic_in_read_still_runs_what_it_queued() {
        let app = counter();
        let read = || app.read(|_| app.send(Add(1)).map(|_| explode("read")));
        assert_eq!(panic_of(read), "read");
        assert_eq!(app.send(Add(1)).unwrap(), Sent::Delivered);
        assert_eq!(app.context().count, 2);
    }

    #[test]
    fn an_error_that_a_panic_displaces_is_not_lost() {
        let (app, errors) = hooked(builder());
        app.middleware(counter_event::Ping, |cx, _, ()| {
            cx.send(Pong);
            Flow::fail("broken")
        });
        app.on_pong(|_, ()| explode("listener"));
        assert_eq!(panic_of(|| app.send(Ping)), "listener");
        assert_eq!(errors.only().event(), "ping");
    }

    #[test]
    fn a_panic_in_the_drop_of_an_old_value_leaves_the_commit_whole() {
        let (app, log) = (FieldMediator::new(Field { mine: Mine(true), count: 0 }), Log::new());
        let seen = log.clone();
        app.on(All, move |cx, _| seen.push((cx.mine.0, cx.count, cx.changed().count)));
        let send = || app.send_with(FieldEvent::Step(Mine(false)), |_| Field::change().mine(Mine(false)).count(1));
        assert_eq!(panic_of(send), "drop");
        assert_eq!(log.take(), [(false, 1, true)]);
    }

    #[test]
    fn a_panic_in_the_drop_of_an_event_or_a_listener_is_a_cleanup_failure() {
        let errors = Log::new();
        let app = FieldMediator::builder(Field { mine: Mine(false), count: 0 }).catch_panics().on_error(errors.hook()).build();
        app.send(FieldEvent::Step(Mine(true))).unwrap();
        let error = errors.only();
        assert_eq!((error.kind(), error.stage(), error.is_written()), (ErrorKind::Panicked, Stage::Cleanup, true));

        let mine = Mine(true);
        assert!(app.on(All, move |_, _| _ = std::hint::black_box(&mine)).off());
        assert_eq!(errors.only().stage(), Stage::Cleanup);
        assert!(app.send(FieldEvent::Step(Mine(false))).is_ok());
    }

    #[test]
    fn a_send_from_a_drop_during_unwinding_does_not_abort() {
        let ((app, errors), log) = (hooked(builder()), Log::new());
        app.on_add(|_, _| explode("inner"));
        let unwind = || {
            let _guard = OnDrop(|| log.push(errors.after(app.send(Add(1))).kind()));
            explode("outer")
        };
        assert_eq!(panic_of(unwind), "outer");
        assert_eq!((log.take(), app.context().count), (vec![ErrorKind::Panicked], 1));
    }

    #[test]
    fn a_hook_that_panics_during_unwinding_leaves_no_panic_for_a_later_send() {
        let app = builder().on_error(|_| explode("hook")).build();
        app.on_ping(|_, ()| explode("inner"));
        let unwind = || {
            let _guard = OnDrop(|| app.read(|_| _ = app.send(Ping)));
            explode("outer")
        };
        assert_eq!(panic_of(unwind), "outer");
        app.send(Add(1)).unwrap();
    }
}
