//! Wrappers of one type of request, and of all.

use std::error::Error;
use std::future::pending;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use mediator::prelude::*;
use mediator::{AnyRequest, AnyResponse};

use crate::polling::now;
use crate::support::{Log, explode};

#[derive(Request, Clone)]
#[request(response = String, error = String)]
struct Greet(&'static str);

#[derive(Request)]
#[request(response = u32, error = String)]
struct Unique;

fn fail_twice() -> impl Fn() -> Result<u32, String> {
    let calls = AtomicU32::new(0);
    move || match calls.fetch_add(1, SeqCst) {
        call @ 0..2 => Err(format!("failure {call}")),
        call => Ok(call),
    }
}

in_both_modes! {
    in_mode! {
        #[mediator_events]
        enum AppEvent {}
    }

    fn app() -> AppMediator {
        let app = AppMediator::new(());
        app.handle_sync(|Greet(name), _| Ok(format!("hello {name}"))).unwrap();
        app
    }

    #[tokio::test]
    async fn a_sync_call_outlasts_the_budget_of_its_tokio_task() {
        let (app, count) = (app(), std::sync::Arc::new(tokio::sync::Mutex::new(0)));
        let counted = count.clone();
        app.wrap_all(move |request, _, next| {
            let counted = counted.clone();
            async move {
                *counted.lock().await += 1;
                next.run(request).await
            }
        });
        (0..1000).for_each(|_| assert_eq!(app.request_sync(Greet("ada")).unwrap(), "hello ada"));
        assert_eq!(*count.lock().await, 1000);
    }

    #[test]
    fn both_kinds_nest_in_the_order_added_whenever_the_handler_came() {
        let typed = |app: &AppMediator, tag: char| {
            app.wrap(move |request: Greet, _, next| async move {
                Ok(format!("{tag}({})", next.run(request).await?))
            });
        };
        let universal = |app: &AppMediator, tag: char| {
            app.wrap_all(move |request, _, next| async move {
                let mut response = next.run(request).await?;
                let text = response.downcast_mut::<String>().unwrap();
                *text = format!("{tag}({text})");
                Ok(response)
            });
        };
        for handler_at in 0..5 {
            let app = AppMediator::new(());
            for (step, tag) in "AbCDe".chars().enumerate() {
                if step == handler_at {
                    app.handle_sync(|Greet(name), _| Ok(name.into())).unwrap();
                }
                if tag.is_uppercase() { universal(&app, tag) } else { typed(&app, tag) }
            }
            assert_eq!(app.request_sync(Greet("x")).unwrap(), "A(b(C(D(e(x)))))");
            app.replace_handler(|_: Greet, _| async { Ok("y".into()) });
            assert_eq!(now(app.request(Greet("x"))).unwrap(), "A(b(C(D(e(y)))))");
        }
    }

    #[test]
    fn off_removes_a_wrapper_of_either_kind_and_its_drop_may_use_the_mediator() {
        let (app, log) = (app(), Log::new());
        let (handle, dropped) = (app.downgrade(), log.clone());
        let witness = crate::support::OnDrop(move || dropped.push(handle.upgrade().unwrap().request_sync(Greet("drop")).unwrap()));
        let typed = app.wrap(move |_: Greet, _, _| {
            std::hint::black_box(&witness);
            async { Ok("wrapped".to_owned()) }
        });
        let all = app.wrap_all(|_, _, _| async { Err(RequestError::reject("closed")) });
        assert!(matches!(app.request_sync(Unique), Err(RequestError::Rejected(_))));
        assert_eq!([all.off(), all.off()], [true, false]);
        assert!(matches!(app.request_sync(Unique), Err(RequestError::NoHandler { .. })));
        assert_eq!(app.request_sync(Greet("ann")).unwrap(), "wrapped");
        assert_eq!([typed.off(), typed.off()], [true, false]);
        assert_eq!(log.take(), ["hello drop"]);
    }

    #[test]
    fn a_wrapper_validates_and_replaces_only_its_own_type() {
        let app = app();
        app.handle_sync(|_: Unique, _| Ok(1)).unwrap();
        app.wrap(|Greet(name), _, next| async move {
            if name.is_empty() {
                return Err("no name".to_owned().into());
            }
            next.run(Greet(name.trim())).await
        });
        assert_eq!(app.request_sync(Greet(" ada ")).unwrap(), "hello ada");
        assert!(matches!(app.request_sync(Greet("")), Err(RequestError::Failed(why)) if why == "no name"));
        assert_eq!(app.request_sync(Unique).unwrap(), 1);
    }

    #[test]
    fn wrappers_run_without_a_handler_and_may_answer() {
        let log = Log::new();
        let seen = log.clone();
        let app = AppMediator::builder(())
            .wrap_all(move |request, _, next| {
                seen.push(request.name());
                next.run(request)
            })
            .wrap(|_: Unique, _, _| async { Ok(7) })
            .build();
        assert_eq!(app.request_sync(Unique).unwrap(), 7);
        let missing = now(app.request(Greet("")));
        assert!(matches!(missing, Err(RequestError::NoHandler { request: "Greet", .. })));
        assert_eq!(log.take(), ["Unique", "Greet"]);
    }

    #[test]
    fn a_wrapper_of_all_retries_what_is_clone() {
        let (app, log) = (AppMediator::new(()), Log::new());
        let (greet, unique) = (fail_twice(), fail_twice());
        app.handle_sync(move |_: Greet, _| greet().map(|call| call.to_string())).unwrap();
        app.handle_sync(move |_: Unique, _| unique()).unwrap();
        let seen = log.clone();
        app.wrap_all(move |request, _, next| {
            let seen = seen.clone();
            async move {
                while let Some(copy) = request.try_clone() {
                    match next.run(copy).await {
                        Err(RequestError::Failed(error)) => {
                            assert!(error.downcast_ref::<String>().is_some());
                            seen.push(error.to_string());
                        }
                        other => return other,
                    }
                }
                next.run(request).await
            }
        });
        assert_eq!(now(app.request(Greet(""))).unwrap(), "2");
        assert_eq!(log.take(), ["\"failure 0\"", "\"failure 1\""]);
        assert!(matches!(now(app.request(Unique)), Err(RequestError::Failed(why)) if why == "failure 0"));
    }

    #[test]
    fn a_wrapper_of_all_edits_answers_or_rejects() {
        let app = app();
        app.wrap_all(|mut request, _, next| async move {
            match request.downcast_mut::<Greet>() {
                Some(Greet("cached")) => return Ok(AnyResponse::new("from the cache".to_owned())),
                Some(Greet("mallory")) => return Err(RequestError::reject("not allowed")),
                Some(Greet(name)) => *name = "guest",
                None => {}
            }
            next.run(request).await
        });
        assert_eq!(app.request_sync(Greet("ada")).unwrap(), "hello guest");
        assert_eq!(app.request_sync(Greet("cached")).unwrap(), "from the cache");
        let rejected = app.request_sync(Greet("mallory")).unwrap_err();
        assert_eq!(rejected.to_string(), "rejected: not allowed");
        assert!(rejected.source().is_none());
        let caused = RequestError::<String>::reject(anyhow::anyhow!("disk full").context("saving"));
        assert_eq!(format!("{:#}", anyhow::Error::from(caused)), "rejected: saving: disk full");
    }

    #[test]
    fn a_response_of_the_wrong_type_is_an_error() {
        let app = app();
        app.wrap_all(|_, _, _| async { Ok(AnyResponse::new(1_u8)) });
        assert_eq!(
            app.request_sync(Unique).unwrap_err().to_string(),
            "a wrapper of request `Unique` gave `u8` in place of `u32`"
        );
    }

    #[test]
    fn a_request_of_the_wrong_type_is_an_error() {
        let (app, kept) = (app(), Log::<AnyRequest<Mode>>::new());
        app.wrap_all(move |request, _, next| {
            let earlier = kept.take().pop();
            request.try_clone().into_iter().for_each(|copy| kept.push(copy));
            next.run(earlier.unwrap_or(request))
        });
        app.request_sync(Greet("")).unwrap();
        let error = app.request_sync(Unique).unwrap_err();
        assert!(matches!(error, RequestError::WrongType { found, .. } if found.ends_with("Greet")));
    }

    #[test]
    fn a_sync_call_fails_rather_than_skip_a_wrapper_that_waits() {
        let (app, tokens) = (AppMediator::new(()), Log::new());
        app.handle_sync(|_: Unique, _| explode("skipped the wrapper")).unwrap();
        let log = tokens.clone();
        app.wrap(move |_: Unique, cx, _| {
            log.push(cx.cancellation().clone());
            pending()
        });
        let error = app.request_sync(Unique).unwrap_err();
        assert!(matches!(error, RequestError::WrapperWaited { request: "Unique", .. }));
        assert!(tokens.take()[0].is_cancelled());
    }

    #[test]
    fn a_sync_call_to_an_async_handler_starts_no_wrapper() {
        let app = AppMediator::new(());
        app.handle(|_: Unique, _| async { Ok(1) }).unwrap();
        app.wrap(|_: Unique, _, _| async { explode("started") });
        assert!(matches!(app.request_sync(Unique), Err(RequestError::NeedsAsync { .. })));
    }
}
