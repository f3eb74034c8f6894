//! Endless chains of sends are stopped, and long honest ones are not.

#![allow(clippy::arc_with_non_send_sync, reason = "the same code serves both modes")]

use mediator::{ErrorKind, prelude::*};

use crate::counter::Counter;
use crate::support::Log;

in_both_modes! {
    counter_events!();

    #[test]
    fn an_endless_line_stops_at_the_default_depth_and_names_the_event() {
        let (app, errors) = hooked(builder());
        let echo = app.on_add(|cx, _| _ = cx.send(Add(1)));
        let error = errors.after(app.send(Add(1)));
        assert_eq!((error.kind(), error.event(), error.is_written()), (ErrorKind::EndlessChain, "add", false));
        assert!(error.to_string().contains("depth of 10000 (`max_chain_depth`)"), "{error}");
        assert_eq!(app.context().count, 10_001);
        echo.off();
        assert!(app.send(Add(1)).is_ok() && errors.take().is_empty());
    }

    #[test]
    fn an_endless_tree_stops_at_the_limit_on_sends_with_one_error() {
        let (app, errors) = hooked(builder().max_chain_sends(500));
        app.on_add(|cx, _| (0..3).for_each(|_| _ = cx.send(Add(1))));
        for round in 1..=2 {
            let error = errors.after(app.send(Add(1)));
            assert_eq!(error.to_string(), "event \"add\": stopped an endless chain after 500 sends (`max_chain_sends`)");
            assert_eq!(app.context().count, 501 * round, "each outermost send has the whole allowance");
        }
    }

    #[test]
    fn a_chain_that_is_too_deep_is_reported_once_however_often_it_is_refused() {
        let (app, errors) = hooked(builder().max_chain_depth(2));
        app.on_add(|cx, _| (0..2).for_each(|_| _ = cx.send(Add(1))));
        app.on_add(|cx, _| _ = cx.send(Ping));
        let error = errors.after(app.send(Add(1)));
        assert!(error.to_string().ends_with("depth of 2 (`max_chain_depth`)"), "{error}");

        let ((app, errors), other) = (hooked(builder().max_chain_depth(1)), counter());
        let back = app.downgrade();
        other.on_ping(|cx, ()| _ = cx.send(Pong));
        other.on_pong(move |_, ()| _ = back.upgrade().unwrap().send(Add(1)));
        app.on_ping(|cx, ()| _ = cx.send(Pong));
        app.on_pong(move |cx, ()| _ = (cx.send(Add(1)), other.send(Ping)));
        assert_eq!(errors.after(app.send(Ping)).kind(), ErrorKind::EndlessChain);
        assert_eq!(app.context().count, 0, "it stays stopped, by way of another mediator too");
    }

    #[test]
    fn a_chain_of_exactly_the_allowed_depth_passes_every_time() {
        let (app, errors) = hooked(builder().max_chain_depth(3));
        app.on_add(|cx, &left| {
            if left > 0 {
                cx.send(Add(left - 1));
            }
        });
        assert!(app.send(Add(3)).is_ok() && errors.take().is_empty());
        assert_eq!(errors.after(app.send(Add(4))).kind(), ErrorKind::EndlessChain);
        assert!(app.send(Add(3)).is_ok() && errors.take().is_empty());
    }

    #[test]
    fn a_batch_among_plain_sends_keeps_their_order_and_their_counts() {
        for batched in 1..=3 {
            let (app, errors) = hooked(builder().max_chain_depth(3));
            app.on_add(move |cx, &left| match left {
                0 => {}
                left if left == batched => _ = cx.mediator().send_all([Add(left - 1)]),
                left => _ = cx.send(Add(left - 1)),
            });
            assert_eq!([3, 4, 3].map(|depth| app.send(Add(depth)).is_ok() && errors.take().is_empty()), [true, false, true], "{batched}");

            let ((app, errors), log) = (hooked(builder().max_chain_sends(4)), Log::new());
            app.on_add(logs!(log, |_, amount| *amount));
            app.on_ping(move |cx, ()| {
                for amount in 1..=9 {
                    _ = if amount == batched { cx.mediator().send_all([Add(amount)]) } else { Ok(cx.send(Add(amount))) };
                }
            });
            assert_eq!(errors.after(app.send(Ping)).kind(), ErrorKind::EndlessChain);
            assert_eq!(log.take(), [1, 2, 3, 4], "{batched}");
        }
    }

    #[test]
    fn sends_that_were_dropped_with_their_transaction_leave_no_count_behind() {
        let app = builder().max_chain_sends(1).build();
        for _ in 0..3 {
            let failed = app.transaction(|_| Err::<(), BoxError>(format!("{:?}", app.send(Add(1))).into()));
            assert_eq!(failed.unwrap_err().to_string(), "Ok(Queued)");
        }
        assert_eq!(app.context().count, 0);
    }

    #[test]
    fn a_listener_that_sends_until_it_is_refused_ends() {
        let (app, errors) = hooked(builder().max_chain_sends(10));
        app.on_ping(|cx, ()| while cx.send(Add(1)) != Sent::Refused {});
        assert_eq!(errors.after(app.send(Ping)).kind(), ErrorKind::EndlessChain);
        assert_eq!(app.context().count, 10);
    }

    #[test]
    fn a_hundred_thousand_sends_from_one_listener_are_no_chain() {
        let app = counter();
        app.on_ping(|cx, ()| (0..100_000).for_each(|_| _ = cx.send(Add(1))));
        app.send(Ping).unwrap();
        assert_eq!(app.context().count, 100_000);
    }

    #[test]
    fn a_send_from_a_read_runs_after_that_read_inside_a_queued_send_too() {
        let (first, second) = (counter(), counter());
        let other = second.clone();
        let top_up = move |counter: &Counter, app: &CounterMediator| (counter.count < 1).then(|| app.send(Add(1)));
        first.on_ping(move |_, ()| (0..3).for_each(|_| _ = other.read(|counter| top_up(counter, &other))));
        first.read(|_| first.send(Ping)).unwrap();
        assert_eq!(second.context().count, 1);
    }

    #[test]
    fn a_chain_through_two_mediators_is_stopped() {
        let ((first, errors), second) = (hooked(builder()), counter());
        for (from, to) in [(&first, second.downgrade()), (&second, first.downgrade())] {
            from.on_ping(move |_, ()| _ = to.upgrade().unwrap().send(Ping));
        }
        assert_eq!(errors.after(first.send(Ping)).kind(), ErrorKind::EndlessChain);
    }

    #[test]
    fn the_limits_of_two_mediators_that_relay_to_both_do_not_multiply() {
        let errors = Log::new();
        let pair = [(); 2].map(|()| builder().on_error(errors.hook()).max_chain_depth(100).max_chain_sends(1_000).build());
        for app in &pair {
            let both = pair.each_ref().map(|app| app.downgrade());
            app.on_add(move |_, _| both.iter().for_each(|app| _ = app.upgrade().unwrap().send(Add(1))));
        }
        for round in 1..=2 {
            pair[0].send(Add(1)).unwrap();
            assert_eq!(errors.take()[0].kind(), ErrorKind::EndlessChain);
            let sends = pair[0].context().count + pair[1].context().count;
            assert!((1_000 * round..3_500 * round).contains(&sends), "{sends}");
        }
    }

    #[test]
    fn each_mediator_counts_its_own_sends_against_its_own_limits() {
        let (roomy, strict) = (counter(), builder().max_chain_sends(5).max_chain_depth(1).build());
        strict.on_ping(|cx, ()| _ = cx.send(Add(1)));
        let other = strict.clone();
        roomy.on_ping(|cx, ()| _ = cx.send(Pong));
        roomy.on_pong(move |cx, ()| {
            (0..100).for_each(|_| _ = cx.send(Add(1)));
            other.send(Ping).unwrap();
            assert_eq!(cx.send(Add(1)), Sent::Queued);
        });
        (0..10).for_each(|_| _ = roomy.send(Ping).unwrap());
        assert_eq!((roomy.context().count, strict.context().count), (1_010, 10));
    }

    #[test]
    fn a_replay_does_not_inherit_the_depth_of_another_mediators_chain() {
        let (roomy, strict, log) = (counter(), builder().max_chain_depth(1).build(), Log::new());
        strict.send(Kept(7)).unwrap();
        let sink = log.clone();
        roomy.on_ping(|cx, ()| _ = cx.send(Pong));
        roomy.on_pong(move |_, ()| _ = strict.on_kept(logs!(sink, |_, amount| *amount)));
        roomy.send(Ping).unwrap();
        assert_eq!(log.take(), [7]);
    }

    #[test]
    fn a_main_loop_inside_a_listener_is_no_chain() {
        let [outer, middle, inner] = [(); 3].map(|()| builder().max_chain_sends(5).build());
        inner.on_ping(|cx, ()| _ = cx.send(Add(1)));
        middle.on_ping(|cx, ()| _ = cx.send(Pong));
        let last = inner.clone();
        middle.on_pong(move |_, ()| _ = last.send(Ping).unwrap());
        outer.on_ping(move |_, ()| (0..50).for_each(|_| _ = middle.send(Ping).unwrap()));
        outer.send(Ping).unwrap();
        assert_eq!(inner.context().count, 50);
    }

    #[test]
    fn an_error_hook_that_sends_what_fails_is_stopped() {
        let slot = std::sync::Arc::new(std::sync::OnceLock::<mediator::WeakMediator<CounterMediator>>::new());
        let handle = slot.clone();
        let app = CounterMediator::builder(Counter::default())
            .max_chain_depth(20)
            .on_error(move |_| _ = handle.get().unwrap().upgrade().unwrap().send(Add(1)))
            .build();
        slot.set(app.downgrade()).unwrap();
        app.try_on(All, |_, _| Err("broken".into()));
        app.send(Ping).unwrap();
        assert_eq!(app.context().count, 20);
    }

    #[test]
    fn a_replayed_listener_that_subscribes_itself_again_is_stopped() {
        in_mode! {
            #[mediator_events]
            enum NewsEvent {
                #[event(replay)]
                Headline,
            }
        }
        fn follow(news: &NewsMediator) {
            news.on_headline(|cx, ()| follow(&cx.mediator()));
        }
        let errors = Log::new();
        let news = NewsMediator::builder(()).on_error(errors.hook()).max_chain_depth(50).build();
        news.send(NewsEvent::Headline).unwrap();
        follow(&news);
        assert!(news.clear(All) <= 53);
        let error = errors.only();
        assert_eq!((error.kind(), error.event()), (ErrorKind::EndlessChain, "headline"));
    }

    fn forward(from: &CounterMediator, to: &CounterMediator) {
        let next = to.downgrade();
        from.try_on(counter_event::Add, move |_, _| Ok(_ = next.upgrade().unwrap().send(Add(1))?));
    }

    #[test]
    fn a_line_of_mediators_that_is_too_long_for_the_stack_still_delivers() {
        let nodes: Vec<_> = (0..5_000).map(|_| counter()).collect();
        nodes.windows(2).for_each(|pair| forward(&pair[0], &pair[1]));
        nodes[0].send(Add(1)).unwrap();
        assert!(nodes.iter().all(|node| node.context().count == 1));
    }

    #[test]
    fn a_ring_of_mediators_that_is_too_long_for_the_stack_is_stopped() {
        let errors = Log::new();
        let node = |_| builder().max_chain_depth(20).on_error(logs!(errors, |error| SendError::kind(&error))).build();
        let nodes: Vec<_> = (0..3_000).map(node).collect();
        (0..nodes.len()).for_each(|at| forward(&nodes[at], &nodes[(at + 1) % nodes.len()]));
        nodes[0].send(Add(1)).unwrap();
        assert!(errors.take().contains(&ErrorKind::EndlessChain));
    }

    #[test]
    fn a_watched_value_that_stays_nan_has_not_changed() {
        let (app, log) = (counter(), Log::new());
        let root = |counter: &Counter| f64::from(counter.count).sqrt();
        let (bare, inside) = (log.clone(), log.clone());
        app.watch(root, move |cx, value| (bare.push(value.to_string()), _ = cx.send(Ping)).0);
        app.watch(move |counter| [root(counter)], move |cx, value| (inside.push(format!("{value:?}")), _ = cx.send(Ping)).0);
        app.send(Add(-1)).unwrap();
        assert_eq!(log.take(), ["NaN", "[NaN]"]);
        app.send(Add(-1)).unwrap();
        assert_eq!(log.take(), ["[NaN]"], "the rest of a larger value may differ after a write");
        app.send(Add(6)).unwrap();
        assert_eq!(log.take(), ["2", "[2.0]"]);
    }
}
