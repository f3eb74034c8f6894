//! A worker acts at once, and not when its next timer fires. No test here waits for one.

use std::future::{pending, poll_fn, ready};
use std::sync::mpsc::channel;
use std::time::Duration;

use futures::FutureExt;
use futures::channel::oneshot;
use futures::executor::{LocalPool, block_on};
use futures::task::LocalSpawnExt;
use mediator::All;
use mediator_store::{Delivery, Durable, Options, OutboxStatus, Store, StoreError};

use crate::Place;
use crate::common::shop::{ShopEvent::*, ShopMediator, builder};

fn open(place: &Place) -> Durable<ShopMediator> {
    let options = Options::new().without_sync();
    Store::open_with(&place.path, builder().on_error(drop), options).unwrap().into()
}

fn start(worker: impl Future<Output = Result<(), StoreError>> + 'static) -> LocalPool {
    let (mut pool, mut worker, mut polls) = (LocalPool::new(), Box::pin(worker), 0);
    let counted = poll_fn(move |cx| {
        polls += 1;
        assert!(polls < 1000, "it spins");
        worker.as_mut().poll(cx)
    });
    pool.spawner().spawn_local(counted.map(Result::unwrap)).unwrap();
    pool.run_until_stalled();
    pool
}

fn status(shop: &Durable<ShopMediator>) -> OutboxStatus {
    block_on(shop.outboxes()).unwrap().remove(0)
}

#[test]
fn it_copies_several_pages_without_a_pause() {
    let place = Place::new();
    let (shop, delivery) = (open(&place), Delivery::new().after(|_| Duration::MAX));
    let worker = shop.outbox_with("expire", All, delivery, |_| pending());
    shop.mediator().send_all((0..600).map(Sold)).unwrap();
    let _pool = start(worker);
    assert_eq!(status(&shop).delayed, 600);
}

#[test]
fn it_answers_a_send_a_retry_and_a_close() {
    for delivery in [Delivery::new(), Delivery::new().concurrent_by(2, |_| 0)] {
        let place = Place::new();
        let (shop, (sender, handed)) = (open(&place), channel());
        let mut pool = start(shop.outbox_with("pay", All, delivery.attempts(1), move |due| {
            _ = sender.send(due.id);
            ready(Err("declined".into()))
        }));
        shop.mediator().send(Sold(1)).unwrap();
        pool.run_until_stalled();
        let id = handed.try_recv().unwrap();

        assert!(block_on(shop.retry_event("pay", id)).unwrap());
        pool.run_until_stalled();
        assert_eq!(handed.try_recv(), Ok(id));

        let mut closing = Box::pin(shop.close(Duration::MAX));
        assert!((&mut closing).now_or_never().is_none());
        assert!(pool.try_run_one());
        block_on(closing).unwrap();
    }
}

#[test]
fn a_handler_shows_from_its_start_to_its_end() {
    let place = Place::new();
    let (shop, (finish, finished)) = (open(&place), oneshot::channel::<()>());
    let finished = finished.map(drop).shared();
    let mut pool = start(shop.outbox("pay", All, move |_| finished.clone().map(Ok)));
    shop.mediator().send(Sold(1)).unwrap();
    pool.run_until_stalled();
    assert!(status(&shop).running_for.is_some());
    drop(finish);
    pool.run_until_stalled();
    assert_eq!((status(&shop).behind, status(&shop).running_for), (0, None));
}
