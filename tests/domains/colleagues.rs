//! Colleagues of a domain, and their async sends.

use allocation_counter::measure;
use futures::{FutureExt, join};
use mediator::prelude::*;
use mediator::{ErrorKind, Pace, field};
use tracing::Instrument;
use tracing_subscriber::util::SubscriberInitExt;

use crate::places::{Bank, Short, audit, block_on};
use crate::support::Log;

in_each_mode! {
    #[test]
    fn each_send_reaches_whom_it_names() {
        block_on(async { everywhere!(|bank| {
            let log = Log::new();
            let [ann, _bo, _cy] = ["ann", "bo", "cy"].map(|name| {
                let colleague = bank.join(name).unwrap();
                colleague.on(All, logs!(log, |cx, _| {
                    format!("{name} {} {} {}", cx.sender().unwrap(), cx.recipient().unwrap_or("all"), cx.balance)
                }));
                colleague
            });
            assert_eq!(bank.colleagues(), ["ann", "bo", "cy"]);
            let set = |balance| move |_: &Bank| Bank::change().balance(balance);
            let expected = ["bo ann bo 1", "bo ann all 3", "cy ann all 3", "cy ann cy 9", "bo ann all 0", "cy ann all 0"];

            ann.send_to("bo", PaidIn(1)).unwrap();
            ann.broadcast(PaidIn(2)).unwrap();
            ann.send_to_with("cy", Noted, set(9)).unwrap();
            ann.broadcast_with(Noted, set(0)).unwrap();
            assert_eq!(log.take(), expected);

            ann.send_to_async("bo", Wired(1)).await.unwrap();
            ann.broadcast_async(Wired(2)).await.unwrap();
            ann.send_to_with_async("cy", Wired(1), set(9)).await.unwrap();
            ann.broadcast_with_async(Wired(1), set(0)).await.unwrap();
            assert_eq!(log.take(), expected);
        })});
    }

    #[test]
    fn a_send_that_fails_its_check_or_finds_nobody_writes_nothing() {
        block_on(async { everywhere!(|bank| {
            let (ann, bo) = (bank.join("ann").unwrap(), bank.join("bo").unwrap());
            assert_eq!(ann.send_to("bo", Wired(1)).unwrap_err().kind(), ErrorKind::NeedsAsync);
            assert_eq!(ann.broadcast(Wired(1)).unwrap_err().kind(), ErrorKind::NeedsAsync);
            assert!(ann.send_to_async("bo", Wired(0)).await.unwrap_err().is_cancelled());

            let error = ann.send_to_async("cy", Wired(0)).await.unwrap_err();
            assert!(error.to_string().ends_with(r#"wired": no colleague is named "cy""#), "{error}");

            // Another takes the name while the check runs.
            let (sent, _heir) = join!(ann.send_to_async("bo", Wired(1)), async {
                drop(bo);
                bank.join("bo").unwrap()
            });
            assert_eq!(sent.unwrap_err().kind(), ErrorKind::UnknownRecipient);
            assert_eq!(bank.context(), Bank::default());
        })});
    }

    #[test]
    fn an_async_send_waits_for_a_strict_listener_and_keeps_its_address() {
        block_on(async { everywhere!(|bank| {
            let (log, ann) = (Log::new(), bank.join("ann").unwrap());
            let note = logs!(log, |sender| sender);
            bank.listen_async_with(All, Pace::in_order().buffer(1), move |cx, _| {
                note(cx.sender().map(String::from));
                audit(1).map(|_| Ok(()))
            })
            .unwrap();
            for _ in 0..3 {
                ann.send_to_async("ann", PaidIn(1)).await.unwrap();
            }
            assert_eq!(ann.broadcast(PaidIn(1)).unwrap_err().kind(), ErrorKind::Overloaded);
            bank.idle().await.unwrap();
            assert_eq!(log.take(), vec![Some("ann".to_owned()); 3]);
        })});
    }

    #[test]
    fn a_direct_send_is_refused_and_watched_like_any_other() {
        everywhere!(|bank| {
            let (log, ann, bo) = (Log::new(), bank.join("ann").unwrap(), bank.join("bo").unwrap());
            bank.watch_field(field!(Bank, balance), logs!(log, |cx, was| format!("{:?} {was}", cx.recipient())));
            bo.try_on(bank_event::PaidOut, |_, _| Err("no cash".into()));
            assert_eq!(ann.send_to("bo", PaidOut(1)).unwrap_err().refusal(), Some(&Short(1)));
            ann.send_to("bo", PaidIn(1)).unwrap();
            ann.broadcast(PaidOut(1)).unwrap();
            assert_eq!(log.take(), [r#"Some("bo") 0"#, "None 1"]);
        });
    }

    #[test]
    fn a_colleagues_send_inside_a_transaction_is_dropped_with_it() {
        everywhere!(|bank| {
            let (log, ann, bo) = (Log::new(), bank.join("ann").unwrap(), bank.join("bo").unwrap());
            bo.on(All, logs!(log, |cx, event| (event.name(), cx.sender().is_some())));
            for amount in [1, 0] {
                let result = bank.transaction(|tx| {
                    assert_eq!(ann.send_to("bo", Noted)?, Sent::Queued);
                    tx.send(PaidOut(amount))
                });
                assert_eq!(result.is_ok(), amount == 0);
            }
            assert_eq!(log.take(), [("paid_out", false), ("noted", true)]);
        });
    }

    #[test]
    fn an_async_send_needs_no_check() {
        let (bank, log) = (BankMediator::new(Bank::default()), Log::new());
        let (ann, bo) = (bank.join("ann").unwrap(), bank.join("bo").unwrap());
        bo.on(All, logs!(log, |cx, _| (cx.sender().map(String::from), cx.motto)));
        block_on(async {
            ann.send_to_with_async("bo", Noted, |_| Bank::change().motto("thrift")).await.unwrap();
        });
        assert_eq!(log.take(), [(Some("ann".into()), "thrift")]);
    }

    #[test]
    fn the_colleagues_of_an_app_and_its_domains_reach_each_other() {
        let (town, log) = (town(), Log::new());
        let bank = town.namespace(town_event::Bank);
        let (mayor, teller) = (town.join("mayor").unwrap(), bank.join("teller").unwrap());
        assert_eq!(bank.join("mayor").unwrap_err().name(), "mayor");
        assert_eq!(teller.namespace(), bank);
        mayor.on(All, logs!(log, |_, event| event.name()));
        teller.once(All, logs!(log, |_, event| event.name()));
        teller.send_to("mayor", Noted).unwrap();
        mayor.send_to("teller", Noted.into()).unwrap();
        assert_eq!(log.take(), ["bank:noted", "noted"]);
    }

    #[test]
    fn a_check_knows_the_address_and_the_trace_knows_the_sender() {
        let (checked, bytes) = (Log::new(), Log::<u8>::new());
        let note = logs!(checked, |from, to| format!("{from} to {to}"));
        let builder = TownMediator::builder(Default::default()).trace();
        let town = builder.check(event!(TownEvent, "bank:wired"), move |cx, &amount| {
            note(cx.sender().unwrap().to_owned(), cx.recipient().unwrap_or("all").to_owned());
            audit(amount)
        });
        let ann = town.build().namespace(town_event::Bank).join("ann").unwrap();

        let writer = bytes.clone();
        let subscriber = tracing_subscriber::fmt().with_writer(move || writer.clone());
        let _default = subscriber.without_time().with_ansi(false).set_default();
        let sends = async {
            ann.send_to_async("ann", Wired(1)).await.unwrap();
            ann.broadcast_async(Wired(0)).await.unwrap_err();
            ann.send_to_async("bo", Wired(1)).await.unwrap_err();
        };
        block_on(sends.instrument(tracing::info_span!("shift")));

        assert_eq!(checked.take(), ["ann to ann", "ann to all"]);
        let text = String::from_utf8(bytes.take()).unwrap();
        let outcomes = text.lines().map(|line| {
            assert!(line.contains(r#"shift:send{event="bank:wired""#), "{line}");
            line.rsplit(' ').next().unwrap()
        });
        assert_eq!(outcomes.collect::<Vec<_>>(), ["delivered", "cancelled", "failed"]);
    }

    #[test]
    fn a_second_burst_of_colleagues_reuses_the_memory_of_the_first() {
        let bank = town().namespace(town_event::Bank);
        let join = |name: i64| {
            let colleague = bank.join(name.to_string()).unwrap();
            colleague.on(All, |_, _| {});
            colleague.on(bank_event::PaidIn, |_, _| {});
            colleague
        };
        let (first, mut last) = (join(-1), None);
        let mut burst = || {
            last = None;
            let crowd: Vec<_> = (0..10_000).map(join).collect();
            first.broadcast(PaidIn(1)).unwrap();
            drop(crowd);
            last = Some(join(-2));
            first.broadcast(PaidIn(1)).unwrap();
        };
        measure(&mut burst);
        let used = measure(burst);
        assert!(used.bytes_current < used.bytes_max as i64 / 200, "{used:?}");
        assert_eq!(bank.colleagues(), ["-1", "-2"]);
    }
}
