//! A shop page. No component knows another: each talks only to the mediator, and so does the plain
//! script in `public/widget.js`.

mod components;
mod payment;
mod storage;

use mediator::SendError;
use mediator_js::DevtoolsOptions;
use mediator_yew::MediatorProvider;
use shop_model::shop::{ShopEvent, ShopMediator, shop_event};
use yew::prelude::*;

use components::{Badge, Basket, Catalogue, EventLog, Notifications, SignIn, ThemeSwitch};

#[derive(PartialEq, Properties)]
struct AppProps {
    shop: ShopMediator,
    /// Why the basket is not being kept.
    problem: Option<String>,
}

#[component]
fn App(AppProps { shop, problem }: &AppProps) -> Html {
    let onerror = use_callback(shop.clone(), |error: SendError, shop| {
        let reason = error.reason().map_or_else(|| error.to_string(), str::to_owned);
        shop.send(ShopEvent::Refused(reason)).expect("nothing cancels a refusal");
    });
    let log_shown = use_state(|| true);
    let toggle_log = use_callback(log_shown.clone(), |_, shown| shown.set(!**shown));

    html! {
        <MediatorProvider<ShopMediator> mediator={shop.clone()} {onerror}>
            <header>
                <h1>{ "The Larder" }</h1>
                <SignIn />
                <ThemeSwitch />
                <Badge />
            </header>
            if let Some(problem) = problem { <p class="problem" role="alert">{ problem }</p> }
            <Catalogue />
            <Basket />
            <section class="panel log" aria-label="Event log">
                <div class="heading">
                    <h2>{ "Event log" }</h2>
                    <button class="quiet" onclick={toggle_log}>
                        { if *log_shown { "Stop log" } else { "Start log" } }
                    </button>
                </div>
                if *log_shown { <EventLog /> }
            </section>
            <Notifications />
        </MediatorProvider<ShopMediator>>
    }
}

fn main() {
    yew::platform::spawn_local(start());
}

async fn start() {
    let (shop, problem) = storage::open().await;
    shop.listen_async(shop_event::OrderPlaced, |cx, ()| payment::take(cx.mediator()))
        .expect("the builder has a spawner");
    // The page was closed in the middle of a payment, or another tab is taking it now.
    if shop.read(|shop| shop.paying) {
        let shop = shop.clone();
        yew::platform::spawn_local(async { drop(payment::take(shop).await) });
    }
    if cfg!(debug_assertions) {
        mediator_js::devtools_with(&shop, DevtoolsOptions::new().jump_when_recorded());
    }
    mediator_js::expose(&shop, "shop").expect("the page has no other `shop`");
    let ready = web_sys::Event::new("shop-ready").expect("any name makes an event");
    gloo_utils::window().dispatch_event(&ready).expect("the event is new");

    let root = gloo_utils::document().get_element_by_id("app").expect("index.html has #app");
    yew::Renderer::<App>::with_root_and_props(root, AppProps { shop, problem }).render();
}
