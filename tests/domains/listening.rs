//! Listeners, watches and middlewares, in the same words on a mediator and on a namespace.

use mediator::prelude::*;
use mediator::{MapEdit, field};

use crate::places::Bank;
use crate::support::Log;

in_each_mode! {
    #[test]
    fn listeners_are_ordered_counted_and_cleared() {
        everywhere!(|bank| {
            let log = Log::new();
            bank.on(bank_event::PaidIn, logs!(log, |_, _| "on"));
            bank.once(Priority(1, bank_event::PaidIn), logs!(log, |_, _| "once"));
            bank.try_on(bank_event::PaidOut, { let log = log.clone(); move |_, _| { log.push("try_on"); Ok(()) } });
            assert_eq!((bank.listener_count(bank_event::PaidIn), bank.listener_count(All)), (2, 3));

            bank.send(PaidIn(1)).unwrap();
            bank.send(PaidIn(1)).unwrap();
            assert_eq!(log.take(), ["once", "on", "on"]);
            bank.send(PaidOut(1)).unwrap();

            assert_eq!(bank.clear(bank_event::PaidOut), 1);
            bank.send(PaidOut(1)).unwrap();
            assert_eq!(log.take(), ["try_on"]);
            assert_eq!((bank.clear(All), bank.listener_count(All)), (1, 0));
        });
    }

    #[test]
    fn a_replay_lasts_until_it_is_cleared() {
        everywhere!(|bank| {
            let log = Log::new();
            bank.send(Opened).unwrap();
            bank.on(All, logs!(log, |_, _| "early"));
            bank.clear_replay(bank_event::Opened);
            bank.on(All, logs!(log, |_, _| "late"));
            assert_eq!(log.take(), ["early"]);
        });
    }

    #[test]
    fn watches_follow_a_value_a_field_and_a_key() {
        everywhere!(|bank| {
            let log = Log::new();
            bank.watch(|bank| bank.balance > 1, logs!(log, |_, rich| format!("rich {rich}")));
            bank.watch_field(field!(Bank, balance), logs!(log, |cx, was| format!("{was} to {}", cx.balance)));
            bank.watch_key(field!(Bank, loans), 7, logs!(log, |_, loan| format!("{loan:?}")));
            bank.send(PaidIn(1)).unwrap();
            bank.send(PaidIn(1)).unwrap();
            for key in [6, 7] {
                let loan = MapEdit::Insert { key, value: key * 10 };
                bank.send_with(Noted, |_| Bank::change().loans(loan)).unwrap();
            }
            assert_eq!(log.take(), ["0 to 1", "rich true", "1 to 2", "Some(70)"]);

            assert_eq!((bank.listener_count(All), bank.clear(All)), (3, 3));
            bank.send(PaidOut(2)).unwrap();
            assert_eq!(log.take(), [""; 0]);
        });
    }

    #[test]
    fn middlewares_observe_edit_and_cancel() {
        everywhere!(|bank| {
            let log = Log::new();
            bank.middleware(bank_event::PaidIn, |cx, changes, &amount| {
                changes.balance = Some(cx.balance + amount.min(10));
                if amount == 0 { Flow::cancel("nothing") } else { Flow::Continue }
            });
            bank.observe(All, logs!(log, |cx, changes, _| (cx.balance, changes.balance)));
            bank.send(PaidIn(99)).unwrap();
            assert_eq!(bank.send(PaidIn(0)).unwrap_err().reason(), Some("nothing"));
            bank.send(Noted).unwrap();
            assert_eq!(log.take(), [(0, Some(10)), (10, None)]);
        });
    }

    #[test]
    fn a_wrapper_repeats_and_replaces_a_delivery() {
        everywhere!(|bank| {
            let log = Log::new();
            bank.on(bank_event::PaidIn, logs!(log, |cx, &amount| (amount, cx.balance)));
            bank.around(bank_event::PaidIn, |_, amount, next| {
                next.run()?;
                assert!(next.run_with(Noted).is_err());
                next.run_with(PaidIn(amount + 1))
            });
            bank.send(PaidIn(1)).unwrap();
            assert_eq!(log.take(), [(1, 1), (2, 1)]);
        });
    }

    #[test]
    fn changed_names_the_domains_own_fields() {
        for bank in views() {
            let log = Log::new();
            bank.on(All, logs!(log, |cx, _| {
                let changed = cx.changed();
                (changed.balance, changed.motto)
            }));
            bank.send(PaidIn(0)).unwrap();
            bank.send(Noted).unwrap();
            bank.transaction(|tx| {
                tx.send_with(Noted, |_| Bank::change().motto("thrift"))?;
                tx.send(PaidIn(1))
            })
            .unwrap();
            assert_eq!(log.take(), [(true, false), (false, false), (false, true), (true, false)]);
        }
    }
}
