use dioxus::prelude::*;
use mediator::field;
use mediator_dioxus::{use_emitter, use_key, use_mediator};
use shop_model::catalogue::{PRODUCTS, Product, euros};
use shop_model::shop::{Shop, ShopEvent, ShopMediator};

#[component]
pub fn Catalogue() -> Element {
    rsx! {
        section { class: "catalogue", aria_label: "Catalogue",
            for product in &PRODUCTS { Card { product } }
        }
    }
}

#[component]
fn Card(product: &'static Product) -> Element {
    let shop = use_mediator::<ShopMediator>();
    let taken = use_key(shop, field!(Shop, basket), product.sku.to_owned());
    let left = product.stock - taken().unwrap_or(0);
    let onclick = use_emitter(shop, move |_| ShopEvent::ItemAdded { sku: product.sku.into() });

    rsx! {
        article { class: "panel",
            div { class: "picture {product.sku}", aria_hidden: "true", "{product.picture}" }
            h2 { "{product.name}" }
            p { class: "muted", "{product.detail} · {left} left" }
            div { class: "heading",
                b { {euros(product.cents)} }
                button { aria_label: "Add {product.name}", onclick, "Add" }
            }
        }
    }
}
