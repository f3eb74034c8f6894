//! Paces on tokio, with many senders.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Barrier, Mutex};
use std::time::Duration;

use mediator::prelude::*;
use mediator::{ErrorKind, Pace, spawn};
use tokio::task::{JoinSet, LocalSet, yield_now};
use tokio::time::{Instant, sleep};

use crate::polling::poll;
use crate::support::Log;

#[derive(MediatorContext, Default)]
struct Shop {
    orders: u32,
}

fn count(shop: &Shop) -> ShopPartial {
    Shop::change().orders(shop.orders + 1)
}

#[mediator_events(context = Shop)]
enum SharedEvent {
    #[event(modifier = count)]
    Ordered,
}

#[mediator_events(context = Shop, local)]
enum LocalEvent {
    #[event(modifier = count)]
    Ordered,
}

/// Checks each mail against the limits of `concurrent(32).buffer(8)`.
#[derive(Default)]
struct Mailer {
    started: AtomicU32,
    running: AtomicU32,
    sent: Mutex<Vec<u32>>,
}

impl Mailer {
    const PACE: Pace = Pace::concurrent(32).buffer(8);

    fn mail(self: &Arc<Self>, order: u32) -> impl Future<Output = Result<(), BoxError>> + use<> {
        // One more may have left the buffer, and be about to start.
        assert!(order - self.started.load(SeqCst) <= 8 + 1, "the buffer has overflowed");
        let this = Arc::clone(self);
        async move {
            assert_eq!(this.started.fetch_add(1, SeqCst) + 1, order);
            assert!(this.running.fetch_add(1, SeqCst) < 32);
            for _ in 0..order % 50 {
                yield_now().await;
            }
            this.running.fetch_sub(1, SeqCst);
            this.sent.lock().unwrap().push(order);
            Ok(())
        }
    }

    fn assert_sent_once_each(&self, count: u32) {
        let mut sent = self.sent.lock().unwrap();
        sent.sort_unstable();
        assert_eq!(*sent, Vec::from_iter(1..=count));
    }
}

/// 2,000 orders at once, singly or in batches.
macro_rules! crowd {
    ($mediator:ident, $event:ident, $spawner:expr, $spawn:ident) => {
        for batch in [1, 4] {
            let shop = $mediator::builder(Shop::default()).spawner($spawner).build();
            let (mailer, mut orders) = (Arc::new(Mailer::default()), 1..);
            let own = Arc::clone(&mailer);
            let listener = move |_: &Scope<'_, _>, _: &_| own.mail(orders.next().unwrap());
            shop.listen_async_with(All, Mailer::PACE, listener).unwrap();
            let mut senders = JoinSet::new();
            for sender in 0..2000 / batch {
                let shop = shop.clone();
                senders.$spawn(async move {
                    if batch > 1 && sender % 2 == 0 {
                        return shop.send_all_async((0..batch).map(|_| $event::Ordered)).await;
                    }
                    for _ in 0..batch {
                        shop.send_async($event::Ordered).await?;
                    }
                    Ok(Sent::Delivered)
                });
            }
            senders.join_all().await.into_iter().for_each(|sent| _ = sent.unwrap());
            shop.idle().await.unwrap();
            assert_eq!(shop.read(|shop| shop.orders), 2000);
            mailer.assert_sent_once_each(2000);
        }
    };
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn two_thousand_orders_on_four_threads_give_two_thousand_mails() {
    crowd!(SharedMediator, SharedEvent, spawn::tokio(), spawn);
}

#[tokio::test]
async fn two_thousand_orders_on_one_thread_give_two_thousand_mails() {
    let crowd = async { crowd!(LocalMediator, LocalEvent, spawn::tokio_local(), spawn_local) };
    LocalSet::new().run_until(crowd).await;
}

#[test]
fn of_the_threads_that_race_for_the_last_place_exactly_one_gets_it() {
    for _ in 0..100 {
        let (tasks, start) = (Log::new(), Barrier::new(6));
        let (shop, spawned) = (SharedMediator::builder(Shop::default()), tasks.clone());
        let shop = shop.spawner(move |task| spawned.push(task)).build();
        let pace = Pace::in_order().buffer(2);
        shop.listen_async_with(All, pace, |_, _| async { Ok(()) }).unwrap();
        shop.send(SharedEvent::Ordered).unwrap();
        let race = |way: usize| {
            start.wait();
            let outcome = match way % 3 {
                0 => shop.send(SharedEvent::Ordered).map(drop),
                1 => shop.transaction(|tx| tx.send(SharedEvent::Ordered)),
                _ => {
                    let mut send = Box::pin(shop.send_async(SharedEvent::Ordered));
                    return poll(&mut send).map(Result::unwrap).is_ready();
                }
            };
            outcome.inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Overloaded)).is_ok()
        };
        let winners = std::thread::scope(|threads| {
            let racers = Vec::from_iter((0..6).map(|way| threads.spawn(move || race(way))));
            racers.into_iter().map(|racer| usize::from(racer.join().unwrap())).sum::<usize>()
        });
        assert_eq!((winners, shop.read(|shop| shop.orders)), (1, 2));
        drop(tasks.take());
    }
}

#[tokio::test(start_paused = true)]
async fn a_latest_future_that_sleeps_first_is_a_debounce() {
    let shop = SharedMediator::builder(Shop::default()).spawner(spawn::tokio()).build();
    let (start, fired) = (Instant::now(), Log::new());
    let seen = fired.clone();
    shop.listen_async_with(All, Pace::latest(), move |cx, _| {
        let (seen, orders) = (seen.clone(), cx.orders);
        async move {
            sleep(Duration::from_millis(300)).await;
            seen.push((orders, start.elapsed().as_millis()));
            Ok(())
        }
    })
    .unwrap();
    for _ in 0..10 {
        sleep(Duration::from_millis(50)).await;
        shop.send(SharedEvent::Ordered).unwrap();
    }
    shop.idle().await.unwrap();
    assert_eq!(fired.take(), [(10, 800)]);
}
