//! The shop's page in Dioxus. No component knows another: each talks only to the mediator.

mod components;
mod payment;

use dioxus::prelude::*;
use mediator_dioxus::use_mediator_provider;
use shop_model::shop::{Shop, ShopEvent, ShopMediator, shop_event};

use components::{Badge, Basket, Catalogue, EventLog, Notifications, SignIn, ThemeSwitch};

fn open_shop() -> ShopMediator {
    let shop = ShopMediator::builder(Shop::default()).spawner(mediator_dioxus::spawner()).build();
    shop.listen_async(shop_event::OrderPlaced, |cx, ()| payment::take(cx.mediator()))
        .expect("the builder has a spawner");
    mediator_js::expose(&shop, "shop").expect("the page has no other `shop`");
    shop
}

#[component]
fn App() -> Element {
    let shop = use_mediator_provider(open_shop);
    shop.on_send_error(move |error| {
        let reason = error.reason().map_or_else(|| error.to_string(), str::to_owned);
        shop.send(ShopEvent::Refused(reason)).expect("nothing cancels a refusal");
    });
    let mut log_shown = use_signal(|| true);

    rsx! {
        header {
            h1 { "The Larder" }
            SignIn {}
            ThemeSwitch {}
            Badge {}
        }
        Catalogue {}
        Basket {}
        section { class: "panel log", aria_label: "Event log",
            div { class: "heading",
                h2 { "Event log" }
                button { class: "quiet", onclick: move |_| log_shown.toggle(),
                    if log_shown() { "Stop log" } else { "Start log" }
                }
            }
            if log_shown() { EventLog {} }
        }
        Notifications {}
    }
}

fn main() {
    // What `dioxus::launch` does for the web, without the tools that it brings into the build.
    dioxus_web::launch::launch_cfg(App, dioxus_web::Config::new().rootname("app"));
}
