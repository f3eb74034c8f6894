use mediator::field;
use mediator_yew::{use_emitter, use_key, use_mediator};
use shop_model::catalogue::{PRODUCTS, euros};
use shop_model::shop::{Shop, ShopEvent, ShopMediator};
use yew::prelude::*;

#[component]
pub fn Catalogue() -> Html {
    html! {
        <section class="catalogue" aria-label="Catalogue">
            for index in 0..PRODUCTS.len() { <Card {index} /> }
        </section>
    }
}

#[derive(PartialEq, Properties)]
struct CardProps {
    index: usize,
}

#[component]
fn Card(props: &CardProps) -> Html {
    let product = &PRODUCTS[props.index];
    let shop = use_mediator::<ShopMediator>();
    let taken = use_key(&shop, field!(Shop, basket), product.sku.to_owned());
    let left = product.stock - taken.unwrap_or(0);
    let onclick = use_emitter(&shop, move |_| ShopEvent::ItemAdded { sku: product.sku.into() });

    html! {
        <article class="panel">
            <div class={classes!("picture", product.sku)} aria-hidden="true">{ product.picture }</div>
            <h2>{ product.name }</h2>
            <p class="muted">{ format!("{} · {left} left", product.detail) }</p>
            <div class="heading">
                <b>{ euros(product.cents) }</b>
                <button aria-label={format!("Add {}", product.name)} {onclick}>{ "Add" }</button>
            </div>
        </article>
    }
}
