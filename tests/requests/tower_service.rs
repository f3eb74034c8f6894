//! Requests under tower's layers.

use std::time::Duration;

use mediator::prelude::*;
use tokio::time::{Instant, sleep};
use tower::timeout::error::Elapsed;
use tower::{ServiceBuilder, ServiceExt};

use crate::support::Log;

#[derive(Request)]
#[request(response = u64, error = String)]
struct Sleep(u64);

in_both_modes! {
    in_mode! {
        #[mediator_events]
        enum AppEvent {}
    }

    fn app() -> (AppMediator, Log<mediator::CancellationToken>) {
        let (app, tokens) = (AppMediator::new(()), Log::new());
        let log = tokens.clone();
        app.handle(move |Sleep(seconds), cx| {
            log.push(cx.cancellation().clone());
            async move {
                sleep(Duration::from_secs(seconds)).await;
                if seconds == 0 { Err("too short".into()) } else { Ok(seconds) }
            }
        })
        .unwrap();
        (app, tokens)
    }

    #[tokio::test(start_paused = true)]
    async fn a_timeout_layer_cancels_the_handler_and_keeps_typed_errors() {
        let (app, tokens) = app();
        let service = ServiceBuilder::new().timeout(Duration::from_secs(5)).service(app.service());
        assert_eq!(service.clone().oneshot(Sleep(1)).await.unwrap(), 1);
        assert!(service.clone().oneshot(Sleep(9)).await.unwrap_err().is::<Elapsed>());
        assert!(service.oneshot(Sleep(0)).await.unwrap_err().is::<RequestError<String>>());
        let cancelled: Vec<bool> = tokens.take().iter().map(|token| token.is_cancelled()).collect();
        assert_eq!(cancelled, [false, true, false]);
    }

    #[tokio::test(start_paused = true)]
    async fn a_limit_layer_holds_requests_back() {
        let service = ServiceBuilder::new().concurrency_limit(2).service(app().0.service());
        let start = Instant::now();
        let calls = (0..6).map(|_| service.clone().oneshot(Sleep(10)));
        assert_eq!(futures::future::try_join_all(calls).await.unwrap(), [10; 6]);
        assert_eq!(start.elapsed().as_secs(), 30);
    }
}
