//! Cancelling a request, by token or by dropping its future.

use std::future::pending;
use std::task::Poll;

use mediator::CancellationToken;
use mediator::prelude::*;

use crate::polling::{Wakes, now, poll};
use crate::support::{Log, OnDrop, explode, panic_of};

/// Waits to be cancelled, this many nested requests down.
#[derive(Request)]
#[request(response = &'static str, error = BoxError)]
struct Wait(u32);

#[derive(Request)]
#[request(response = CancellationToken)]
struct Token;

in_both_modes! {
    in_mode! {
        #[mediator_events]
        enum AppEvent {}
    }

    /// Logs the token of each handler that starts.
    fn app() -> (AppMediator, Log<CancellationToken>) {
        let (app, tokens) = (AppMediator::new(()), Log::new());
        let log = tokens.clone();
        app.handle(move |Wait(depth), cx| {
            log.push(cx.cancellation().clone());
            async move {
                if depth > 0 {
                    return Ok(cx.request(Wait(depth - 1)).await?);
                }
                cx.cancellation().cancelled().await;
                Ok("noticed")
            }
        })
        .unwrap();
        (app, tokens)
    }

    fn cancelled(tokens: &[CancellationToken]) -> Vec<bool> {
        tokens.iter().map(CancellationToken::is_cancelled).collect()
    }

    #[test]
    fn a_token_reaches_nested_handlers_and_their_result_is_passed_on() {
        let ((app, tokens), token, wakes) = (app(), CancellationToken::new(), Wakes::new());
        let mut reply = app.request(Wait(2)).cancel_on(token.clone());
        assert!(wakes.poll(&mut reply).is_pending());
        token.cancel();
        assert_eq!(cancelled(&tokens.take()), [true; 3]);
        assert_eq!(wakes.count(), 1);
        assert_eq!(now(reply).unwrap(), "noticed");
    }

    #[test]
    fn a_token_cancelled_beforehand_starts_nothing() {
        let ((app, tokens), token) = (app(), CancellationToken::new());
        app.handle_sync(|_: Token, _| explode("started")).unwrap();
        token.cancel();
        let first = app.request(Wait(0)).cancel_on(token.clone());
        let second = app.request(Wait(0)).cancel_on(CancellationToken::new()).cancel_on(token.clone());
        for reply in [first, second] {
            assert!(matches!(now(reply), Err(RequestError::Cancelled { request: "Wait", .. })));
        }
        assert!(matches!(now(app.request(Token).cancel_on(token)), Err(RequestError::Cancelled { .. })));
        assert!(tokens.take().is_empty());
    }

    #[test]
    fn dropping_the_future_cancels_the_handlers_but_not_the_callers_token() {
        let ((app, tokens), token) = (app(), CancellationToken::new());
        let mut reply = app.request(Wait(1)).cancel_on(token.clone());
        assert!(poll(&mut reply).is_pending());
        let tokens = tokens.take();
        assert_eq!(cancelled(&tokens), [false; 2]);
        drop(reply);
        assert_eq!(cancelled(&tokens), [true; 2]);
        assert!(!token.is_cancelled());
    }

    #[test]
    fn the_handlers_destructors_see_the_cancellation() {
        let (app, log) = (AppMediator::new(()), Log::new());
        let seen = log.clone();
        app.handle(move |_: Token, cx| {
            let seen = seen.clone();
            async move {
                let _cleanup = OnDrop(|| seen.push(cx.cancellation().is_cancelled()));
                pending().await
            }
        })
        .unwrap();
        assert!(poll(&mut app.request(Token)).is_pending());
        assert_eq!(log.take(), [true]);
    }

    #[test]
    fn finishing_cancels_nothing_and_the_token_still_follows_the_callers() {
        let (app, token) = (AppMediator::new(()), CancellationToken::new());
        app.handle(|_: Token, cx| async move { Ok(cx.cancellation().clone()) }).unwrap();
        let inner = now(app.request(Token).cancel_on(token.clone())).unwrap();
        assert!(!inner.is_cancelled());
        token.cancel();
        assert!(inner.is_cancelled());
    }

    #[test]
    fn any_of_several_tokens_cancels_even_one_added_midway() {
        for chosen in 0..3 {
            let ((app, _), wakes) = (app(), Wakes::new());
            let tokens = [(); 3].map(|()| CancellationToken::new());
            let mut reply = app.request(Wait(1)).cancel_on(tokens[0].clone()).cancel_on(tokens[1].clone());
            assert!(wakes.poll(&mut reply).is_pending());
            let mut reply = reply.cancel_on(tokens[2].clone());
            assert!(wakes.poll(&mut reply).is_pending());
            tokens[chosen].cancel();
            assert_eq!(wakes.count(), 1);
            assert!(matches!(wakes.poll(&mut reply), Poll::Ready(Ok("noticed"))));
            assert_eq!(cancelled(&tokens), [0, 1, 2].map(|index| index == chosen));
        }
    }

    #[test]
    fn dropping_a_nested_request_leaves_the_outer_one_alone() {
        let (app, tokens) = app();
        app.handle(|_: Token, cx| async move {
            assert!(poll(&mut cx.request(Wait(0))).is_pending());
            Ok(cx.cancellation().clone())
        })
        .unwrap();
        assert!(!now(app.request(Token)).unwrap().is_cancelled());
        assert_eq!(cancelled(&tokens.take()), [true]);
    }

    #[test]
    fn a_panic_cancels_what_the_handler_set_off() {
        let (app, tokens) = (AppMediator::new(()), Log::new());
        let log = tokens.clone();
        app.handle(move |_: Token, cx| {
            log.push(cx.cancellation().clone());
            async { explode("broken") }
        })
        .unwrap();
        let mut reply = app.request(Token);
        assert_eq!(panic_of(|| poll(&mut reply)), "broken");
        assert_eq!(cancelled(&tokens.take()), [true]);
    }

    #[test]
    fn a_wrapper_that_gives_up_cancels_only_that_attempt() {
        let (app, tokens) = app();
        app.wrap(|_: Wait, _, next| async move {
            assert!(poll(&mut next.run(Wait(0))).is_pending());
            next.run(Wait(0)).await
        });
        let token = CancellationToken::new();
        let mut reply = app.request(Wait(0)).cancel_on(token.clone());
        assert!(poll(&mut reply).is_pending());
        assert_eq!(cancelled(&tokens.take()), [true, false]);
        token.cancel();
        assert_eq!(now(reply).unwrap(), "noticed");
    }

    #[test]
    fn a_request_cancelled_inside_a_wrapper_never_reaches_its_handler() {
        let (app, tokens) = app();
        app.wrap_all(|request, cx, next| {
            cx.cancellation().cancel();
            next.run(request)
        });
        let error = now(app.request(Wait(0))).unwrap_err();
        assert!(matches!(error, RequestError::Cancelled { request: "Wait", .. }));
        assert!(tokens.take().is_empty());
    }
}
