//! What a send allocates, by a counting allocator.

use std::hint::black_box;

use allocation_counter::measure;
use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::Log;

in_both_modes! {
    counter_events!();

    #[test]
    fn a_send_allocates_nothing_not_even_the_first() {
        let app = builder()
            .middleware(counter_event::Add, |_, _, _| Flow::Continue)
            .observe(All, |_, _, _| {})
            .around(counter_event::Pong, |_, (), next| next.run())
            .build();
        app.on_add(|_, _| {});
        app.on(All, |_, _| {});
        let step = black_box(2);
        let used = measure(|| {
            for _ in 0..100 {
                app.send(Add(1)).unwrap();
                app.send(Pong).unwrap();
                app.send_with(Ping, move |counter| Counter::change().count(counter.count + step)).unwrap();
                black_box(app.read(|counter| counter.count));
            }
        });
        assert_eq!(used.count_total, 0);
        assert_eq!(app.context().count, 300);
        assert_eq!(measure(|| drop(black_box(Box::new(1)))).count_total, 1, "the counter counts");
    }

    #[test]
    fn a_queued_send_reuses_the_queue() {
        let app = counter();
        app.on_ping(|cx, ()| _ = cx.send(Add(1)));
        app.send(Ping).unwrap();
        assert_eq!(measure(|| (0..100).for_each(|_| _ = app.send(Ping))).count_total, 0);
    }

    #[test]
    fn colleagues_and_their_listeners_that_come_and_go_leave_little_behind() {
        let app = counter();
        let resident = app.join("resident").unwrap();
        resident.on(All, |_, _| {});
        let used = measure(|| {
            for _ in 0..5_000 {
                app.join("guest").unwrap().on(counter_event::Ping, |_, ()| {});
                assert!(resident.on(counter_event::Pong, |_, ()| {}).off());
            }
        });
        assert!(used.bytes_current < 10_000, "{used:?}");
    }

    #[test]
    fn listeners_that_come_and_go_and_a_burst_of_sends_leave_little_behind() {
        let app = counter();
        app.on_pong(|cx, ()| (0..20_000).for_each(|_| cx.mediator().on_ping(|_, ()| {}).off().then_some(()).unwrap()));
        app.on_ping(|cx, ()| (0..20_000).for_each(|_| _ = cx.send(Add(1))));
        let used = measure(|| {
            (0..20_000).for_each(|_| assert!(app.on_add(|_, _| {}).off()));
            app.send(Ping).unwrap();
            app.send(Pong).unwrap();
        });
        assert!(used.bytes_current < 10_000, "{used:?}");
    }

    #[test]
    fn a_second_burst_of_listeners_reuses_the_memory_of_the_first() {
        let (app, heard) = (counter(), Log::new());
        let burst = || {
            let burst: Vec<_> = (0..50_000).map(|_| app.on_ping(|_, ()| {}).guard()).collect();
            app.on_ping(logs!(heard, |_, ()| "last"));
            drop(burst);
            app.send(Ping).unwrap();
        };
        let (first, second) = (measure(burst), measure(burst));
        assert!(second.bytes_current * 100 < first.bytes_max as i64, "{first:?} {second:?}");
        assert_eq!((heard.take(), app.listener_count(All)), (vec!["last"; 3], 2));
    }
}
