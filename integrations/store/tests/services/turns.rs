//! Which event goes next, where keys and outboxes share the queue.

use mediator::All;

use super::*;

#[test]
fn a_retry_goes_after_the_events_that_waited_before_it_was_due_and_before_the_others() {
    run(async |site| {
        let (shop, (handler, calls)) = (site.open().await, held());
        tokio::spawn(shop.outbox_with("pay", All, by_digit(1), handler));
        shop.mediator().send_all_async([1, 2, 3].map(Sold)).await.unwrap();
        calls.next().fail();
        let second = calls.next();
        assert_eq!(*second.due, Sold(2));
        // The pause of 50 ms began before that handler did.
        tokio::time::sleep(Duration::from_millis(60)).await;
        send(&shop, [Sold(4)]).await;
        drop(second);
        assert_eq!([(); 3].map(|()| number(&calls.next().due)), [3, 1, 4]);
    });
}

#[test]
fn keys_that_fail_together_each_keep_their_own_error() {
    run(async |site| {
        let shop = site.open().await;
        tokio::spawn(shop.outbox_with("pay", All, by_digit(3).attempts(1), |due| {
            ready(Err(number(&due).to_string().into()))
        }));
        shop.mediator().send_all_async([1, 2, 3].map(Sold)).await.unwrap();
        status(&shop, |status| status.parked == 3).await;
        let parked = shop.parked("pay").await.unwrap();
        assert_eq!(parked.into_iter().map(|it| it.error).collect::<Vec<_>>(), ["1", "2", "3"]);
    });
}

#[test]
fn outboxes_with_the_same_events_and_keys_leave_each_other_alone() {
    run(async |site| {
        let (shop, queued) = (site.open().await, || Delivery::new().after(|_| Duration::ZERO));
        let [(stuck, calls), (first, firsts), (second, seconds)] = [(); 3].map(|()| held());
        let stuck = tokio::spawn(shop.outbox_with("a", All, queued(), stuck));
        let first = shop.outbox_with("b", All, queued().attempts(1), first);
        let second = shop.outbox_with("c", All, Delivery::new().attempts(1), second);
        shop.mediator().send_all_async([1, 2, 3].map(Sold)).await.unwrap();
        let _unfinished = calls.next();
        stuck.abort();
        _ = stuck.await;

        tokio::spawn(futures::future::join(first, second));
        for calls in [firsts, seconds] {
            calls.next().fail();
            assert_eq!([(); 2].map(|()| number(&calls.next().due)), [2, 3]);
        }
        let status = shop.outboxes().await.unwrap().remove(0);
        assert_eq!((status.behind, status.parked, status.failure), (3, 0, None));
        let (handler, handed) = handler();
        tokio::spawn(shop.outbox_with("a", All, queued(), handler));
        assert_eq!(handed.events(), [1, 2, 3].map(Sold));
    });
}
