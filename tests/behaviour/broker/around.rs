//! Wrappers around delivery.

use mediator::{ErrorKind, Stage};

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::{Log, explode, panic_of};

in_both_modes! {
    counter_events!();

    fn retrying() -> mediator::Builder<CounterMediator> {
        builder().around(All, |_, _, next| next.run().or_else(|_| next.run()))
    }

    #[test]
    fn it_wraps_a_colleagues_listener_of_an_event_that_changes_nothing() {
        let (counter, log) = (counter(), Log::new());
        let clerk = counter.join("clerk").unwrap();
        clerk.on(counter_event::Ping, logs!(log, |_, ()| "heard"));
        counter.around(counter_event::Ping, |_, (), next| next.run().and(next.run()));
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), ["heard"; 2]);
    }

    #[test]
    fn the_first_added_is_outermost_and_all_come_after_the_commit() {
        let (counter, log) = (counter(), Log::new());
        for [enter, leave] in [["outer in", "outer out"], ["inner in", "inner out"]] {
            let log = log.clone();
            counter.around(All, move |cx, _, next| {
                log.push((enter, cx.count));
                let outcome = next.run();
                log.push((leave, cx.count));
                outcome
            });
        }
        counter.observe(All, logs!(log, |cx, _, _| ("middleware", cx.count)));
        counter.on(All, logs!(log, |cx, _| ("listener", cx.count)));
        counter.send(Add(1)).unwrap();
        assert_eq!(
            log.take(),
            [
                ("middleware", 0),
                ("outer in", 1),
                ("inner in", 1),
                ("listener", 1),
                ("inner out", 1),
                ("outer out", 1)
            ]
        );
    }

    #[test]
    fn never_running_next_silences_the_listeners_but_keeps_the_commit() {
        let (counter, log) = (counter(), Log::new());
        let mute = counter.around(counter_event::Add, |_, _, _| Ok(()));
        counter.on(All, logs!(log, |cx, event| (event.name(), cx.count)));
        assert_eq!(counter.send(Add(1)).unwrap(), Sent::Delivered);
        counter.send(Ping).unwrap();
        assert!(mute.off());
        counter.send(Add(1)).unwrap();
        assert_eq!(log.take(), [("ping", 1), ("add", 2)]);
    }

    #[test]
    fn a_cancelled_send_reaches_no_wrapper() {
        let counter = builder()
            .around(All, |_, _, _| explode("wrapper"))
            .middleware(All, |_, _, _| Flow::cancel("no"))
            .build();
        assert!(counter.send(Ping).unwrap_err().is_cancelled());
    }

    #[test]
    fn a_retry_commits_once_and_calls_every_listener_again() {
        let (counter, log) = (retrying().build(), Log::new());
        counter.observe(All, logs!(log, |_, _, _| "middleware"));
        counter.on(All, logs!(log, |_, _| "sound"));
        let mut failure = Some("flaky");
        counter.try_on(All, move |_, _| failure.take().map_or(Ok(()), |text| Err(text.into())));
        assert_eq!(counter.send(Add(1)).unwrap(), Sent::Delivered);
        assert_eq!(log.take(), ["middleware", "sound", "sound"]);
        assert_eq!(counter.context().count, 1);
    }

    #[test]
    fn an_error_that_is_passed_on_is_still_the_listeners_and_is_reported_once() {
        let errors = Log::new();
        let counter = retrying()
            .around(All, |_, _, next| next.run())
            .on_error(logs!(errors, |error| (error.stage(), error.location().unwrap().line())))
            .build();
        let line = line!() + 1;
        counter.try_on(All, |_, _| Err("first".into()));
        counter.try_on(All, |_, _| Err("second".into()));
        counter.send(Ping).unwrap();
        assert_eq!(errors.take(), [(Stage::Listener, line), (Stage::Listener, line + 1)]);
    }

    #[test]
    fn its_own_error_has_its_own_stage_and_place() {
        let (counter, errors) = hooked(builder());
        let line = line!() + 1;
        counter.around(All, |_, _, _| Err("too slow".into()));
        let error = errors.after(counter.send(Add(1)));
        assert_eq!(
            (error.stage(), error.event(), error.is_written()),
            (Stage::Around, "add", true)
        );
        assert_eq!(error.get_ref().unwrap().to_string(), "too slow");
        assert_eq!(error.location().unwrap().line(), line);
    }

    #[test]
    fn another_mediators_error_is_the_wrappers_own() {
        let ((counter, errors), other) = (hooked(builder()), counter());
        other.middleware(All, |_, _, _| Flow::fail("elsewhere"));
        counter.around(All, move |_, _, next| {
            other.send(Ping)?;
            next.run()
        });
        let error = errors.after(counter.send(Add(1)));
        assert_eq!((error.stage(), error.event()), (Stage::Around, "add"));
        assert_eq!(error.get_ref().unwrap().downcast_ref::<SendError>().unwrap().event(), "ping");
    }

    #[test]
    fn a_rewritten_payload_goes_inward_and_changes_no_context() {
        let (counter, log) = (counter(), Log::new());
        counter.around(counter_event::Add, |_, amount, next| {
            next.run_with(Add(-amount))?;
            next.run()
        });
        counter
            .on(All, logs!(log, |cx, event| (format!("{event:?}"), cx.count, cx.changed().count)));
        counter.send(Add(5)).unwrap();
        assert_eq!(log.take(), [("Add(-5)".into(), 5, true), ("Add(5)".into(), 5, true)]);
    }

    #[test]
    fn another_variant_is_refused() {
        let (counter, errors) = hooked(builder().around(All, |_, _, next| next.run_with(Ping)));
        counter.on(All, |_, _| explode("delivered"));
        let error = errors.after(counter.send(Add(1)));
        assert_eq!(error.stage(), Stage::Around);
        assert!(error.to_string().contains(r#"cannot turn "add" into "ping""#), "{error}");
    }

    #[test]
    fn queued_sends_run_after_the_wrapper_has_returned() {
        let (counter, log) = (counter(), Log::new());
        let sink = log.clone();
        counter.around(All, move |_, event, next| {
            next.run()?;
            sink.push(event.name());
            Ok(())
        });
        counter.on_ping(|cx, ()| {
            cx.send(Add(1));
        });
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), ["ping", "add"]);
    }

    #[test]
    fn an_inner_wrapper_removed_between_two_runs_is_skipped() {
        let (counter, log) = (counter(), Log::new());
        let inner = counter.around(counter_event::Add, |_, _, next| next.run_with(Add(0)));
        counter.around(Priority(1, All), move |_, _, next| {
            next.run()?;
            inner.off();
            next.run()
        });
        counter.on_add(logs!(log, |_, amount| *amount));
        counter.send(Add(1)).unwrap();
        assert_eq!(log.take(), [0, 1]);
    }

    #[test]
    fn a_wrapper_cannot_swallow_a_panic_unless_panics_are_caught() {
        let flaky = |counter: &CounterMediator| counter.once(All, |_, _| explode("flaky"));
        let (plain, (catching, errors)) = (retrying().build(), hooked(retrying().catch_panics()));
        flaky(&plain);
        assert_eq!(panic_of(|| plain.send(Ping)), "flaky");
        flaky(&catching);
        catching.send(Ping).unwrap();
        catching.on(All, |_, _| explode("always"));
        assert_eq!(errors.after(catching.send(Ping)).kind(), ErrorKind::Panicked);
    }

    #[test]
    fn a_wrapper_that_panicked_is_there_for_the_next_send() {
        let counter = builder().around(All, |_, _, _| explode("wrapper")).build();
        for _ in 0..2 {
            assert_eq!(panic_of(|| counter.send(Add(1))), "wrapper");
        }
        assert_eq!(counter.context().count, 2);
    }

    #[test]
    fn a_rewritten_direct_send_keeps_its_address() {
        let (counter, log) = (counter(), Log::new());
        counter.around(counter_event::Add, |_, _, next| next.run_with(Add(0)));
        let [ann, bo, cy] = ["ann", "bo", "cy"].map(|name| counter.join(name).unwrap());
        bo.on(counter_event::Add, logs!(log, |cx, amount| (cx.sender() == Some("ann"), *amount)));
        cy.on(All, |_, _| explode("overheard"));
        ann.send_to("bo", Add(1)).unwrap();
        assert_eq!(log.take(), [(true, 0)]);
    }
}
