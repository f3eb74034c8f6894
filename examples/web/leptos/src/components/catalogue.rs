use leptos::prelude::*;
use mediator::field;
use mediator_leptos::{use_emitter, use_key, use_mediator};
use shop_model::catalogue::{PRODUCTS, Product, euros};
use shop_model::shop::{Shop, ShopEvent, ShopMediator};

#[component]
pub fn Catalogue() -> impl IntoView {
    let cards = PRODUCTS.iter().map(|product| view! { <Card product /> }).collect_view();
    view! { <section class="catalogue" aria-label="Catalogue">{cards}</section> }
}

#[component]
fn Card(product: &'static Product) -> impl IntoView {
    let shop = use_mediator::<ShopMediator>();
    let taken = use_key(shop, field!(Shop, basket), product.sku);
    let left = move || product.stock - taken.get().unwrap_or(0);
    let add = use_emitter(shop, move |_| ShopEvent::ItemAdded { sku: product.sku.into() });

    view! {
        <article class="panel">
            <div class=format!("picture {}", product.sku) aria-hidden="true">{product.picture}</div>
            <h2>{product.name}</h2>
            <p class="muted">{move || format!("{} · {} left", product.detail, left())}</p>
            <div class="heading">
                <b>{euros(product.cents)}</b>
                <button aria-label=format!("Add {}", product.name) on:click=add>"Add"</button>
            </div>
        </article>
    }
}
