//! What an error says, and who gets it.

use std::num::ParseIntError;

use mediator::{ErrorKind, Stage};

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::{Log, explode, panic_of};

fn line_of(error: &SendError) -> u32 {
    let location = error.location().expect("a callback's error has a location");
    assert_eq!(location.file(), file!());
    location.line()
}

fn source_of(error: &SendError) -> String {
    error.get_ref().unwrap().to_string()
}

#[test]
fn without_a_hook_each_failure_is_one_line_on_standard_error() {
    #[mediator_events]
    enum ShopEvent {
        Ordered,
        Shipped,
    }

    if std::env::var_os("IS_THE_SHOP").is_some() {
        let shop = ShopMediator::new(());
        shop.middleware(shop_event::Shipped, |_, _, ()| Flow::cancel("no address"));
        shop.try_on(shop_event::Ordered, |cx, ()| {
            cx.send(ShopEvent::Shipped);
            Err("no\npaper".into())
        });
        shop.send(ShopEvent::Ordered).unwrap();
        return;
    }
    let shop = || {
        let mut command = std::process::Command::new(std::env::current_exe().unwrap());
        command.arg("each_failure_is_one_line_on_standard_error").env("IS_THE_SHOP", "yes");
        command
    };
    let printed = String::from_utf8(shop().output().unwrap().stderr).unwrap();
    let [listener, queued] = printed.lines().collect::<Vec<_>>()[..] else { panic!("{printed}") };
    assert!(
        listener
            .starts_with("mediator: event \"ordered\": a listener failed: no paper (registered at")
    );
    assert_eq!(queued, "mediator: event \"shipped\": cancelled: no address");

    if let Ok(full) = std::fs::File::options().write(true).open("/dev/full") {
        assert!(shop().stderr(full).output().unwrap().status.success(), "printing must not panic");
    }
}

in_both_modes! {
    counter_events!();

    #[test]
    fn a_listeners_error_gives_the_event_the_stage_the_source_and_the_place() {
        let (counter, errors) = hooked(builder());
        let line = line!() + 1;
        counter.try_on(counter_event::Add, |cx, _| {
            cx.label.parse::<i32>()?;
            Ok(())
        });
        counter.send(Add(1)).unwrap();
        let error = errors.only();
        assert_eq!(
            (error.kind(), error.stage(), error.event()),
            (ErrorKind::Failed, Stage::Listener, "add")
        );
        assert!(error.get_ref().unwrap().is::<ParseIntError>());
        assert_eq!(line_of(&error), line);
        assert!(error.is_written() && !error.is_cancelled());
        assert_eq!(counter.context().count, 1);
        let place = error.location().unwrap();
        assert_eq!(
            error.to_string(),
            format!(
                "event \"add\": a listener failed: {} (registered at {place})",
                source_of(&error)
            )
        );
    }

    #[test]
    fn every_way_to_register_records_its_caller() {
        let errors = Log::new();
        let first = line!() + 2;
        let builder = builder().catch_panics().middleware_policy(mediator::Policy::Continue);
        let builder = builder.middleware(All, |_, _, _| explode("builder"));
        let counter = builder.on_error(logs!(errors, |error| line_of(&error))).build();
        let ann = counter.join("ann").unwrap();
        let rest = line!() + 1;
        counter.observe(All, |_, _, _| explode("observe"));
        counter.on_add(|_, _| explode("on_add"));
        counter.on(All, |_, _| explode("on"));
        counter.once(All, |_, _| explode("once"));
        counter.watch(|counter| counter.count, |_, _| explode("watch"));
        ann.on(All, |_, _| explode("colleague's on"));
        ann.try_on(All, |_, _| Err("colleague's try_on".into()));
        ann.once(All, |_, _| explode("colleague's once"));
        counter.send(Add(1)).unwrap();
        assert_eq!(errors.take(), [first].into_iter().chain(rest..rest + 8).collect::<Vec<_>>());
    }

    #[test]
    fn a_failed_middleware_is_no_cancel() {
        let (counter, log) = (counter(), Log::new());
        let line = line!() + 1;
        counter.middleware(All, |_, _, _| Flow::fail("disk full"));
        counter.observe(All, logs!(log, |_, _, _| "middleware"));
        counter.on(All, logs!(log, |_, _| "listener"));
        let error = counter.send(Add(1)).unwrap_err();
        assert_eq!(
            (error.kind(), error.stage(), error.reason()),
            (ErrorKind::Failed, Stage::Middleware, None)
        );
        assert_eq!((source_of(&error), line_of(&error)), ("disk full".into(), line));
        assert!(!error.is_written() && !error.is_cancelled());
        assert_eq!((counter.context().count, log.take()), (0, vec![]));
    }

    #[test]
    fn the_hook_takes_listeners_errors_and_the_send_succeeds() {
        let errors = Log::new();
        let counter = builder()
            .on_error(logs!(errors, |error| (
                source_of(&error),
                error.is_written(),
                error.others().len()
            )))
            .build();
        counter.try_on(All, |_, _| Err("first".into()));
        counter.try_on(All, |_, _| Err("second".into()));
        assert_eq!(counter.send(Ping).unwrap(), Sent::Delivered);
        assert_eq!(errors.take(), [("first".into(), true, 0), ("second".into(), true, 0)]);
    }

    #[test]
    fn the_hook_does_not_take_what_has_a_caller() {
        let errors = Log::new();
        let counter = builder()
            .on_error(logs!(errors, |error| (error.kind(), error.event(), error.is_written())))
            .middleware(counter_event::Add, |_, _, _| Flow::fail("broken"))
            .middleware(counter_event::Kept, |_, _, _| Flow::cancel("no"))
            .build();
        counter.send(Add(1)).unwrap_err();
        counter.send(Kept(1)).unwrap_err();
        assert!(errors.take().is_empty());

        counter.on_ping(|cx, ()| {
            cx.send(Add(1));
            cx.send(Kept(1));
        });
        counter.send(Ping).unwrap();
        assert_eq!(
            errors.take(),
            [(ErrorKind::Failed, "add", false), (ErrorKind::Cancelled, "kept", false)]
        );
    }

    #[test]
    fn without_a_hook_no_send_returns_another_ones_failure() {
        let counter = builder().max_listeners(1).build();
        counter.try_on(counter_event::Ping, |cx, ()| {
            cx.send(Add(1));
            Err("first".into())
        });
        counter.try_on(All, |_, _| Err("every time".into()));
        for event in [Ping, Kept(1), Pong] {
            assert_eq!(counter.send(event).unwrap(), Sent::Delivered);
        }
        assert_eq!(counter.context().count, 2);
    }

    #[test]
    fn a_later_hook_replaces_an_earlier_one() {
        let log = Log::new();
        let counter = builder().on_error(logs!(log, |_| 1)).on_error(logs!(log, |_| 2)).build();
        counter.try_on(All, |_, _| Err("broken".into()));
        counter.send(Ping).unwrap();
        assert_eq!(log.take(), [2]);
    }

    #[test]
    fn a_hook_that_panics_reaches_the_sender_even_when_panics_are_caught() {
        let counter = builder().catch_panics().on_error(|_| explode("hook")).build();
        counter.try_on(counter_event::Ping, |_, ()| Err("broken".into()));
        assert_eq!(panic_of(|| counter.send(Ping)), "hook");
        counter.send(Add(1)).unwrap();
    }

    const DECLARED_AT: u32 = line!() + 4;
    in_mode! {
        #[mediator_events(context = ())]
        enum DiskEvent {
            #[event(middleware(full))]
            Write,
        }
    }

    fn full((): &(), (): &mut (), _: &DiskEvent) -> Flow {
        Flow::fail("disk full")
    }

    #[test]
    fn a_declared_middlewares_error_points_at_its_attribute() {
        let error = DiskMediator::new(()).send(DiskEvent::Write).unwrap_err();
        assert_eq!((error.stage(), error.event()), (Stage::Middleware, "write"));
        assert_eq!(line_of(&error), DECLARED_AT);
    }
}
