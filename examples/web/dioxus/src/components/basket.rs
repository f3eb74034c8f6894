use std::cell::Cell;
use std::rc::Rc;

use dioxus::prelude::*;
use mediator::field;
use mediator_dioxus::{use_emitter, use_field, use_key, use_mediator, use_selector};
use shop_model::catalogue::{self, Product, euros};
use shop_model::shop::{Shop, ShopEvent, ShopMediator};

/// Renders again only when a line comes or goes.
#[component]
pub fn Basket() -> Element {
    let shop = use_mediator::<ShopMediator>();
    let products = use_selector(shop, |shop| {
        shop.basket.keys().filter_map(|sku| catalogue::find(sku)).collect::<Vec<_>>()
    });
    let renders = use_render_count();

    rsx! {
        section { id: "basket", class: "panel basket", aria_label: "Basket", "data-renders": renders,
            div { class: "heading",
                h2 { "Your basket" }
                UndoButton {}
            }
            if products.is_empty() { p { class: "muted", "Nothing yet." } }
            ul {
                for product in products() { Line { key: "{product.sku}", product } }
            }
            Checkout {}
        }
    }
}

#[component]
fn Line(product: &'static Product) -> Element {
    let shop = use_mediator::<ShopMediator>();
    let quantity = use_key(shop, field!(Shop, basket), product.sku.to_owned())().unwrap_or(0);
    let onclick = use_emitter(shop, move |_| ShopEvent::ItemRemoved { sku: product.sku.into() });
    let renders = use_render_count();

    rsx! {
        li { "data-renders": renders,
            span { "{quantity} × {product.name}" }
            {euros(product.cents * quantity)}
            button { class: "quiet", aria_label: "Remove {product.name}", onclick, "−" }
        }
    }
}

#[component]
fn UndoButton() -> Element {
    let shop = use_mediator::<ShopMediator>();
    let can_undo = use_selector(shop, move |_| shop.mediator().can_undo());
    let onclick = use_emitter(shop, |_| ShopEvent::Undone);
    rsx! { button { class: "quiet", disabled: !can_undo(), onclick, "Undo" } }
}

#[component]
fn Checkout() -> Element {
    let shop = use_mediator::<ShopMediator>();
    let cents = use_field(shop, field!(Shop, cents));
    let paying = use_field(shop, field!(Shop, paying));
    let onclick = use_emitter(shop, |_| ShopEvent::OrderPlaced);

    rsx! {
        div { class: "heading",
            b { class: "total", {euros(cents())} }
            button { onclick, if paying() { "Paying…" } else { "Place order" } }
        }
    }
}

/// For the browser's inspector and the tests, which could not otherwise see a render that changes nothing.
fn use_render_count() -> u32 {
    let count: Rc<Cell<u32>> = use_hook(Rc::default);
    count.set(count.get() + 1);
    count.get()
}
