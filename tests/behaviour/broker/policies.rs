//! Going on or stopping after a failure, and panics as errors.

use mediator::{ErrorKind, Policy, Stage};

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::{Log, explode, panic_of};

in_both_modes! {
    counter_events!();

    #[test]
    fn by_default_the_other_listeners_go_on() {
        let (counter, log) = (builder().on_error(drop).build(), Log::new());
        counter.try_on(counter_event::Ping, |_, ()| Err("broken".into()));
        counter.on(All, logs!(log, |_, _| "later"));
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), ["later"]);
    }

    #[test]
    fn stop_skips_that_events_other_listeners_but_not_the_queue() {
        let ((counter, errors), log) = (hooked(builder().listener_policy(Policy::Stop)), Log::new());
        let (ann, bo) = (counter.join("ann").unwrap(), counter.join("bo").unwrap());
        counter.try_on(counter_event::Add, |cx, _| {
            cx.send(Ping);
            Err("broken".into())
        });
        counter.on(All, logs!(log, |_, event| ("own", event.name())));
        bo.on(All, logs!(log, |_, event| ("bo", event.name())));
        ann.send_to("bo", Add(1)).unwrap();
        assert!(errors.only().is_written());
        assert_eq!(log.take(), [("own", "ping"), ("bo", "ping")]);
        assert_eq!(counter.context().count, 1);
    }

    #[test]
    fn continue_commits_with_a_failed_middlewares_edits_and_reports_it() {
        let errors = Log::new();
        let counter = builder()
            .on_error(errors.hook())
            .middleware_policy(Policy::Continue)
            .middleware(All, |_, changes, _| {
                changes.label = Some("edited");
                Flow::fail("broken")
            })
            .middleware(All, |_, changes, _| {
                changes.count = Some(7);
                Flow::Continue
            })
            .build();
        counter.send(Ping).unwrap();
        let error = errors.only();
        assert_eq!((error.stage(), error.is_written()), (Stage::Middleware, true));
        assert_eq!(counter.context(), Counter { count: 7, label: "edited" });
    }

    #[test]
    fn the_hook_is_told_that_a_send_which_went_on_was_written() {
        let errors = Log::new();
        let counter = builder()
            .middleware_policy(Policy::Continue)
            .on_error(logs!(errors, |error| error.is_written()))
            .middleware(All, |_, _, _| Flow::fail("broken"))
            .middleware(counter_event::Ping, |_, _, ()| Flow::cancel("no"))
            .build();
        counter.send(Add(1)).unwrap();
        counter.send(Ping).unwrap_err();
        assert_eq!(errors.take(), [true, false]);
    }

    #[test]
    fn a_cancel_stops_the_send_whatever_the_policy_and_loses_no_failure() {
        let errors = Log::new();
        let counter = builder()
            .on_error(errors.hook())
            .middleware_policy(Policy::Continue)
            .middleware(All, |_, _, _| Flow::fail("broken"))
            .middleware(All, |_, _, _| Flow::cancel("no"))
            .build();
        let error = counter.send(Add(1)).unwrap_err();
        assert_eq!((error.reason(), error.is_written()), (Some("no"), false));
        assert_eq!(errors.only().kind(), ErrorKind::Failed);
        assert_eq!(counter.context().count, 0);
    }

    #[test]
    fn policies_do_not_apply_to_a_panic_that_is_not_caught() {
        let log = Log::new();
        let counter = builder()
            .listener_policy(Policy::Stop)
            .middleware_policy(Policy::Continue)
            .middleware(counter_event::Add, |_, _, _| explode("middleware"))
            .build();
        counter.on_ping(|_, ()| explode("listener"));
        counter.on(All, logs!(log, |cx, event| (event.name(), cx.count)));
        assert_eq!(panic_of(|| counter.send(Add(1))), "middleware");
        assert_eq!(panic_of(|| counter.send(Ping)), "listener");
        assert_eq!(log.take(), [("ping", 0)]);
    }

    #[test]
    fn a_caught_panic_is_an_error_of_its_stage() {
        let (counter, errors) = hooked(builder().catch_panics());
        let check = |outcome: Result<Sent, SendError>, stage: Stage, written: bool| {
            assert_eq!(outcome.is_ok(), written);
            let error = outcome.err().unwrap_or_else(|| errors.only());
            assert_eq!(
                (error.kind(), error.stage(), error.is_written()),
                (ErrorKind::Panicked, stage, written)
            );
            assert!(error.to_string().contains("panicked: boom"), "{error}");
        };
        check(counter.send_with(Add(1), |_| explode("boom")), Stage::Modifier, false);
        let middleware = counter.middleware(All, |_, _, _| explode("boom"));
        check(counter.send(Add(2)), Stage::Middleware, false);
        middleware.off();
        let wrapper = counter.around(All, |_, _, _| explode("boom"));
        check(counter.send(Add(4)), Stage::Around, true);
        wrapper.off();
        counter.on(All, |_, _| explode("boom"));
        check(counter.send(Add(8)), Stage::Listener, true);
        assert_eq!(counter.context().count, 12);
    }

    #[test]
    fn a_caught_panic_follows_the_policies() {
        let log = Log::new();
        let counter = builder()
            .catch_panics()
            .listener_policy(Policy::Stop)
            .middleware_policy(Policy::Continue)
            .on_error(logs!(log, |error| error.stage()))
            .middleware(All, |_, _, _| explode("middleware"))
            .build();
        counter.on(All, |_, _| explode("first"));
        counter.on(All, |_, _| explode("skipped"));
        counter.send(Add(1)).unwrap();
        assert_eq!(log.take(), [Stage::Middleware, Stage::Listener]);
        assert_eq!(counter.context().count, 1);
    }
}
