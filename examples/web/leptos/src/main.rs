//! The shop's page in Leptos. No component knows another: each talks only to the mediator.

mod components;
mod payment;

use leptos::prelude::*;
use leptos::wasm_bindgen::JsCast;
use mediator_leptos::provide_mediator;
use shop_model::shop::{Shop, ShopEvent, ShopMediator, shop_event};

use components::{Badge, Basket, Catalogue, EventLog, Notifications, SignIn, ThemeSwitch};

#[component]
fn App(shop: ShopMediator) -> impl IntoView {
    let shop = provide_mediator(shop);
    shop.on_send_error(move |error| {
        let reason = error.reason().map_or_else(|| error.to_string(), str::to_owned);
        shop.send(ShopEvent::Refused(reason)).expect("nothing cancels a refusal");
    });
    let log_shown = RwSignal::new(true);

    view! {
        <header>
            <h1>"The Larder"</h1>
            <SignIn />
            <ThemeSwitch />
            <Badge />
        </header>
        <Catalogue />
        <Basket />
        <section class="panel log" aria-label="Event log">
            <div class="heading">
                <h2>"Event log"</h2>
                <button class="quiet" on:click=move |_| log_shown.set(!log_shown.get())>
                    {move || if log_shown.get() { "Stop log" } else { "Start log" }}
                </button>
            </div>
            {move || log_shown.get().then(|| view! { <EventLog /> })}
        </section>
        <Notifications />
    }
}

fn main() {
    let shop = ShopMediator::builder(Shop::default()).spawner(mediator_leptos::spawner()).build();
    shop.listen_async(shop_event::OrderPlaced, |cx, ()| payment::take(cx.mediator()))
        .expect("the builder has a spawner");
    mediator_js::expose(&shop, "shop").expect("the page has no other `shop`");

    let root = document().get_element_by_id("app").expect("index.html has #app");
    mount_to(root.unchecked_into(), || view! { <App shop /> }).forget();
}
