//! Failures that feed themselves, and requests that make each other without end.

use std::cell::RefCell;
use std::future::{pending, ready};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use futures::executor::block_on;
use mediator::prelude::*;
use mediator::spawn::Task;
use mediator::{Builder, ErrorKind, Pace};
use tokio::task::yield_now;

use crate::polling::now;
use crate::support::{Log, OnDrop};

#[derive(Request, Clone)]
#[request(response = u32, error = String)]
struct Descend(u32);

#[derive(Request)]
#[request(response = ())]
struct MayI;

const ENDLESS: u32 = u32::MAX;

#[track_caller]
fn assert_too_deep(outcome: Result<u32, RequestError<String>>) {
    let text = outcome.unwrap_err().to_string();
    assert!(text.contains("without end") && text.contains("`max_request_stack`"), "{text}");
}

in_both_modes! {
    in_mode! {
        #[mediator_events(requests(Descend = descend))]
        enum AppEvent {
            Saved,
            Failed,
        }
    }

    fn descend(Descend(left): Descend, app: &mediator::Mediator<AppMediator>) -> Result<u32, String> {
        let Some(left) = left.checked_sub(1) else { return Ok(0) };
        Ok(app.ask_sync(Descend(left)).map_err(|error| error.to_string())? + 1)
    }

    thread_local!(static APP: RefCell<Option<AppMediator>> = const { RefCell::new(None) });

    /// Its error hook sends `Failed`. The sends are capped, so that a missing limit fails the test.
    fn with_sending_hook(builder: Builder<AppMediator>) -> (AppMediator, Log<ErrorKind>) {
        let (errors, mut sends) = (Log::new(), 0..10_000);
        let reported = errors.clone();
        let hook = move |error: SendError| {
            reported.push(error.kind());
            if sends.next().is_some() {
                _ = APP.with_borrow(|app| app.clone().unwrap()).send(AppEvent::Failed);
            }
        };
        let app = builder.max_chain_depth(100).max_chain_sends(1000).on_error(hook).build();
        APP.set(Some(app.clone()));
        (app, errors)
    }

    fn run(tasks: &Log<Task<Mode>>) {
        let batches = std::iter::repeat_with(|| tasks.take());
        batches.take_while(|batch| !batch.is_empty()).flatten().for_each(block_on);
    }

    fn count(errors: &[ErrorKind], kind: ErrorKind) -> usize {
        errors.iter().filter(|&&error| error == kind).count()
    }

    #[test]
    fn a_hook_that_sends_to_failing_listeners_meets_the_chain_limits() {
        let paces = [Pace::in_order(), Pace::concurrent(4).lossy(), Pace::latest()];
        let alone = paces.map(|pace| (pace, 1, 100..=100));
        // With two, each failure sets off two more, and either limit may be met first.
        for (pace, listeners, failures) in alone.into_iter().chain([(paces[0], 2, 200..=4000)]) {
            let tasks: Log<Task<Mode>> = Log::new();
            let spawned = tasks.clone();
            let (app, errors) =
                with_sending_hook(AppMediator::builder(()).spawner(move |task| spawned.push(task)));
            for _ in 0..listeners {
                app.listen_async_with(All, pace, |_, _| ready(Err("down".into()))).unwrap();
            }
            // The second send is a new chain.
            for _ in 0..2 {
                app.send(AppEvent::Saved).unwrap();
                run(&tasks);
                now(app.idle()).unwrap();
                let errors = errors.take();
                assert!(failures.contains(&count(&errors, ErrorKind::Failed)), "{pace:?}");
                assert_eq!(count(&errors, ErrorKind::EndlessChain), listeners);
            }
        }
    }

    #[test]
    fn two_hooks_that_send_to_each_others_failing_listeners_meet_them() {
        let tasks: Log<Task<Mode>> = Log::new();
        let builder = || {
            let spawned = tasks.clone();
            AppMediator::builder(()).spawner(move |task| spawned.push(task))
        };
        let (first, errors) = with_sending_hook(builder());
        let relay = first.downgrade();
        let hook = move |_| _ = relay.upgrade().unwrap().send(AppEvent::Failed);
        let second = builder().max_chain_depth(100).on_error(hook).build();
        APP.set(Some(second.clone()));
        for app in [&first, &second] {
            app.listen_async(All, |_, _| ready(Err("down".into()))).unwrap();
        }
        first.send(AppEvent::Saved).unwrap();
        run(&tasks);
        let errors = errors.take();
        assert_eq!((count(&errors, ErrorKind::Failed), count(&errors, ErrorKind::EndlessChain)), (50, 1));
        assert_eq!(now(first.idle()).unwrap_err().kind(), ErrorKind::Failed, "the hook was spared it");
    }

    #[test]
    fn a_hook_that_sends_after_the_executor_is_gone_meets_them_too() {
        let (app, errors) = with_sending_hook(AppMediator::builder(()).spawner(drop));
        app.listen_async(All, |_, _| pending()).unwrap();
        app.send(AppEvent::Saved).unwrap();
        let errors = errors.take();
        assert_eq!(count(&errors, ErrorKind::Abandoned), 100);
        assert_eq!(count(&errors, ErrorKind::EndlessChain), 1);
        now(app.idle()).unwrap();
    }

    #[test]
    fn so_does_an_abandoned_future_whose_destructor_sends() {
        let errors = Log::new();
        let app = AppMediator::builder(()).on_error(errors.hook()).max_chain_depth(100).spawner(drop).build();
        let mut futures = 0..10_000;
        app.listen_async(All, move |cx, _| {
            let app = futures.next().map(|_| cx.mediator());
            let held = OnDrop(move || _ = app.as_ref().map(|app| app.send(AppEvent::Failed)));
            async move {
                drop(held);
                Ok(())
            }
        })
        .unwrap();
        app.send(AppEvent::Saved).unwrap();
        assert!(errors.take().iter().any(|error| error.kind() == ErrorKind::EndlessChain));
    }

    #[test]
    fn a_handler_that_asks_itself_is_stopped_and_the_next_request_is_not() {
        let app = AppMediator::new(());
        assert_too_deep(app.ask_sync(Descend(ENDLESS)));
        assert_eq!(app.ask_sync(Descend(100)).unwrap(), 100);
        assert_too_deep(now(app.request(Descend(ENDLESS))));
        app.replace_handler_sync(descend);
        assert_too_deep(app.request_sync(Descend(ENDLESS)));
        assert_eq!(now(app.request(Descend(100))).unwrap(), 100);
    }

    #[test]
    fn the_builder_sets_how_deep_requests_may_go() {
        let app = AppMediator::builder(()).max_request_stack(1024).build();
        assert_too_deep(app.ask_sync(Descend(100)));
    }

    #[test]
    fn a_wrapper_that_asks_through_itself_is_stopped() {
        let app = AppMediator::new(());
        app.handle_sync(|MayI, _| Ok(())).unwrap();
        app.wrap_all(|request, cx, next| async move {
            cx.request(MayI).await.map_err(|error| RequestError::reject(error.to_string()))?;
            next.run(request).await
        });
        assert_too_deep(app.request_sync(Descend(0)));
        assert_too_deep(now(app.request(Descend(0))));
    }

    #[test]
    fn a_cycle_ends_though_every_level_waits_and_retries() {
        for waits in [false, true] {
            let app = AppMediator::builder(()).max_request_stack(256 << 10).build();
            let calls = Arc::new(AtomicUsize::new(0));
            app.wrap(move |request: Descend, _, next| async move {
                match next.run(request.clone()).await {
                    Ok(depth) => return Ok(depth),
                    Err(_) if waits => yield_now().await,
                    Err(_) => {}
                }
                next.run(request).await
            });
            app.replace_handler(move |Descend(left), cx| {
                assert!(calls.fetch_add(1, SeqCst) < 10_000, "the retries multiply");
                async move {
                    if waits {
                        yield_now().await;
                    }
                    let Some(left) = left.checked_sub(1) else { return Ok(0) };
                    Ok(cx.request(Descend(left)).await.map_err(|error| error.to_string())? + 1)
                }
            });
            assert_too_deep(block_on(app.request(Descend(ENDLESS))));
            assert_eq!(block_on(app.request(Descend(10))).unwrap(), 10);
        }
    }
}
