//! Requests that an enum declares.

use std::convert::Infallible;
use std::future::pending;

use allocation_counter::measure;
use futures::executor::block_on;
use mediator::prelude::*;
use mediator::{CancellationToken, Mediator, Namespace, RequestScope, Within};

use crate::polling::{now, poll};
use crate::support::Log;

#[derive(MediatorContext, Default)]
struct Stock {
    sold: u32,
}

#[derive(MediatorContext, Default)]
struct Store {
    #[mediator(nested)]
    stock: Stock,
}

#[derive(MediatorContext, Default)]
struct App {
    rate: u32,
    #[mediator(nested)]
    store: Store,
}

#[derive(Request)]
#[request(response = u32, error = &'static str)]
struct Price(u32);

#[derive(Request)]
#[request(response = u32, error = BoxError)]
struct Buy(u32);

#[derive(Request)]
#[request(response = u32)]
struct Double(u32);

/// Hands out its token, and never ends.
#[derive(Request)]
#[request(response = ())]
struct Hang(Log<CancellationToken>);

#[derive(Request)]
#[request(response = ())]
struct HangInside(Log<CancellationToken>);

#[derive(Request)]
#[request(response = u32)]
struct Sold;

#[derive(Request)]
#[request(response = (), error = SendError)]
struct Take(u32);

#[derive(Request)]
#[request(response = u32)]
struct SoldLater;

/// Yields, and then asks for one less.
#[derive(Request)]
#[request(response = u32, error = String)]
struct Countdown(u32);

fn take(stock: &Stock, count: &u32) -> StockPartial {
    Stock::change().sold(stock.sold + count)
}

in_both_modes! {
    in_mode! {
        #[mediator_events(context = Stock)]
        #[mediator_events(requests(Sold = sold, async Take = take_out, async SoldLater = sold_later))]
        enum StockEvent {
            #[event(modifier = take)]
            Taken(u32),
        }
    }

    type Stocks = Namespace<StockEvent, Mode>;

    fn sold(_: Sold, stock: &Stocks) -> Result<u32, Infallible> {
        Ok(stock.read(|stock| stock.sold))
    }

    async fn take_out(Take(count): Take, cx: RequestScope<Stocks>) -> Result<(), SendError> {
        cx.send_async(StockEvent::Taken(count)).await.map(drop)
    }

    async fn sold_later(_: SoldLater, stock: Stocks) -> Result<u32, Infallible> {
        Ok(stock.ask_sync(Sold).unwrap())
    }

    in_mode! {
        #[mediator_events(context = Store)]
        enum StoreEvent {
            #[event(namespace, field = stock)]
            Stock(StockEvent),
        }
    }

    in_mode! {
        #[mediator_events(context = App, requests(
            Price = price,
            async Buy = buy,
            async Double = double,
            async Countdown = countdown,
            async Hang = hang,
            async HangInside = hang_inside,
        ))]
        enum AppEvent {
            #[event(namespace, field = store)]
            Store(StoreEvent),
        }
    }

    fn price(Price(count): Price, app: &Mediator<AppMediator>) -> Result<u32, &'static str> {
        app.read(|app| app.rate.checked_mul(count)).ok_or("too many")
    }

    async fn buy(Buy(count): Buy, cx: RequestScope<AppMediator>) -> Result<u32, BoxError> {
        let price = cx.ask_sync(Price(count))?;
        cx.ask(Take(count)).await?;
        Ok(price)
    }

    async fn double(Double(number): Double, _: RequestScope<AppMediator>) -> Result<u32, Infallible> {
        Ok(number * 2)
    }

    async fn countdown(Countdown(left): Countdown, cx: RequestScope<AppMediator>) -> Result<u32, String> {
        tokio::task::yield_now().await;
        let Some(left) = left.checked_sub(1) else { return Ok(0) };
        Ok(cx.mediator().ask(Countdown(left)).await.map_err(|error| error.to_string())? + 1)
    }

    async fn hang(Hang(tokens): Hang, cx: RequestScope<AppMediator>) -> Result<(), Infallible> {
        tokens.push(cx.cancellation().clone());
        pending().await
    }

    async fn hang_inside(request: HangInside, cx: RequestScope<AppMediator>) -> Result<(), Infallible> {
        cx.ask(Hang(request.0)).await.unwrap();
        Ok(())
    }

    fn app() -> AppMediator {
        AppMediator::new(App { rate: 3, ..App::default() })
    }

    #[test]
    fn a_declared_handler_answers_every_way_of_asking() {
        for app in [app(), AppMediator::builder(App { rate: 3, ..App::default() }).build()] {
            assert_eq!(app.ask_sync(Price(1)).unwrap(), 3);
            assert_eq!(app.request_sync(Price(2)).unwrap(), 6);
            assert_eq!(now(app.ask(Price(3))).unwrap(), 9);
            assert_eq!(now(app.request(Price(4))).unwrap(), 12);
            assert_eq!(now(app.ask(Buy(1))).unwrap(), 3);
            assert_eq!(now(app.request(Buy(2))).unwrap(), 6);
            assert_eq!(app.read(|app| app.store.stock.sold), 3);
            assert!(matches!(app.ask_sync(Price(u32::MAX)), Err(RequestError::Failed("too many"))));
            assert!(matches!(app.request_sync(Buy(1)), Err(RequestError::NeedsAsync { .. })));
        }
    }

    #[test]
    fn one_that_has_to_wait_goes_on_later_and_a_cycle_of_them_is_stopped() {
        let app = AppMediator::builder(App::default()).max_request_stack(128 << 10).build();
        let endless = block_on(app.ask(Countdown(u32::MAX))).unwrap_err();
        assert!(endless.to_string().contains("without end"), "{endless}");

        let mut started = app.ask(Countdown(0));
        assert!(poll(&mut started).is_pending());
        assert_eq!(block_on(app.ask(Countdown(10))).unwrap(), 10);
        app.replace_handler_sync(|Countdown(_), _| Ok(99));
        assert_eq!(now(started).unwrap(), 0);
    }

    #[test]
    fn a_second_handler_is_refused_and_a_replacement_is_asked() {
        let (app, other) = (app(), app());
        app.handle_sync(|Price(_), _| Ok(0)).unwrap_err();
        assert_eq!(app.ask_sync(Price(1)).unwrap(), 3);
        let unpolled = app.ask(Double(1));
        assert!(app.replace_handler_sync(|Price(_), _| Ok(7)));
        assert!(app.replace_handler(|Double(_), _| async { Ok(8) }));
        assert_eq!((app.ask_sync(Price(1)).unwrap(), now(unpolled).unwrap()), (7, 8));
        assert_eq!(other.ask_sync(Price(1)).unwrap(), 3);

        app.replace_handler(|Price(_), _| async { Ok(9) });
        assert!(matches!(app.ask_sync(Price(1)), Err(RequestError::NeedsAsync { .. })));
    }

    #[test]
    fn wrappers_from_the_builder_or_from_later_go_around_them() {
        let names = Log::new();
        let seen = names.clone();
        let wrapped = AppMediator::builder(App::default())
            .wrap_all(move |request, _, next| {
                seen.push(request.name().rsplit("::").next().unwrap());
                next.run(request)
            })
            .build();
        now(wrapped.ask(Buy(1))).unwrap();
        assert_eq!(names.take(), ["Buy", "Price", "Take"]);

        let app = app();
        let wrapper = app.wrap(|Price(count), _, next| next.run(Price(count + 1)));
        assert_eq!(app.ask_sync(Price(1)).unwrap(), 6);
        wrapper.off();
        assert_eq!(app.ask_sync(Price(1)).unwrap(), 3);
    }

    #[test]
    fn they_are_cancelled_by_a_drop_or_a_token_and_pass_that_inward() {
        let (app, tokens, token) = (app(), Log::new(), CancellationToken::new());
        let is_cancelled = || Vec::from_iter(tokens.take().iter().map(CancellationToken::is_cancelled));
        assert!(poll(&mut app.ask(Hang(tokens.clone()))).is_pending());
        assert_eq!(is_cancelled(), [true]);

        let mut nested = app.ask(HangInside(tokens.clone())).cancel_on(token.clone());
        let mut unrelated = app.ask(Hang(tokens.clone()));
        assert!(poll(&mut nested).is_pending() && poll(&mut unrelated).is_pending());
        token.cancel();
        assert_eq!(is_cancelled(), [true, false]);
        let mut running = app.ask(Hang(tokens.clone()));
        assert!(poll(&mut running).is_pending());
        let mut tied_later = running.cancel_on(token.clone());
        assert!(poll(&mut tied_later).is_pending());
        assert_eq!(is_cancelled(), [true]);
        let late = now(app.ask(Double(1)).cancel_on(token));
        assert!(matches!(late, Err(RequestError::Cancelled { .. })));
    }

    #[test]
    fn a_scope_that_outlives_its_request_knows_how_that_ended() {
        let (app, scopes) = (app(), Log::new());
        let kept = scopes.clone();
        app.replace_handler(move |Double(number), cx| {
            kept.push(cx);
            async move { if number == 0 { pending().await } else { Ok(number) } }
        });
        for number in [1, 0, 1, 0] {
            assert_eq!(poll(&mut app.ask(Double(number))).is_pending(), number == 0);
        }
        let scopes = scopes.take();
        let cancelled = scopes.iter().map(|cx| cx.cancellation().is_cancelled());
        assert_eq!(Vec::from_iter(cancelled), [false, true, false, true]);
    }

    #[test]
    fn a_domains_requests_go_with_it_into_any_app() {
        let exercise = |stock: Stocks| {
            now(stock.ask(Take(2))).unwrap();
            assert_eq!((stock.ask_sync(Sold).unwrap(), now(stock.ask(SoldLater)).unwrap()), (2, 2));
        };
        let (alone, store, app) =
            (StockMediator::new(Stock::default()), StoreMediator::new(Store::default()), app());
        exercise(alone.as_namespace());
        exercise(store.namespace(store_event::Stock));
        exercise(app.namespace(Within(app_event::Store, store_event::Stock)));
        assert_eq!(alone.ask_sync(Sold).unwrap(), 2);
        assert_eq!(now(store.ask(SoldLater)).unwrap(), 2);
        assert_eq!(app.namespace(app_event::Store).ask_sync(Sold).unwrap(), 2);
        assert_eq!(app.ask_sync(Sold).unwrap(), 2);
    }

    #[test]
    fn the_app_can_replace_a_domains_handler_and_the_domain_sees_that() {
        let app = app();
        app.replace_handler_sync(|Sold, _| Ok(99));
        let stock = app.namespace(app_event::Store).namespace(store_event::Stock);
        assert_eq!((stock.ask_sync(Sold).unwrap(), now(stock.ask(SoldLater)).unwrap()), (99, 99));
    }

    #[test]
    fn a_request_inside_a_transaction_reads_its_state() {
        let app = app();
        let stock = app.namespace(app_event::Store).namespace(store_event::Stock);
        let outcome = stock.transaction(|tx| {
            tx.send(StockEvent::Taken(5))?;
            Err::<(), BoxError>(app.ask_sync(Sold)?.to_string().into())
        });
        assert_eq!((outcome.unwrap_err().to_string(), app.ask_sync(Sold).unwrap()), ("5".into(), 0));
    }

    #[test]
    fn declared_handlers_keep_no_mediator_alive() {
        let app = app();
        now(app.ask(Buy(1))).unwrap();
        let weak = app.downgrade();
        drop(app);
        assert!(weak.upgrade().is_none());
    }

    #[test]
    fn only_an_async_handler_allocates() {
        let app = app();
        assert_eq!(measure(|| assert_eq!(app.ask_sync(Price(1)).unwrap(), 3)).count_total, 0);
        assert_eq!(measure(|| assert_eq!(now(app.ask(Double(1))).unwrap(), 2)).count_total, 2);
    }
}
