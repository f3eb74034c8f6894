//! What a request costs the allocator.

use allocation_counter::measure;
use mediator::CancellationToken;
use mediator::prelude::*;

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
    fn an_async_handler_needs_two_and_a_callers_token_one_more() {
        let (app, token) = (AppMediator::new(()), CancellationToken::new());
        app.handle(|Double(number), cx| async move {
            Ok(if cx.cancellation().is_cancelled() { 0 } else { number * 2 })
        })
        .unwrap();
        let plain = measure(|| assert_eq!(now(app.request(Double(2))).unwrap(), 4));
        assert_eq!((plain.count_total, plain.count_current), (2, 0));
        let with_token = measure(|| {
            assert_eq!(now(app.request(Double(2)).cancel_on(token.clone())).unwrap(), 4);
        });
        assert!(with_token.count_total <= 3, "{with_token:?}");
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
