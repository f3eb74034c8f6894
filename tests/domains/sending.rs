//! Sending, reading and asking, in the same words on a mediator and on a namespace.

use mediator::prelude::*;
use mediator::{ErrorKind, JsonErrorKind};

use crate::places::{Balance, Bank, Deposit, Short};
use crate::support::Log;

in_each_mode! {
    #[test]
    fn a_send_writes_or_is_refused() {
        everywhere!(|bank| {
            bank.send(PaidIn(5)).unwrap();
            bank.send_with(PaidOut(1), |_| Bank::change().motto("thrift")).unwrap();
            bank.try_send_with(Noted, |bank| crate::places::pay_out(bank, &1)).unwrap();
            let declared = bank.send(PaidOut(10)).unwrap_err();
            let given = bank.try_send_with(PaidIn(1), |_| Err(Short(2))).unwrap_err();
            assert_eq!((declared.refusal(), given.refusal()), (Some(&Short(7)), Some(&Short(2))));
            assert_eq!(bank.context(), Bank { balance: 3, motto: "thrift", ..Bank::default() });
        });
    }

    #[test]
    fn a_callback_queues_sends_with_changes() {
        everywhere!(|bank| {
            bank.on(bank_event::PaidIn, |cx, _| {
                assert_eq!(cx.send(PaidOut(1)), Sent::Queued);
                cx.send_with(Noted, |bank| Bank::change().balance(bank.balance * 10));
            });
            bank.send(PaidIn(3)).unwrap();
            assert_eq!(bank.read(|bank| bank.balance), 20);
        });
    }

    #[test]
    fn several_sends_are_kept_together_or_not_at_all() {
        everywhere!(|bank| {
            let log = Log::new();
            bank.on(All, logs!(log, |cx, event| (event.name(), cx.balance)));
            let left = bank.transaction(|tx| {
                tx.send(PaidIn(5))?;
                tx.send_with(Noted, |bank| Bank::change().balance(bank.balance * 2))?;
                Ok::<_, SendError>(tx.read(|bank| bank.balance))
            });
            assert_eq!(left.unwrap(), 10);
            let error = bank.send_all([PaidOut(6), PaidOut(6)]).unwrap_err();
            assert_eq!(error.refusal(), Some(&Short(2)));
            bank.send_all([PaidOut(6), PaidIn(1)]).unwrap();
            assert_eq!(log.take(), [("paid_in", 10), ("noted", 10), ("paid_out", 5), ("paid_in", 5)]);
        });
    }

    #[test]
    fn json_has_the_domains_own_names() {
        everywhere!(|bank| {
            bank.send_json(r#"{"event": "paid_in", "payload": 4}"#).unwrap();
            assert_eq!(bank.read(|bank| bank.balance), 4);
            assert_eq!(bank.parse_json(r#"{"event": "opened"}"#).unwrap(), Opened);
            let error = bank.send_json(r#"{"event": "noted"}"#).unwrap_err();
            assert_eq!(error.kind(), JsonErrorKind::InternalEvent);
        });
    }

    #[test]
    fn a_handler_gets_the_handle_that_it_was_given_through() {
        everywhere!(|bank| {
            bank.handle_sync(|Deposit(amount), bank| {
                bank.send(PaidIn(amount))?;
                Ok(bank.read(|bank| bank.balance))
            })
            .unwrap();
            assert_eq!(bank.request_sync(Deposit(2)).unwrap(), 2);
            assert_eq!(bank.ask_sync(Balance).unwrap(), 2);

            assert!(bank.handle_sync(|Balance, _| Ok(0)).is_err());
            assert!(bank.replace_handler_sync(|Balance, bank| Ok(bank.context().balance + 1)));
            assert_eq!(bank.ask_sync(Balance).unwrap(), 3);
        });
    }

    #[test]
    fn an_event_with_a_check_cannot_be_sent_the_plain_way() {
        everywhere!(|bank| {
            assert_eq!(bank.send(Wired(1)).unwrap_err().kind(), ErrorKind::NeedsAsync);
            assert_eq!(bank.send_all([PaidIn(1), Wired(1)]).unwrap_err().kind(), ErrorKind::NeedsAsync);
            assert_eq!(bank.context(), Bank::default());
        });
    }

    #[test]
    fn a_weak_handle_lasts_as_long_as_a_strong_one() {
        everywhere!(|bank| {
            // Neither a listener nor a handler may keep it alive.
            bank.on(All, |_, _| {});
            bank.handle_sync(|Deposit(amount), _| Ok(amount)).unwrap();
            let weak = bank.downgrade();
            assert_eq!(weak.upgrade().unwrap(), bank);
            drop(bank);
            assert!(weak.upgrade().is_none());
        });
    }
}
