//! When a handler or a wrapper is dropped, with what it holds.

use std::sync::{Arc, Barrier};

use mediator::prelude::*;

use crate::polling::now;

#[derive(Request)]
#[request(response = u32)]
struct Count;

in_both_modes! {
    in_mode! {
        #[mediator_events]
        enum AppEvent {}
    }

    #[test]
    fn a_first_handler_is_dropped_when_it_is_replaced() {
        let ways: [fn(Arc<u32>) -> AppMediator; 4] = [
            |pool| AppMediator::builder(()).handle_sync(move |Count, _| Ok(*pool)).unwrap().build(),
            |pool| {
                let handler = move |Count, _| std::future::ready(Ok(*pool));
                AppMediator::builder(()).handle(handler).unwrap().build()
            },
            |pool| {
                let app = AppMediator::new(());
                app.as_namespace().handle_sync(move |Count, _| Ok(*pool)).unwrap();
                app
            },
            |pool| {
                let app = AppMediator::new(());
                app.replace_handler_sync(move |Count, _| Ok(*pool));
                app
            },
        ];
        for way in ways {
            let pool = Arc::new(1);
            let app = way(pool.clone());
            assert_eq!(now(app.request(Count)).unwrap(), 1);
            app.replace_handler_sync(|Count, _| Ok(2));
            assert_eq!(Arc::strong_count(&pool), 1);
            assert_eq!(app.request_sync(Count).unwrap(), 2);
        }
    }

    #[test]
    fn a_wrapper_that_came_before_the_handler_is_dropped_when_it_is_removed() {
        let (app, pool) = (AppMediator::new(()), Arc::new(1));
        let held = pool.clone();
        let wrapper = app.wrap_all(move |request, _, next| {
            assert_eq!(*held, 1);
            next.run(request)
        });
        app.handle_sync(|Count, _| Ok(2)).unwrap();
        assert_eq!(app.request_sync(Count).unwrap(), 2);
        wrapper.off();
        assert_eq!(Arc::strong_count(&pool), 1);
    }
}

#[test]
fn a_replaced_handler_lives_until_its_last_request_ends() {
    #[mediator_events]
    enum AppEvent {}

    let (app, barrier) = (AppMediator::new(()), Arc::new(Barrier::new(2)));
    let held = barrier.clone();
    app.handle_sync(move |Count, _| {
        held.wait();
        held.wait();
        Ok(1)
    })
    .unwrap();
    std::thread::scope(|scope| {
        let caller = scope.spawn(|| app.request_sync(Count).unwrap());
        barrier.wait();
        app.replace_handler_sync(|Count, _| Ok(2));
        let holders = Arc::strong_count(&barrier);
        barrier.wait();
        assert_eq!((holders, caller.join().unwrap()), (2, 1));
    });
    assert_eq!(Arc::strong_count(&barrier), 1);
}
