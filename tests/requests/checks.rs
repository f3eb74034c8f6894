//! Async checks and `send_async`.

use std::future::ready;
use std::sync::Arc;

use mediator::prelude::*;
use mediator::{ErrorKind, Policy, Stage};
use tokio::sync::Semaphore;

use crate::polling::{now, poll};
use crate::support::{Log, explode, panic_of};

#[derive(MediatorContext, Default)]
struct Account {
    balance: i64,
}

fn add(account: &Account, amount: &i64) -> AccountPartial {
    Account::change().balance(account.balance + amount)
}

in_both_modes! {
    in_mode! {
        #[mediator_events(context = Account)]
        enum BankEvent {
            #[event(modifier = add)]
            Checked(i64),
            #[event(modifier = add)]
            Free(i64),
        }
    }

    /// Its check waits for a permit, and then judges by the amount.
    fn bank(permits: usize) -> (BankMediator, Arc<Semaphore>) {
        let gate = Arc::new(Semaphore::new(permits));
        let wait = Arc::clone(&gate);
        let bank = BankMediator::builder(Account::default())
            .middleware_policy(Policy::Continue)
            .check(bank_event::Checked, move |_, &amount| {
                let wait = Arc::clone(&wait);
                async move {
                    wait.acquire().await.unwrap().forget();
                    match amount {
                        -1 => Flow::cancel("not allowed"),
                        -2 => Flow::fail("service down"),
                        -3 => explode("broken"),
                        _ => Flow::Continue,
                    }
                }
            })
            .build();
        (bank, gate)
    }

    fn balance(bank: &BankMediator) -> i64 {
        bank.read(|account| account.balance)
    }

    #[test]
    fn a_check_that_cancels_fails_or_panics_writes_nothing() {
        let (bank, _) = bank(4);
        let cancelled = now(bank.send_async(BankEvent::Checked(-1))).unwrap_err();
        assert_eq!((cancelled.reason(), cancelled.stage()), (Some("not allowed"), Stage::Check));
        let failed = now(bank.send_async(BankEvent::Checked(-2))).unwrap_err();
        assert!(failed.to_string().starts_with("event \"checked\": a check failed: service down"));
        assert_eq!((failed.location().unwrap().file(), failed.is_written()), (file!(), false));
        assert_eq!(panic_of(|| now(bank.send_async(BankEvent::Checked(-3)))), "broken");
        assert_eq!(now(bank.send_async(BankEvent::Checked(5))).unwrap(), Sent::Delivered);
        assert_eq!(balance(&bank), 5);
    }

    #[test]
    fn a_question_mark_in_a_check_fails_the_send_with_its_error() {
        let bank = BankMediator::builder(Account::default())
            .try_check(bank_event::Checked, |_, &amount| async move {
                Ok(if u8::try_from(amount)? > 100 { Flow::cancel("too much") } else { Flow::Continue })
            })
            .build();
        let failed = now(bank.send_async(BankEvent::Checked(-1))).unwrap_err();
        assert_eq!((failed.kind(), failed.stage()), (ErrorKind::Failed, Stage::Check));
        assert!(failed.get_ref().unwrap().is::<std::num::TryFromIntError>());
        assert_eq!(failed.location().unwrap().file(), file!());
        assert!(now(bank.send_async(BankEvent::Checked(101))).unwrap_err().is_cancelled());
        now(bank.send_async(BankEvent::Checked(5))).unwrap();
        assert_eq!(balance(&bank), 5);
    }

    #[test]
    fn a_batch_passes_every_check_before_any_of_it_is_written() {
        let (bank, _) = bank(4);
        let batch = |last| [BankEvent::Free(1), BankEvent::Checked(2), BankEvent::Checked(last)];
        assert_eq!(bank.send_all(batch(4)).unwrap_err().kind(), ErrorKind::NeedsAsync);
        assert!(now(bank.send_all_async(batch(-1))).unwrap_err().is_cancelled());
        now(bank.send_all_async(batch(4))).unwrap();
        assert_eq!(balance(&bank), 7);
    }

    #[test]
    fn no_other_way_in_skips_the_check() {
        let (bank, _) = bank(1);
        now(bank.send_async(BankEvent::Checked(0))).unwrap();
        let answers = Log::new();
        bank.on_free(logs!(answers, |cx, _| (cx.send(BankEvent::Checked(1)), cx.mediator().send_all([BankEvent::Checked(1)]).is_ok())));
        bank.send(BankEvent::Free(0)).unwrap();
        now(bank.send_async(BankEvent::Free(0))).unwrap();
        assert_eq!(answers.take(), [(Sent::Refused, false); 2]);
        let refusals = [
            bank.send(BankEvent::Checked(1)),
            bank.send_with(BankEvent::Checked(1), |_| Account::change().balance(1)),
            bank.join("teller").unwrap().broadcast(BankEvent::Checked(1)),
        ];
        for refusal in refusals {
            assert_eq!(refusal.unwrap_err().kind(), ErrorKind::NeedsAsync);
        }
        assert_eq!(balance(&bank), 0);
    }

    #[test]
    fn no_update_is_lost_across_the_await() {
        let (bank, gate) = bank(0);
        let mut first = Box::pin(bank.send_async(BankEvent::Checked(1)));
        let double = |account: &Account| Account::change().balance(account.balance * 2);
        let mut second = Box::pin(bank.send_with_async(BankEvent::Checked(0), double));
        assert!(poll(&mut first).is_pending() && poll(&mut second).is_pending());
        assert_eq!(bank.send(BankEvent::Free(10)).unwrap(), Sent::Delivered);
        gate.add_permits(2);
        now(first).unwrap();
        now(second).unwrap();
        assert_eq!(balance(&bank), 22);
    }

    #[test]
    fn dropping_the_future_midway_writes_nothing() {
        let (bank, gate) = bank(0);
        assert!(poll(&mut Box::pin(bank.send_async(BankEvent::Checked(1)))).is_pending());
        gate.add_permits(1);
        now(bank.send_async(BankEvent::Checked(10))).unwrap();
        assert_eq!(balance(&bank), 10);
    }

    #[test]
    fn checks_run_in_order_before_the_middlewares_until_one_cancels() {
        let log = Log::new();
        let step = |name: &'static str| {
            let log = log.clone();
            move |cx: &Scope<'_, BankMediator>, _: &BankEvent| {
                log.push(name);
                ready(if cx.balance > 0 { Flow::cancel(name) } else { Flow::Continue })
            }
        };
        let seen = log.clone();
        let bank = BankMediator::builder(Account::default())
            .observe(All, move |_, _, _| seen.push("middleware"))
            .check(All, step("first"))
            .check(BankEventKind::Checked, step("other event"))
            .buffer(8)
            .check(BankEventKind::Free, step("second"))
            .check(Priority(1, All), step("urgent"))
            .build();
        now(bank.send_async(BankEvent::Free(1))).unwrap();
        assert_eq!(log.take(), ["urgent", "first", "second", "middleware"]);
        assert_eq!(now(bank.send_async(BankEvent::Free(1))).unwrap_err().reason(), Some("urgent"));
        assert_eq!(log.take(), ["urgent"]);
    }

    #[test]
    fn a_checked_send_that_is_queued_stays_checked() {
        let (bank, _) = bank(1);
        bank.on_free(|cx, _| {
            assert_eq!(now(cx.mediator().send_async(BankEvent::Checked(5))).unwrap(), Sent::Queued);
        });
        bank.send(BankEvent::Free(1)).unwrap();
        assert_eq!(balance(&bank), 6);
    }

    #[test]
    fn send_async_needs_no_check() {
        let bank = BankMediator::new(Account::default());
        now(bank.send_async(BankEvent::Free(3))).unwrap();
        assert_eq!(balance(&bank), 3);
    }
}

#[test]
fn json_does_not_skip_the_check() {
    #[mediator_events(serde)]
    enum DoorEvent {
        Opened,
    }
    let door = DoorMediator::builder(()).check(All, |_, _| ready(Flow::Continue)).build();
    let json = serde_json::to_string(&DoorEvent::Opened).unwrap();
    assert!(door.send_json(json).unwrap_err().to_string().contains("use `send_async`"));
}
