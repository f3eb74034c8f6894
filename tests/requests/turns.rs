//! Async listeners while another thread has the mediator.

use std::future::{pending, ready};
use std::sync::mpsc::channel;
use std::thread;
use std::time::Duration;

use mediator::ErrorKind;
use mediator::prelude::*;
use mediator::spawn::Task;

use crate::polling::{now, poll};
use crate::support::Log;

#[derive(MediatorContext, Default)]
struct Shop {
    is_paid: bool,
}

#[mediator_events(context = Shop)]
enum ShopEvent {
    Ordered,
    #[event(modifier = pay)]
    Paid,
    Slow,
}

fn pay(_: &Shop) -> ShopPartial {
    Shop::change().is_paid(true)
}

fn shop() -> (ShopMediator, Log<Task>, Log<ErrorKind>) {
    let (tasks, errors) = (Log::new(), Log::new());
    let (spawned, reported) = (tasks.clone(), errors.clone());
    let shop = ShopMediator::builder(Shop::default())
        .spawner(move |task| spawned.push(task))
        .on_error(move |error| reported.push(error.kind()))
        .build();
    (shop, tasks, errors)
}

/// Runs `meanwhile` while another thread is in a listener or a `read`. It must not wait for that.
fn while_busy(shop: &ShopMediator, is_reading: bool, meanwhile: impl FnOnce()) {
    let ((entered, inside), (leave, may_leave)) = (channel(), channel());
    let stay = move || {
        entered.send(()).unwrap();
        may_leave.recv_timeout(Duration::from_secs(60)).expect("the test's thread is blocked");
    };
    thread::scope(|threads| {
        threads.spawn(|| match is_reading {
            true => shop.read(|_| stay()),
            false => {
                shop.once(shop_event::Slow, move |_, ()| stay());
                shop.send(ShopEvent::Slow).unwrap();
            }
        });
        inside.recv().unwrap();
        meanwhile();
        leave.send(()).unwrap();
    });
}

#[test]
fn a_task_reports_a_failure_without_waiting_and_idle_waits_for_the_hook() {
    let (shop, tasks, errors) = shop();
    shop.listen_async(shop_event::Ordered, |_, ()| ready(Err("down".into()))).unwrap();
    shop.send(ShopEvent::Ordered).unwrap();
    let mut idle = Box::pin(shop.idle());
    while_busy(&shop, false, || {
        tasks.take().into_iter().for_each(now);
        assert!(errors.take().is_empty() && poll(&mut idle).is_pending());
    });
    assert_eq!(errors.take(), [ErrorKind::Failed]);
    now(idle).unwrap();
}

#[test]
fn dropping_a_task_or_a_listener_waits_for_nobody() {
    for is_reading in [false, true] {
        let (shop, tasks, errors) = shop();
        let listener = shop.listen_async(shop_event::Ordered, |_, ()| pending()).unwrap().guard();
        shop.send(ShopEvent::Ordered).unwrap();
        while_busy(&shop, is_reading, || drop((tasks.take(), listener)));
        assert_eq!(errors.take(), [ErrorKind::Abandoned]);
        now(shop.idle()).unwrap();
    }
}

#[test]
fn idle_waits_for_what_comes_back_through_another_mediator_and_is_queued() {
    let ((bank, ..), (shop, tasks, _), shipped) = (shop(), shop(), Log::new());
    let (relay, seen) = (shop.downgrade(), shipped.clone());
    bank.on_paid(move |_, ()| _ = relay.upgrade().unwrap().send(ShopEvent::Paid));
    shop.listen_async(shop_event::Ordered, move |_, ()| {
        let bank = bank.clone();
        async move { Ok(bank.send(ShopEvent::Paid).map(drop)?) }
    })
    .unwrap();
    shop.listen_async(shop_event::Paid, move |cx, ()| {
        let (seen, is_paid) = (seen.clone(), cx.is_paid);
        async move {
            seen.push(is_paid);
            Ok(())
        }
    })
    .unwrap();
    shop.send(ShopEvent::Ordered).unwrap();

    let mut idle = Box::pin(shop.idle());
    while_busy(&shop, false, || {
        tasks.take().into_iter().for_each(now);
        assert!(poll(&mut idle).is_pending(), "`Paid` is still queued");
    });
    assert!(poll(&mut idle).is_pending(), "its future has yet to run");
    tasks.take().into_iter().for_each(now);
    now(idle).unwrap();
    assert_eq!(shipped.take(), [true]);
}

#[test]
fn idle_waits_for_another_mediators_listener_only_if_it_set_that_off() {
    let ((bank, bank_tasks, _), (shop, tasks, _)) = (shop(), shop());
    bank.listen_async(All, |_, _| ready(Ok(()))).unwrap();
    bank.send(ShopEvent::Slow).unwrap();
    now(shop.idle()).unwrap();

    let relay = bank.clone();
    shop.listen_async(All, move |_, _| {
        let relay = relay.clone();
        async move { Ok(relay.send(ShopEvent::Paid).map(drop)?) }
    })
    .unwrap();
    shop.send(ShopEvent::Ordered).unwrap();
    tasks.take().into_iter().for_each(now);
    assert!(poll(&mut Box::pin(shop.idle())).is_pending());
    bank_tasks.take().into_iter().for_each(now);
    now(shop.idle()).unwrap();
}
