use mediator_yew::{use_emitter, use_mediator, use_selector};
use yew::prelude::*;

use crate::catalogue::{self, euros};
use crate::shop::{ShopEvent, ShopMediator};

#[component]
pub fn Basket() -> Html {
    let shop = use_mediator::<ShopMediator>();
    let basket = use_selector(&shop, |shop| shop.basket.clone());
    let cents = use_selector(&shop, |shop| shop.cents);
    let paying = use_selector(&shop, |shop| shop.paying);
    let remove = use_emitter(&shop, |sku: &str| ShopEvent::ItemRemoved { sku: sku.into() });
    let order = use_emitter(&shop, |_| ShopEvent::OrderPlaced);

    let lines = basket.iter().filter_map(|(sku, &quantity)| {
        let product = catalogue::find(sku)?;
        let onclick = remove.reform(|_| product.sku);
        Some(html! {
            <li key={product.sku}>
                <span>{ format!("{quantity} × {}", product.name) }</span>
                { euros(product.cents * quantity) }
                <button class="quiet" aria-label={format!("Remove {}", product.name)} {onclick}>{ "−" }</button>
            </li>
        })
    });

    html! {
        <section id="basket" class="panel basket" aria-label="Basket">
            <h2>{ "Your basket" }</h2>
            if basket.is_empty() { <p class="muted">{ "Nothing yet." }</p> }
            <ul>{ for lines }</ul>
            <div class="heading">
                <b class="total">{ euros(*cents) }</b>
                <button onclick={order}>{ if *paying { "Paying…" } else { "Place order" } }</button>
            </div>
        </section>
    }
}
