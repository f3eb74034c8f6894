//! What passes between a domain and the rest of its app, and what does not.

use mediator::prelude::*;
use mediator::{ErrorKind, JsonErrorKind, Within, field};

use crate::places::{Balance, Bank, Clock, ClockEvent, Land, Town};
use crate::support::Log;

in_each_mode! {
    fn land_and_bank() -> (LandMediator, View) {
        let land = land();
        let bank = land.namespace(Within(land_event::Town, town_event::Bank));
        (land, bank)
    }

    #[test]
    fn from_wraps_a_domains_event() {
        let land = land();
        land.send(TownEvent::from(PaidIn(2)).into()).unwrap();
        assert_eq!(land.read(|land| land.town.bank.balance), 2);
    }

    #[test]
    fn all_means_the_domains_events() {
        let ((land, bank), log) = (land_and_bank(), Log::new());
        bank.on(All, logs!(log, |_, _| "on"));
        bank.observe(All, logs!(log, |_, _, _| "observe"));
        bank.around(All, |_, _, _| Err("swallowed".into()));
        land.on(All, logs!(log, |_, event| event.name()));
        land.send(LandEvent::Clock(ClockEvent::Ticked)).unwrap();
        land.send(TownEvent::Clock(ClockEvent::Chimed).into()).unwrap();
        assert_eq!(log.take(), ["clock:ticked", "town:clock:chimed"]);

        assert_eq!((bank.clear(All), land.listener_count(All)), (1, 1));
        bank.clear_replay(All);
        land.on(All, logs!(log, |_, event| event.name()));
        assert_eq!(log.take(), ["town:clock:chimed"]);
    }

    #[test]
    fn a_watch_sees_what_an_outside_event_writes() {
        let ((land, bank), log) = (land_and_bank(), Log::new());
        bank.watch(|bank| bank.balance, logs!(log, |cx, &now| (now, cx.event().cloned())));
        bank.watch_field(field!(Bank, balance), logs!(log, |cx, &was| {
            assert!(cx.changed().balance);
            (was, cx.event().cloned())
        }));
        let interest = |_: &Land| Land::change().town(Town::change().bank(Bank::change().balance(5)));
        land.send(LandEvent::Clock(ClockEvent::Ticked)).unwrap();
        land.send_with(LandEvent::Clock(ClockEvent::Ticked), interest).unwrap();
        bank.send(PaidIn(1)).unwrap();
        assert_eq!(log.take(), [(5, None), (0, None), (6, Some(PaidIn(1))), (5, Some(PaidIn(1)))]);
    }

    #[test]
    fn a_domains_watch_is_no_leak_on_an_event_outside_it() {
        let errors = Log::new();
        let land = LandMediator::builder(Land::default()).on_error(errors.hook()).max_listeners(1).build();
        land.on(Within(land_event::Clock, crate::places::clock_event::Ticked), |_, _| {});
        land.namespace(land_event::Town).watch(|_| 0, |_, _| {});
        assert!(errors.take().is_empty());
        land.namespace(land_event::Clock).watch(|_| 0, |_, _| {});
        let error = &errors.take()[0];
        assert_eq!((error.kind(), error.event()), (ErrorKind::TooManyListeners, "clock:ticked"));
    }

    #[test]
    fn a_domain_clears_its_own_watches_and_not_the_apps() {
        let ((land, bank), log) = (land_and_bank(), Log::new());
        bank.watch_field(field!(Bank, balance), logs!(log, |_, _| "the bank's"));
        bank.watch(|bank| bank.balance, logs!(log, |_, _| "the bank's"));
        land.watch_field(field!(Land, town.bank.balance), logs!(log, |_, _| "field"));
        land.watch(|land| land.town.bank.balance, logs!(log, |_, _| "value"));
        assert_eq!(land.namespace(land_event::Clock).clear(All), 0);
        assert_eq!(bank.clear(All), 2);
        bank.send(PaidIn(1)).unwrap();
        assert_eq!(log.take(), ["value", "field"]);
    }

    #[test]
    fn a_middleware_that_writes_nothing_marks_no_field_of_the_app() {
        let ((land, bank), log) = (land_and_bank(), Log::new());
        bank.middleware(All, |_, _, _| Flow::Continue);
        land.on(All, logs!(log, |cx, _| cx.changed().town));
        bank.send(Noted).unwrap();
        bank.send(PaidIn(1)).unwrap();
        assert_eq!(log.take(), [false, true]);
    }

    #[test]
    fn a_failed_transaction_takes_back_what_the_app_added() {
        let (land, bank) = land_and_bank();
        land.middleware(land_event::Town, |cx, changes, _| {
            changes.clock = Some(Clock::change().ticks(cx.clock.ticks + 1));
            Flow::Continue
        });
        assert_eq!(bank.send_all([PaidIn(1), PaidOut(2)]).unwrap_err().event(), "town:bank:paid_out");
        assert_eq!(land.read(|land| land.clock.ticks), 0);
        bank.send_all([PaidIn(2), PaidOut(1)]).unwrap();
        assert_eq!(land.read(|land| land.clock.ticks), 2);
    }

    #[test]
    fn the_app_asks_what_a_domain_declares() {
        let (land, bank) = land_and_bank();
        bank.send(PaidIn(3)).unwrap();
        assert_eq!(land.ask_sync(Balance).unwrap(), 3);
        assert_eq!(land.namespace(land_event::Clock).request_sync(Balance).unwrap(), 3);
    }

    #[test]
    fn a_namespace_that_the_app_made_internal_takes_no_outside_input() {
        let (land, ticked) = (land(), r#"{"event": "ticked"}"#);
        let error = land.namespace(land_event::Clock).send_json(ticked).unwrap_err();
        assert_eq!(error.kind(), JsonErrorKind::InternalEvent);
        land.namespace(Within(land_event::Town, town_event::Clock)).send_json(ticked).unwrap();
        assert_eq!(land.read(|land| (land.clock.ticks, land.town.clock.ticks)), (0, 1));
    }

    #[test]
    fn views_are_equal_if_they_show_the_same_variant_of_one_mediator() {
        let (land, bank) = land_and_bank();
        let town = land.namespace(land_event::Town);
        assert_eq!(bank, town.namespace(town_event::Bank));
        assert_ne!(bank, land_and_bank().1);
        assert_ne!(land.namespace(land_event::Clock), town.namespace(town_event::Clock));
    }
}
