//! What an inspector sees, through each sort of handle.

use mediator::{Meta, Outcome, Phase};

use super::*;

fn word(phase: Phase<'_, ShopPartial>) -> &'static str {
    match phase {
        Phase::Started => "started",
        Phase::Writing(_) => "writing",
        Phase::Written(_) => "written",
        Phase::Ended(Outcome::Written) => "ended",
        Phase::Ended(Outcome::Cancelled(_)) => "cancelled",
        Phase::Ended(Outcome::Failed(_)) => "failed",
        Phase::Ended(Outcome::RolledBack) => "rolled back",
        Phase::Ended(_) => "loaded",
    }
}

/// Gives the phases since the last call, among the calls of a listener.
fn watch_phases(shop: &Handle) -> impl Fn() -> String + use<> {
    let log = Log::new();
    shop.inspect(logs!(log, |send, phase| format!("{} {}", short(send.name()), word(phase))));
    shop.on(All, logs!(log, |_, event| format!("{} heard", event.name())));
    move || log.take().join(", ")
}

#[test]
fn a_send_goes_through_its_phases_and_ends_once() {
    let shop = shop();
    let phases = watch_phases(&shop);
    shop.send(Placed).unwrap();
    assert_eq!(phases(), "placed started, placed writing, placed written, placed heard, placed ended");
    shop.send(Reserved(11)).unwrap_err();
    assert_eq!(phases(), "reserved started, reserved cancelled");
    shop.send(edited(splice(1, 0, ""))).unwrap_err();
    assert_eq!(phases(), "edited started, edited failed");
}

#[test]
fn it_gets_the_final_changes_and_their_inverse_beside_the_history_and_a_watcher() {
    let (app, seen) = (builder().build(), Log::new());
    let shop = handle(&app);
    shop.middleware(All, |_, changes, _| {
        changes.stock = changes.stock.map(|stock| stock * 2);
        Flow::Continue
    });
    let log = seen.clone();
    shop.inspect(move |send, phase| {
        if let Phase::Writing(changes) | Phase::Written(changes) = phase {
            log.push((changes.stock.unwrap(), send.context().stock));
        }
    });
    shop.watch_field(field!(Shop, stock), logs!(seen, |cx, before| (*before, cx.stock)));
    shop.send(Reserved(1)).unwrap();
    assert_eq!(seen.take(), [(18, 10), (10, 18), (10, 18)]);
    assert!(app.can_undo());
}

#[test]
fn a_transactions_sends_are_written_together_or_rolled_back_with_what_they_queued() {
    let shop = shop();
    let (phases, commits) = (watch_phases(&shop), Log::new());
    let log = commits.clone();
    shop.inspect(move |send, phase| {
        if let Phase::Ended(Outcome::Written) = phase {
            log.push((send.id(), send.commit(), send.ends_commit()));
        }
    });
    shop.send_all([Placed, Ping]).unwrap();
    let expected = "placed started, placed writing, ping started, ping writing, placed written, ping written, \
        placed heard, placed ended, ping heard, ping ended";
    assert_eq!(phases(), expected);
    let [(first, commit, false), (second, same, true)] = commits.take()[..] else { panic!() };
    assert!(first == commit && commit == same && first < second);

    let failed = shop.transaction(|tx| {
        tx.send(Placed)?;
        shop.send(Ping)?;
        give_up()
    });
    failed.unwrap_err();
    assert_eq!(phases(), "placed started, placed writing, placed rolled back, ping started, ping rolled back");
}

#[test]
fn the_cause_is_the_send_whose_callback_made_it_on_any_mediator() {
    let (shop, other, ends) = (shop(), shop(), Log::new());
    for inspected in [&shop, &other] {
        let log = ends.clone();
        inspected.inspect(move |send, phase| {
            if let Phase::Ended(_) = phase {
                log.push((send.id(), send.cause()));
            }
        });
    }
    shop.on(shop_event::Placed, |cx, ()| _ = cx.send(Ping));
    shop.on(shop_event::Ping, move |_, ()| _ = other.send(Reserved(99)));
    shop.send(Placed).unwrap();
    let [(placed, None), (refused, Some(by)), (ping, Some(cause))] = ends.take()[..] else { panic!() };
    assert!(cause == placed && by == ping && refused != ping && refused != placed);
    shop.send(Reserved(1)).unwrap();
    assert_eq!(ends.take()[0].1, None);
}

#[test]
fn a_send_that_is_refused_before_its_turn_ends_too() {
    let shop = handle(&builder().max_chain_depth(1).on_error(drop).build());
    let phases = watch_phases(&shop);
    shop.join("ann").unwrap().send_to("nobody", Ping).unwrap_err();
    assert_eq!(phases(), "ping started, ping failed");

    let large = Meta::new().with("token", "a".repeat(Meta::MAX_BYTES));
    assert_eq!(large.scope(|| shop.send(Ping)).unwrap_err().kind(), ErrorKind::MetaTooLarge);
    assert_eq!(phases(), "ping started, ping failed");

    shop.on(shop_event::Ping, |cx, ()| _ = cx.send(Ping));
    shop.send(Ping).unwrap();
    assert!(phases().ends_with("ping ended, ping started, ping failed"));
}

#[test]
fn an_inspector_that_sends_at_every_end_is_stopped() {
    let errors = Log::new();
    let shop = handle(&builder().max_chain_depth(5).on_error(errors.hook()).build());
    let weak = shop.downgrade();
    shop.inspect(move |_, phase| {
        if let Phase::Ended(_) = phase {
            _ = weak.upgrade().unwrap().send(Ping);
        }
    });
    shop.send(Ping).unwrap();
    assert_eq!(errors.only().kind(), ErrorKind::EndlessChain);
}

#[test]
fn an_inspector_cannot_fail_a_send_and_clear_leaves_it() {
    let errors = Log::new();
    let shop = handle(&builder().catch_panics().on_error(errors.hook()).build());
    let broken = shop.inspect(|_, _| explode("inspector"));
    assert_eq!(shop.clear(All), 0);
    shop.send(Reserved(1)).unwrap();
    let reports = errors.take().into_iter().map(|error| (error.stage(), error.is_written()));
    assert!(reports.eq([false, false, true, true].map(|written| (Stage::Inspector, written))));
    assert!(broken.off());
    shop.send(Reserved(1)).unwrap();
    assert_eq!((shop.context().stock, errors.take().len()), (8, 0));
}

#[test]
fn one_that_is_added_during_a_commit_sees_none_of_it() {
    let (shop, seen) = (shop(), Log::new());
    let (weak, log) = (shop.downgrade(), seen.clone());
    shop.once(All, move |_, _| {
        let shop = weak.upgrade().unwrap();
        shop.inspect(logs!(log, |send, _| short(send.name())));
        assert_eq!(shop.inspect_from(|_| (), |(), _, _| {}).unwrap_err().kind(), ErrorKind::Busy);
    });
    shop.send_all([Placed, Placed]).unwrap();
    shop.send(Ping).unwrap();
    assert_eq!(seen.take(), ["ping"; 4]);
}

#[test]
fn each_send_of_a_transaction_keeps_its_own_meta() {
    let (shop, users) = (shop(), Log::new());
    let user = || Meta::current().get("user").map(String::from);
    shop.on(All, logs!(users, |_, _| user()));
    shop.watch_field(field!(Shop, stock), logs!(users, |_, _| user()));
    let sent = Meta::new().with("user", "ada").scope(|| {
        shop.transaction(|tx| {
            tx.send(Placed)?;
            Meta::new().scope(|| tx.send(Ping))?;
            Meta::current().with("user", "bo").scope(|| tx.send(Reserved(1)))
        })
    });
    sent.unwrap();
    assert_eq!(users.take(), [Some("ada".into()), None, Some("bo".into()), Some("bo".into())]);
    assert!(Meta::current().is_empty());
}
