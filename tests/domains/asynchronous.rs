//! What is async, in the same words on a mediator and on a namespace.

use std::time::Duration;

use futures::{FutureExt, StreamExt};
use mediator::prelude::*;
use mediator::{ErrorKind, Pace};
use tower::ServiceExt;

use crate::places::{Balance, Bank, Deposit, Short, block_on};
use crate::support::Log;

in_each_mode! {
    #[test]
    fn async_sends_pass_the_apps_checks() {
        block_on(async { everywhere!(|bank| {
            bank.send_async(Wired(1)).await.unwrap();
            bank.send_with_async(Wired(2), |_| Bank::change().motto("thrift")).await.unwrap();
            bank.send_all_async([Wired(4), PaidOut(1)]).await.unwrap();

            let refused = bank.try_send_with_async(Wired(1), |_| Err(Short(1))).await.unwrap_err();
            assert_eq!(refused.refusal(), Some(&Short(1)));
            let cancelled = bank.send_all_async([PaidIn(1), Wired(0)]).await.unwrap_err();
            assert_eq!(cancelled.reason(), Some("nothing to audit"));
            assert_eq!(bank.context(), Bank { balance: 6, motto: "thrift", ..Bank::default() });
        })});
    }

    #[test]
    fn an_async_listener_runs_and_its_failure_is_kept() {
        block_on(async { everywhere!(|bank| {
            bank.listen_async(bank_event::PaidIn, |cx, _| {
                let balance = cx.balance;
                async move { Err(format!("holds {balance}").into()) }
            })
            .unwrap();
            bank.send(PaidIn(3)).unwrap();
            let error = bank.idle().await.unwrap_err();
            assert!(error.event().ends_with("paid_in") && error.to_string().contains("holds 3"), "{error}");
        })});
    }

    #[test]
    fn a_strict_listener_holds_up_its_own_events_alone() {
        block_on(async { everywhere!(|bank| {
            let (log, pace) = (Log::new(), Pace::in_order().buffer(1));
            let done = log.clone();
            bank.listen_async_with(bank_event::PaidIn, pace, move |_, &amount| {
                let done = done.clone();
                tokio::time::sleep(Duration::from_secs(1)).map(move |()| {
                    done.push(amount);
                    Ok(())
                })
            })
            .unwrap();
            for amount in 1..=4 {
                bank.send_async(PaidIn(amount)).await.unwrap();
            }
            assert_eq!(bank.send(PaidIn(5)).unwrap_err().kind(), ErrorKind::Overloaded);
            bank.send_async(PaidOut(1)).now_or_never().unwrap().unwrap();
            bank.idle().await.unwrap();
            assert_eq!(log.take(), [1, 2, 3, 4]);
        })});
    }

    #[test]
    fn streams_give_the_domains_events_and_end_with_the_mediator() {
        block_on(async { everywhere!(|bank| {
            let (next, all) = (bank.next(bank_event::PaidOut), bank.stream(All));
            bank.send_all([PaidIn(2), PaidOut(1)]).unwrap();
            drop(bank);
            assert_eq!(next.await, Ok(PaidOut(1)));
            assert_eq!(all.collect::<Vec<_>>().await, [Ok(PaidIn(2)), Ok(PaidOut(1))]);
        })});
    }

    #[test]
    fn async_handlers_and_wrappers_get_the_domains_handle() {
        block_on(async { everywhere!(|bank| {
            bank.handle(|Deposit(amount), cx| async move {
                cx.send_async(Wired(amount)).await?;
                Ok(cx.ask(Balance).await.unwrap())
            })
            .unwrap();
            let doubling = bank.wrap(|Deposit(amount), _, next| next.run(Deposit(amount * 2)));
            let log = Log::new();
            let seen = log.clone();
            bank.wrap_all(move |request, cx, next| {
                seen.push(cx.read(|bank| bank.balance));
                next.run(request)
            });
            assert_eq!(bank.request(Deposit(2)).await.unwrap(), 4);
            assert_eq!(log.take(), [0, 4]);

            assert!(doubling.off());
            assert_eq!(bank.service().oneshot(Deposit(1)).await.unwrap(), 5);
            assert!(bank.replace_handler(|Balance, cx| async move { Ok(cx.context().balance + 1) }));
            assert_eq!(bank.ask(Balance).await.unwrap(), 6);
        })});
    }
}

#[tokio::test(start_paused = true)]
async fn a_shared_domains_futures_can_be_spawned() {
    use crate::places::shared::{BankEvent::Wired, views};

    for bank in views() {
        let task = tokio::spawn(async move {
            let teller = bank.join("teller").unwrap();
            bank.send_async(Wired(1)).await?;
            bank.send_all_async([Wired(2)]).await?;
            teller.send_to_async("teller", Wired(4)).await?;
            teller.broadcast_with_async(Wired(8), |_| Bank::change().motto("thrift")).await?;
            Ok::<_, BoxError>(bank.ask(Balance).await?)
        });
        assert_eq!(task.await.unwrap().unwrap(), 15);
    }
}
