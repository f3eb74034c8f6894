//! Failures that have no caller.

use mediator::All;

use super::*;

#[test]
fn with_no_hook_a_handlers_failure_fails_no_send_of_its_own_or_anothers() {
    run(async |site| {
        let shop = site.open_with(builder(), Options::new()).await;
        let held = shop.mediator().clone();
        tokio::spawn(shop.outbox("pay", shop_event::Sold, move |due| {
            let shop = held.clone();
            async move {
                if due.attempt == 1 {
                    return Err("the provider is down".into());
                }
                Ok(shop.send_async(Paid(1)).await.map(drop)?)
            }
        }));
        send(&shop, [Sold(1)]).await;
        drain(&shop).await;
        send(&shop, [Noted("a stranger".into())]).await;
        assert_eq!(shop.mediator().context().paid, 1);
    });
}

#[test]
fn a_panic_in_the_hook_stops_nothing() {
    run(async |site| {
        let shop = site.open_with(builder().on_error(|_| panic!("the hook")), Options::new()).await;
        shop.mediator().try_on(shop_event::Sold, |_, _| Err("a listener".into()));
        let (handler, handed) = failing(|due| due.attempt == 1);
        tokio::spawn(shop.outbox("mail", All, handler));
        // On SQLite the hook may run in a sender, which then gets its panic.
        for event in [Sold(1), Paid(2)] {
            let sender = shop.clone();
            _ = tokio::spawn(async move { send(&sender, [event]).await }).await;
        }
        assert_eq!(handed.events(), [Sold(1), Sold(1), Paid(2), Paid(2)]);
    });
}

#[test]
fn a_load_is_refused_as_the_log_would_not_have_it() {
    run(async |site| {
        let shop = site.open().await;
        send(&shop, [Sold(1)]).await;
        shop.mediator().load(Default::default()).unwrap_err();
        send(&shop, [Sold(2)]).await;
        assert_eq!(sold(shop.mediator()), [1, 2]);
        assert_eq!(sold(site.restart(shop).await.mediator()), [1, 2]);
    });
}
