//! Transactions and undo beside async listeners.

use futures::executor::{LocalPool, block_on};
use futures::task::LocalSpawnExt;
use mediator::Pace;

use crate::local::*;

/// A shop whose async listener logs the stock that each event was delivered with.
fn listened(pool: &LocalPool, pace: Pace) -> (ShopMediator, Log<u32>) {
    let (spawner, log) = (pool.spawner(), Log::new());
    let shop = builder().spawner(move |task| _ = spawner.spawn_local(task)).build();
    let sink = log.clone();
    let listening = shop.listen_async_with(All, pace, move |cx, _| {
        let (sink, stock) = (sink.clone(), cx.stock);
        async move {
            sink.push(stock);
            Ok(())
        }
    });
    listening.unwrap();
    (shop, log)
}

#[test]
fn a_strict_listeners_places_are_taken_by_each_send_and_freed_by_a_rollback() {
    let mut pool = LocalPool::new();
    let (shop, log) = listened(&pool, Pace::in_order().buffer(2));
    let error = shop.send_all([Reserved(1), Reserved(1), Reserved(1)]).unwrap_err();
    assert_eq!((error.kind(), shop.context()), (ErrorKind::Overloaded, stocked()));
    let outcome = shop.transaction(|tx| {
        tx.send(Reserved(1))?;
        assert!(tx.send(Reserved(99)).unwrap_err().is_cancelled());
        tx.send(Reserved(1))
    });
    outcome.unwrap();
    assert_eq!(shop.send(Undone).unwrap_err().kind(), ErrorKind::Overloaded);
    pool.run_until(shop.idle()).unwrap();
    shop.send(Undone).unwrap();
    pool.run_until(shop.idle()).unwrap();
    assert_eq!(log.take(), [8, 8, 10]);
}

#[test]
fn they_go_on_working_after_the_executor_has_shut_down() {
    let (shop, log) = listened(&LocalPool::new(), Pace::in_order().buffer(2));
    for _ in 0..3 {
        shop.transaction(|tx| tx.send(Reserved(1)).and(tx.send(Placed))).unwrap();
        _ = shop.send(Undone);
        assert_eq!((shop.context(), shop.can_redo()), (stocked(), true));
    }
    assert_eq!(block_on(shop.idle()).unwrap_err().kind(), ErrorKind::Abandoned);
    assert!(log.take().is_empty());
}
