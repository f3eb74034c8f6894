//! What a request costs the allocator.

use allocation_counter::measure;
use mediator::prelude::*;
use mediator::{CancellationToken, Reply};

use crate::polling::now;

#[derive(Request)]
#[request(response = u64)]
struct Double(u64);

#[derive(Request)]
#[request(response = ())]
struct Other;

in_both_modes! {
    in_mode! {
        #[mediator_events]
        enum AppEvent {}
    }

    #[test]
    fn a_sync_handler_needs_none_even_when_awaited_or_replaced() {
        let app = AppMediator::new(());
        app.handle_sync(|Double(number), _| Ok(number * 2)).unwrap();
        app.wrap(|request: Other, _, next| next.run(request));
        let ask = || {
            assert_eq!(app.request_sync(Double(2)).unwrap(), 4);
            assert_eq!(now(app.request(Double(2))).unwrap(), 4);
        };
        assert_eq!(measure(ask).count_total, 0);
        app.replace_handler_sync(|Double(number), _| Ok(number + number));
        assert_eq!(measure(ask).count_total, 0);
    }

    #[test]
    fn an_async_handler_needs_two_and_its_token_more_only_if_it_asks() {
        let (app, token) = (AppMediator::new(()), CancellationToken::new());
        app.handle(|Double(number), cx| async move {
            Ok(if number == 0 && cx.cancellation().is_cancelled() { 1 } else { number * 2 })
        })
        .unwrap();
        let count = |number, token: Option<&CancellationToken>| {
            let reply = || token.into_iter().cloned().fold(app.request(Double(number)), Reply::cancel_on);
            measure(|| assert_eq!(now(reply()).unwrap(), number * 2)).count_total
        };
        assert_eq!([count(2, None), count(2, Some(&token)), count(0, None)], [2, 2, 3]);
        assert!(count(0, Some(&token)) <= 4);
    }

    #[test]
    fn replacing_a_handler_again_and_again_keeps_memory_flat() {
        let app = AppMediator::new(());
        let replace = |number| app.replace_handler_sync(move |_: Double, _| Ok(number));
        replace(0);
        replace(1);
        assert_eq!(measure(|| assert!((0..1000).all(replace))).bytes_current, 0);
    }
}
