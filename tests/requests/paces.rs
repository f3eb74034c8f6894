//! The paces of async listeners, on an executor that runs only when the test says so.

use std::cell::RefCell;
use std::future::{pending, ready};
use std::ops::Range;
use std::sync::Arc;
use std::task::Poll;

use futures::executor::LocalPool;
use futures::task::LocalSpawnExt;
use mediator::prelude::*;
use mediator::spawn::Task;
use mediator::{Builder, ErrorKind, Pace, Stage, Subscription};
use tokio::sync::Semaphore;

use crate::polling::{Wakes, now, poll};
use crate::support::{Log, OnDrop, explode};

#[derive(MediatorContext, Default)]
struct Shop {
    orders: u32,
}

fn count(shop: &Shop) -> ShopPartial {
    Shop::change().orders(shop.orders + 1)
}

const PACES: [Pace; 5] = [
    Pace::in_order(),
    Pace::concurrent(2),
    Pace::latest(),
    Pace::in_order().lossy(),
    Pace::concurrent(2).lossy(),
];

/// Makes futures that each wait for a permit, and tells how far they got.
#[derive(Clone)]
struct Mailer {
    permits: Arc<Semaphore>,
    started: Log<u32>,
    sent: Log<u32>,
    dropped: Log<u32>,
}

impl Mailer {
    fn new() -> Self {
        let permits = Arc::new(Semaphore::new(0));
        Self { permits, started: Log::new(), sent: Log::new(), dropped: Log::new() }
    }

    fn mail(&self, number: u32) -> impl Future<Output = Result<(), BoxError>> + use<> {
        let Self { permits, started, sent, dropped } = self.clone();
        let held = OnDrop(move || dropped.push(number));
        async move {
            let _held = held;
            started.push(number);
            permits.acquire().await?.forget();
            sent.push(number);
            Ok(())
        }
    }
}

#[track_caller]
fn assert_overloaded<V: std::fmt::Debug>(outcome: Result<V, SendError>, text: &str) {
    let error = outcome.unwrap_err();
    assert_eq!((error.kind(), error.stage()), (ErrorKind::Overloaded, Stage::Send));
    assert!(!error.is_written() && error.to_string().contains(text), "{error}");
}

#[test]
#[should_panic = "at least one future"]
fn some_future_must_run() {
    _ = Pace::concurrent(0);
}

#[test]
#[should_panic = "at least one event"]
fn some_future_must_be_able_to_wait() {
    _ = Pace::in_order().buffer(0);
}

in_both_modes! {
    in_mode! {
        #[mediator_events]
        enum PostEvent {
            Noted,
            Posted(u32),
        }
    }

    in_mode! {
        #[mediator_events(context = Shop)]
        enum ShopEvent {
            #[event(modifier = count)]
            Ordered(u32),
            Other(u32),
            #[event(replay)]
            Stored(u32),
            #[event(namespace)]
            Post(PostEvent),
        }
    }

    use ShopEvent::{Ordered, Other};

    struct Rig {
        shop: ShopMediator,
        mailer: Mailer,
        pool: RefCell<LocalPool>,
        tasks: Log<Task<Mode>>,
        errors: Log<SendError>,
    }

    impl Rig {
        fn with(adjust: impl FnOnce(Builder<ShopMediator>) -> Builder<ShopMediator>) -> Self {
            let (tasks, errors) = (Log::new(), Log::new());
            let (spawned, reported) = (tasks.clone(), errors.clone());
            let builder = ShopMediator::builder(Shop::default())
                .spawner(move |task| spawned.push(task))
                .on_error(move |error| reported.push(error));
            let shop = adjust(builder).build();
            Self { shop, mailer: Mailer::new(), pool: RefCell::default(), tasks, errors }
        }

        fn new() -> Self {
            Self::with(|builder| builder)
        }

        /// With a listener that mails each order.
        fn mailing(pace: Pace) -> Self {
            let rig = Self::new();
            rig.listen(pace);
            rig
        }

        fn listen(&self, pace: Pace) -> Subscription<Mode> {
            let mailer = self.mailer.clone();
            self.shop.listen_async_with(shop_event::Ordered, pace, move |_, &n| mailer.mail(n)).unwrap()
        }

        fn order(&self, numbers: Range<u32>) {
            numbers.for_each(|number| _ = self.shop.send(Ordered(number)).unwrap());
        }

        /// Orders from a task of its own.
        fn order_async(&self, number: u32) {
            let shop = self.shop.clone();
            let send = async move { _ = shop.send_async(Ordered(number)).await.unwrap() };
            self.pool.borrow().spawner().spawn_local(send).unwrap();
        }

        /// Runs tasks until none has been woken.
        fn run(&self) {
            let mut pool = self.pool.borrow_mut();
            loop {
                pool.run_until_stalled();
                let tasks = self.tasks.take();
                if tasks.is_empty() {
                    return;
                }
                tasks.into_iter().for_each(|task| pool.spawner().spawn_local(task).unwrap());
            }
        }

        /// Lets so many mails go, and returns those that did, sorted.
        fn let_go(&self, count: usize) -> Vec<u32> {
            self.mailer.permits.add_permits(count);
            self.run();
            let mut sent = self.mailer.sent.take();
            sent.sort_unstable();
            sent
        }

        fn orders(&self) -> u32 {
            self.shop.read(|shop| shop.orders)
        }

        fn is_idle(&self) -> bool {
            poll(&mut Box::pin(self.shop.idle())).map(Result::unwrap).is_ready()
        }

        fn losses(&self) -> Vec<(ErrorKind, Option<u64>)> {
            self.errors.take().iter().map(|error| (error.kind(), error.missed())).collect()
        }
    }

    #[test]
    fn concurrent_futures_start_in_order_up_to_the_limit() {
        let rig = Rig::mailing(Pace::concurrent(3));
        for _ in 0..2 {
            rig.order(0..2);
            rig.run();
            rig.order(2..6);
            rig.run();
            assert_eq!(rig.mailer.started.take(), [0, 1, 2]);
            assert_eq!((rig.let_go(2), rig.mailer.started.take()), (vec![0, 1], vec![3, 4]));
            assert_eq!((rig.let_go(4), rig.mailer.started.take()), (vec![2, 3, 4, 5], vec![5]));
        }
        assert_eq!(rig.losses(), []);
    }

    #[test]
    fn a_future_that_never_ends_takes_only_one_of_the_turns() {
        let (rig, mailer) = (Rig::new(), Mailer::new());
        let own = rig.mailer.clone();
        let listener = move |_: &Scope<'_, _>, &n: &u32| if n == 0 { &mailer } else { &own }.mail(n);
        rig.shop.listen_async_with(shop_event::Ordered, Pace::concurrent(2), listener).unwrap();
        rig.order(0..100);
        assert_eq!(rig.let_go(99), Vec::from_iter(1..100));
    }

    #[test]
    fn a_listeners_own_buffer_counts_those_that_wait_and_lagged_names_the_event() {
        let rig = Rig::with(|builder| builder.buffer(1));
        rig.listen(Pace::concurrent(2).buffer(3).lossy());
        rig.order(0..2);
        rig.run();
        rig.order(2..9);
        assert_eq!(rig.let_go(9), [0, 1, 6, 7, 8]);
        let [lagged] = &rig.errors.take()[..] else { panic!("one report") };
        assert_eq!((lagged.kind(), lagged.missed()), (ErrorKind::Lagged, Some(4)));
        assert_eq!((lagged.event(), lagged.location().unwrap().file()), ("ordered", file!()));
    }

    #[test]
    fn latest_drops_the_running_future_within_the_send_and_reports_nothing() {
        let rig = Rig::mailing(Pace::latest());
        rig.order(0..1);
        rig.run();
        rig.order(1..4);
        assert_eq!(rig.mailer.dropped.take(), [0, 1, 2]);
        rig.run();
        assert_eq!(rig.mailer.started.take(), [0, 3]);
        assert_eq!((rig.let_go(9), rig.losses(), rig.is_idle()), (vec![3], vec![], true));
    }

    #[test]
    fn a_latest_future_may_supersede_itself() {
        let rig = Rig::new();
        let mailer = rig.mailer.clone();
        let listener = move |cx: &Scope<'_, ShopMediator>, &number: &u32| {
            let (shop, mail) = (cx.mediator(), mailer.mail(number));
            async move {
                if number < 100 {
                    shop.send(Ordered(number + 1))?;
                }
                mail.await
            }
        };
        rig.shop.listen_async_with(shop_event::Ordered, Pace::latest(), listener).unwrap();
        rig.order(0..1);
        rig.run();
        assert_eq!(rig.mailer.dropped.take(), Vec::from_iter(0..100));
        assert_eq!((rig.let_go(9), rig.losses()), (vec![100], vec![]));
    }

    #[test]
    fn under_every_pace_idle_waits_and_off_lets_the_work_finish() {
        for pace in PACES {
            let rig = Rig::new();
            let subscription = rig.listen(pace);
            rig.order(0..3);
            rig.run();
            assert!(subscription.off());
            rig.order(3..4);
            let (mut idle, wakes) = (Box::pin(rig.shop.idle()), Wakes::new());
            assert!(wakes.poll(&mut idle).is_pending());
            assert_eq!(rig.let_go(9), if pace == Pace::latest() { vec![2] } else { vec![0, 1, 2] });
            assert_eq!((wakes.count(), poll(&mut idle).map(Result::unwrap)), (1, Poll::Ready(())));
        }
    }

    #[test]
    fn under_every_pace_errors_and_panics_reach_the_hook() {
        for pace in PACES {
            let rig = Rig::new();
            rig.shop
                .listen_async_with(shop_event::Ordered, pace.buffer(1), |_, &number| async move {
                    tokio::task::yield_now().await;
                    if number == 1 { explode("broken") } else { Err("down".into()) }
                })
                .unwrap();
            for number in 0..3 {
                rig.order(number..number + 1);
                rig.run();
            }
            let kinds = [ErrorKind::Failed, ErrorKind::Panicked, ErrorKind::Failed];
            assert_eq!((rig.losses(), rig.is_idle()), (kinds.map(|kind| (kind, None)).into(), true));
        }
    }

    #[test]
    fn under_every_pace_a_shutdown_counts_what_is_lost_and_frees_the_mediator() {
        for pace in PACES {
            let rig = Rig::mailing(pace.buffer(5));
            rig.order(0..5);
            rig.run();
            drop(rig.pool.take());
            let losses = rig.losses();
            assert!(losses.iter().all(|(kind, _)| *kind == ErrorKind::Abandoned));
            let lost: u64 = losses.iter().map(|(_, count)| count.unwrap()).sum();
            assert_eq!(lost, if pace == Pace::latest() { 1 } else { 5 });
            assert_eq!((rig.mailer.dropped.take().len(), rig.is_idle()), (5, true));

            rig.order(5..10);
            assert_eq!(rig.let_go(5).last(), Some(&9), "a new executor takes over");
            let weak = rig.shop.downgrade();
            drop(rig);
            assert!(weak.upgrade().is_none());
        }
    }

    #[test]
    fn by_default_a_burst_is_kept_and_the_hook_is_told_once_for_each_overflow() {
        let rig = Rig::mailing(Pace::in_order());
        for _ in 0..2 {
            rig.order(0..1024);
            assert_eq!(rig.losses(), []);
            rig.order(1024..2000);
            let overflow = rig.errors.only();
            assert_eq!((overflow.kind(), overflow.event(), overflow.is_written()), (ErrorKind::Overloaded, "ordered", true));
            assert_eq!((rig.let_go(2000), rig.losses()), (Vec::from_iter(0..2000), vec![]));
        }
    }

    #[test]
    fn by_default_an_async_send_waits_for_room_and_never_fails_for_lack_of_it() {
        let rig = Rig::with(|builder| builder.buffer(2));
        rig.listen(Pace::in_order());
        (0..5).for_each(|number| rig.order_async(number));
        rig.run();
        assert_eq!(rig.orders(), 3);
        let mut batch = Box::pin(rig.shop.send_all_async((5..10).map(Ordered)));
        assert!(poll(&mut batch).is_pending());
        assert_eq!((rig.let_go(5), rig.losses()), (Vec::from_iter(0..5), vec![]));
        now(batch).unwrap();
        assert_eq!((rig.let_go(5), rig.losses()), (Vec::from_iter(5..10), vec![(ErrorKind::Overloaded, None)]));
    }

    #[test]
    fn by_default_listeners_that_would_wait_for_themselves_exceed_the_limit() {
        for other in [Ordered as fn(u32) -> ShopEvent, Other] {
            let rig = Rig::with(|builder| builder.buffer(1));
            fork_at(&rig, Pace::in_order(), shop_event::Ordered, other);
            fork_at(&rig, Pace::in_order(), shop_event::Other, Ordered);
            let heard = Log::new();
            rig.shop.on(All, logs!(heard, |_, _| ()));
            rig.order(4..5);
            rig.run();
            assert_eq!((heard.take().len(), rig.is_idle()), (31, true));
            assert!(rig.errors.take().iter().all(|error| error.kind() == ErrorKind::Overloaded));
        }
    }

    #[test]
    fn a_full_strict_buffer_refuses_a_plain_send_before_its_commit() {
        let rig = Rig::mailing(Pace::concurrent(2).buffer(2));
        rig.order(0..2);
        rig.run();
        rig.order(2..4);
        assert_overloaded(rig.shop.send(Ordered(4)), "event \"ordered\": an async listener's buffer of 2 is full");
        assert_overloaded(rig.shop.join("ann").unwrap().broadcast(Ordered(4)), "`send_async`");
        rig.shop.send(Other(0)).unwrap();
        assert_eq!((rig.orders(), rig.let_go(1)), (4, vec![0]));
        rig.order(4..5);
        assert_eq!((rig.let_go(9), rig.losses()), (vec![1, 2, 3, 4], vec![]));
    }

    #[test]
    fn a_send_that_is_still_running_does_not_count_beside_its_own_future() {
        // The task starts within the send, as it may on another thread.
        let start = |mut task: Task<Mode>| _ = poll(&mut task);
        for is_async in [false, true] {
            let rig = Rig::with(|builder| builder.spawner(start));
            let (pace, seen) = (Pace::in_order().buffer(1), Log::new());
            let sink = seen.clone();
            let listened = rig.shop.listen_async_with(shop_event::Ordered, pace, move |cx, &n| {
                let (shop, sink) = (cx.mediator(), sink.clone());
                async move {
                    sink.push(n);
                    if n == 0 {
                        shop.send_async(Ordered(1)).await?;
                    }
                    Ok(())
                }
            });
            listened.unwrap();
            _ = if is_async { now(rig.shop.send_async(Ordered(0))) } else { rig.shop.send(Ordered(0)) };
            assert_eq!((seen.take(), rig.losses()), (vec![0, 1], vec![]));
        }
    }

    #[test]
    fn the_destructor_of_a_future_that_is_pushed_out_panics_to_the_hook() {
        for pace in [Pace::latest(), Pace::in_order().buffer(1).lossy()] {
            let rig = Rig::new();
            let listened = rig.shop.listen_async_with(shop_event::Ordered, pace, |_, &n| {
                let guard = OnDrop(move || if n == 0 { explode("guard") });
                async move {
                    drop(guard);
                    Ok(())
                }
            });
            listened.unwrap();
            rig.order(0..2);
            assert_eq!(rig.losses(), [(ErrorKind::Panicked, None)]);
        }
    }

    #[test]
    fn a_full_buffer_holds_up_only_what_its_listener_still_hears_and_names_that() {
        let rig = Rig::new();
        let (kinds, pace) = ([ShopEventKind::Ordered, ShopEventKind::Other], Pace::in_order().buffer(1));
        rig.shop.listen_async_with(kinds, pace, |_, _| pending()).unwrap();
        rig.shop.clear(shop_event::Other);
        rig.order(0..1);
        assert!(rig.shop.send(Other(0)).is_ok() && now(rig.shop.send_async(Other(0))).is_ok());
        let batch = rig.shop.send_all_async([ShopEvent::Stored(0), Ordered(1), Ordered(2)]);
        assert_eq!(now(batch).unwrap_err().event(), "ordered");
    }

    #[test]
    fn async_sends_wait_for_a_place_in_the_order_of_their_coming() {
        let rig = Rig::mailing(Pace::in_order().buffer(2));
        for number in 0..10 {
            rig.order_async(number);
            rig.run();
        }
        assert_eq!(rig.orders(), 3);
        assert_eq!((rig.let_go(2), rig.orders()), (vec![0, 1], 5));
        assert_eq!((rig.let_go(8), rig.losses()), (Vec::from_iter(2..10), vec![]));
        assert_eq!(rig.mailer.started.take(), Vec::from_iter(0..10));
    }

    #[test]
    fn a_send_that_comes_to_nothing_gives_its_place_back() {
        let rig = Rig::with(Builder::catch_panics);
        rig.listen(Pace::in_order().buffer(1));
        rig.shop.middleware(shop_event::Ordered, |_, _, &number| match number {
            7 => Flow::cancel("no"),
            8 => explode("broken"),
            _ => Flow::Continue,
        });
        for number in [7, 8] {
            rig.shop.send(Ordered(number)).unwrap_err();
            now(rig.shop.send_async(Ordered(number))).unwrap_err();
            rig.shop.send_all([Ordered(number)]).unwrap_err();
        }
        rig.order(0..1);
        assert!(poll(&mut Box::pin(rig.shop.send_async(Ordered(1)))).is_pending());
        rig.order_async(2);
        assert_eq!((rig.let_go(9), rig.orders()), (vec![0, 2], 2));
    }

    #[test]
    fn off_clear_or_a_shutdown_lets_waiting_senders_go_on() {
        for way in ["off", "clear", "shutdown"] {
            let rig = Rig::new();
            let subscription = rig.listen(Pace::in_order().buffer(1));
            rig.order(0..1);
            let (mut send, wakes) = (Box::pin(rig.shop.send_async(Ordered(1))), Wakes::new());
            assert!(wakes.poll(&mut send).is_pending());
            match way {
                "off" => _ = subscription.off(),
                "clear" => _ = rig.shop.clear(All),
                _ => drop(rig.tasks.take()),
            }
            assert_eq!(wakes.count(), 1);
            now(send).unwrap();
            assert_eq!(rig.shop.send_all([Ordered(2), Ordered(3)]).is_err(), way == "shutdown");
        }
    }

    #[test]
    fn each_send_of_a_transaction_takes_a_place_until_it_is_rolled_back() {
        let rig = Rig::mailing(Pace::in_order().buffer(2));
        let fill = |last: Result<(), BoxError>| {
            rig.shop.transaction(|tx| {
                tx.send(Ordered(0))?;
                tx.send(Ordered(1))?;
                assert_overloaded(tx.send(Ordered(2)), "is full");
                assert!(poll(&mut Box::pin(rig.shop.send_async(Ordered(3)))).is_pending());
                last
            })
        };
        fill(Err("changed my mind".into())).unwrap_err();
        assert_eq!(rig.orders(), 0);
        fill(Ok(())).unwrap();
        assert_eq!((rig.orders(), rig.let_go(9)), (2, vec![0, 1]));
    }

    #[test]
    fn a_batch_waits_for_all_its_places_unless_it_could_never_fit() {
        let rig = Rig::mailing(Pace::in_order().buffer(2));
        assert_overloaded(now(rig.shop.send_all_async((0..3).map(Ordered))), "could never fit");
        assert_overloaded(rig.shop.send_all((0..3).map(Ordered)), "buffer of 2");
        rig.order(0..1);
        let mut batch = Box::pin(rig.shop.send_all_async([Ordered(1), Other(0), Ordered(2)]));
        assert!(poll(&mut batch).is_pending());
        let mut later = Box::pin(rig.shop.send_async(Ordered(3)));
        assert!(poll(&mut later).is_pending(), "single sends must not starve a batch");
        rig.run();
        now(batch).unwrap();
        assert_eq!(rig.let_go(9), [0, 1, 2]);
        now(later).unwrap();
    }

    #[test]
    fn what_cannot_be_refused_exceeds_the_limit() {
        let rig = Rig::new();
        rig.shop.send(ShopEvent::Stored(0)).unwrap();
        let (mailer, pace) = (rig.mailer.clone(), Pace::in_order().buffer(1));
        let events = events!(ShopEvent, "ordered", "stored");
        rig.shop.listen_async_with(events, pace, move |cx, _| mailer.mail(cx.orders)).unwrap();
        rig.shop.on_other(|cx, _| _ = cx.send(Ordered(0)));
        rig.shop.around(shop_event::Ordered, |_, _, next| next.run().and(next.run()));
        rig.shop.send(Other(0)).unwrap();
        assert_overloaded(rig.shop.send(Ordered(0)), "is full");
        assert_eq!((rig.let_go(9), rig.losses()), (vec![0, 1, 1], vec![(ErrorKind::Overloaded, None)]));
        rig.order(0..1);
    }

    #[test]
    fn a_sender_holds_no_place_with_one_listener_while_it_waits_for_another() {
        let rig = Rig::new();
        let (mailer, pace) = (Mailer::new(), Pace::in_order().buffer(1));
        mailer.permits.add_permits(9);
        rig.shop.listen_async_with(All, pace, move |_, _| mailer.mail(0)).unwrap();
        rig.listen(pace);
        (0..3).for_each(|number| rig.order_async(number));
        rig.run();
        rig.shop.send(Other(0)).unwrap();
        assert_eq!((rig.orders(), rig.let_go(9).len()), (2, 3));
    }

    /// A listener whose future for `n` sends `next(n - 1)` twice, down to 0.
    fn fork<S>(rig: &Rig, selector: S, next: fn(u32) -> ShopEvent)
    where
        S: for<'a> Selector<ShopEvent, Payload<'a> = &'a u32>,
    {
        fork_at(rig, Pace::in_order().buffer(1), selector, next);
    }

    fn fork_at<S>(rig: &Rig, pace: Pace, selector: S, next: fn(u32) -> ShopEvent)
    where
        S: for<'a> Selector<ShopEvent, Payload<'a> = &'a u32>,
    {
        rig.shop
            .listen_async_with(selector, pace, move |cx, &number| {
                let shop = cx.mediator();
                async move {
                    for _ in 0..number.min(1) * 2 {
                        shop.send_async(next(number - 1)).await?;
                    }
                    Ok(())
                }
            })
            .unwrap();
    }

    #[test]
    fn a_listener_that_sends_into_its_own_full_buffer_gets_an_error() {
        let rig = Rig::new();
        fork(&rig, shop_event::Ordered, Ordered);
        rig.order(1..2);
        rig.order_async(0);
        rig.run();
        let [error] = &rig.errors.take()[..] else { panic!("one report") };
        assert!(error.to_string().contains("would wait for itself"), "{error}");
        assert_eq!((rig.orders(), rig.is_idle()), (3, true));
    }

    #[test]
    fn of_two_listeners_that_would_wait_for_each_other_one_gets_an_error() {
        let rig = Rig::new();
        fork(&rig, shop_event::Ordered, Other);
        fork(&rig, shop_event::Other, Ordered);
        rig.order(3..4);
        rig.run();
        let errors = rig.errors.take();
        assert!(!errors.is_empty() && rig.is_idle());
        assert!(errors.iter().all(|error| error.to_string().contains("would wait for itself")));
    }

    #[test]
    fn a_listener_waits_for_another_like_any_sender() {
        let rig = Rig::mailing(Pace::in_order().buffer(1));
        fork(&rig, shop_event::Other, Ordered);
        for number in 1..3 {
            rig.shop.send(Other(number)).unwrap();
            rig.run();
        }
        assert_eq!((rig.let_go(9), rig.losses()), (vec![0, 0, 1, 1], vec![]));
    }

    #[test]
    fn a_domains_strict_listener_holds_up_its_events_through_every_handle() {
        let rig = Rig::new();
        let (post, mailer) = (rig.shop.namespace(shop_event::Post), rig.mailer.clone());
        let pace = Pace::in_order().buffer(1);
        post.listen_async_with(post_event::Posted, pace, move |_, &n| mailer.mail(n)).unwrap();
        post.send(PostEvent::Posted(0)).unwrap();
        assert_overloaded(post.send(PostEvent::Posted(1)), "\"post:posted\"");
        assert_overloaded(post.transaction(|tx| tx.send(PostEvent::Posted(1))), "is full");
        assert_overloaded(rig.shop.send(ShopEvent::Post(PostEvent::Posted(1))), "is full");
        now(post.send_async(PostEvent::Noted)).unwrap();
        now(rig.shop.send_async(Other(0))).unwrap();

        let mut own = Box::pin(post.send_async(PostEvent::Posted(1)));
        let mut outer = Box::pin(rig.shop.send_async(ShopEvent::Post(PostEvent::Posted(2))));
        assert!(poll(&mut own).is_pending() && poll(&mut outer).is_pending());
        assert_eq!(rig.let_go(9), [0]);
        now(own).unwrap();
        rig.run();
        now(outer).unwrap();
        assert_eq!(rig.let_go(0), [1, 2]);
        now(post.idle()).unwrap();
    }

    #[test]
    fn a_domains_failure_names_the_event_in_the_apps_terms() {
        let rig = Rig::new();
        let post = rig.shop.namespace(shop_event::Post);
        post.listen_async_with(All, Pace::in_order().buffer(1).lossy(), |_, _| ready(Ok(()))).unwrap();
        post.listen_async_with(All, Pace::latest(), |_, _| pending()).unwrap();
        post.send_all([PostEvent::Noted, PostEvent::Posted(0)]).unwrap();
        rig.order(0..5);
        rig.run();
        let errors = rig.errors.take();
        let reports = Vec::from_iter(errors.iter().map(|error| (error.event(), error.missed())));
        assert_eq!(reports, [("post:noted", Some(1))]);
    }
}
