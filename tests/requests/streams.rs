//! `next` and `stream`.

use std::task::Poll;

use futures::StreamExt;
use mediator::prelude::*;

use crate::polling::{Wakes, now, poll};

in_both_modes! {
    in_mode! {
        #[mediator_events]
        #[derive(Clone, Debug, PartialEq)]
        enum AppEvent {
            Number(u32),
            #[event(replay)]
            Stored(u32),
        }
    }
    use AppEvent::{Number, Stored};

    fn send(app: &AppMediator, events: impl IntoIterator<Item = AppEvent>) {
        for event in events {
            app.send(event).unwrap();
        }
    }

    #[test]
    fn next_subscribes_when_made_and_takes_the_first_match() {
        let app = AppMediator::new(());
        let next = app.next(app_event::Number);
        send(&app, [Stored(0), Number(1), Number(2)]);
        assert_eq!(app.listener_count(All), 0);
        drop(app);
        assert_eq!(now(next), Ok(Number(1)));
    }

    #[test]
    fn next_gets_no_replay_and_wakes_its_latest_waker() {
        let (app, stale, wakes) = (AppMediator::new(()), Wakes::new(), Wakes::new());
        send(&app, [Stored(1)]);
        let mut next = app.next(app_event::Stored);
        assert!(stale.poll(&mut next).is_pending() && wakes.poll(&mut next).is_pending());
        send(&app, [Stored(2)]);
        assert_eq!((stale.count(), wakes.count()), (0, 1));
        assert_eq!(now(next), Ok(Stored(2)));
    }

    #[test]
    fn dropping_either_unsubscribes() {
        let app = AppMediator::new(());
        let both = (app.next(All), app.stream(app_event::Number));
        assert_eq!(app.listener_count(All), 2);
        drop(both);
        assert_eq!(app.listener_count(All), 0);
    }

    #[test]
    fn both_end_when_the_mediator_goes_or_is_cleared() {
        for cleared in [false, true] {
            let (app, wakes) = (AppMediator::new(()), Wakes::new());
            let (mut next, mut stream) = (app.next(All), app.stream(All));
            assert!(wakes.poll(&mut next).is_pending() && wakes.poll(&mut stream.next()).is_pending());
            if cleared {
                app.clear(All);
            } else {
                drop(app);
            }
            assert_eq!(wakes.count(), 2);
            assert!(now(next).unwrap_err().to_string().contains("the mediator was dropped"));
            assert_eq!(now(stream.next()), None);
        }
    }

    #[test]
    fn a_stream_starts_with_the_replay_and_yields_what_is_left_at_the_end() {
        let app = AppMediator::new(());
        send(&app, [Number(0), Stored(1)]);
        let stream = app.stream(All);
        send(&app, [Number(2), Number(3)]);
        drop(app);
        assert_eq!(now(stream.collect::<Vec<_>>()), [Stored(1), Number(2), Number(3)].map(Ok));
    }

    #[test]
    fn a_slow_stream_is_told_of_each_gap_where_it_is() {
        let app = AppMediator::builder(()).buffer(2).build();
        let mut stream = app.stream(All).map(|item| item.map_err(|lagged| lagged.missed()));
        send(&app, (0..5).map(Number));
        assert_eq!([now(stream.next()), now(stream.next())], [Err(3), Ok(Number(3))].map(Some));
        send(&app, (5..7).map(Number));
        let rest: Vec<_> = now(stream.by_ref().take(3).collect());
        assert_eq!(rest, [Err(1), Ok(Number(5)), Ok(Number(6))]);
        assert_eq!(poll(&mut stream.next()), Poll::Pending);
    }

    #[test]
    fn the_default_buffer_holds_1024() {
        let app = AppMediator::new(());
        let mut stream = app.stream(All);
        send(&app, (0..1030).map(Number));
        assert_eq!(now(stream.next()).unwrap().unwrap_err().missed(), 6);
    }

    #[test]
    fn a_cancelled_send_is_not_yielded() {
        let app = AppMediator::builder(()).middleware(All, |_, _, _| Flow::cancel("no")).build();
        let mut next = app.next(All);
        app.send(Number(0)).unwrap_err();
        assert!(poll(&mut next).is_pending());
    }
}
