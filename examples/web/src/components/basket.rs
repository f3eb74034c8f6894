use mediator::field;
use mediator_yew::{use_emitter, use_field, use_key, use_mediator, use_selector};
use shop_model::catalogue::{self, Product, euros};
use shop_model::shop::{Shop, ShopEvent, ShopMediator};
use yew::prelude::*;

/// Renders again only when a line comes or goes.
#[component]
pub fn Basket() -> Html {
    let shop = use_mediator::<ShopMediator>();
    let products = use_selector(&shop, |shop| {
        shop.basket.keys().filter_map(|sku| catalogue::find(sku)).collect::<Vec<_>>()
    });
    let renders = use_render_count();

    html! {
        <section id="basket" class="panel basket" aria-label="Basket" data-renders={renders}>
            <div class="heading">
                <h2>{ "Your basket" }</h2>
                <UndoButton />
            </div>
            if products.is_empty() { <p class="muted">{ "Nothing yet." }</p> }
            <ul>for &product in products.iter() { <Line key={product.sku} {product} /> }</ul>
            <Checkout />
        </section>
    }
}

#[derive(PartialEq, Properties)]
struct LineProps {
    product: &'static Product,
}

#[component]
fn Line(&LineProps { product }: &LineProps) -> Html {
    let shop = use_mediator::<ShopMediator>();
    let quantity = use_key(&shop, field!(Shop, basket), product.sku.to_owned()).unwrap_or(0);
    let onclick = use_emitter(&shop, move |_| ShopEvent::ItemRemoved { sku: product.sku.into() });
    let renders = use_render_count();

    html! {
        <li data-renders={renders}>
            <span>{ format!("{quantity} × {}", product.name) }</span>
            { euros(product.cents * quantity) }
            <button class="quiet" aria-label={format!("Remove {}", product.name)} {onclick}>{ "−" }</button>
        </li>
    }
}

#[component]
fn UndoButton() -> Html {
    let shop = use_mediator::<ShopMediator>();
    let history = shop.clone();
    let can_undo = use_selector(&shop, move |_| history.can_undo());
    let onclick = use_emitter(&shop, |_| ShopEvent::Undone);
    html! { <button class="quiet" disabled={!*can_undo} {onclick}>{ "Undo" }</button> }
}

#[component]
fn Checkout() -> Html {
    let shop = use_mediator::<ShopMediator>();
    let cents = use_field(&shop, field!(Shop, cents));
    let paying = use_field(&shop, field!(Shop, paying));
    let onclick = use_emitter(&shop, |_| ShopEvent::OrderPlaced);

    html! {
        <div class="heading">
            <b class="total">{ euros(cents) }</b>
            <button {onclick}>{ if paying { "Paying…" } else { "Place order" } }</button>
        </div>
    }
}

/// For the browser's inspector and the tests, which could not otherwise see a render that changes nothing.
#[hook]
fn use_render_count() -> String {
    let count = use_mut_ref(|| 0_u32);
    *count.borrow_mut() += 1;
    count.borrow().to_string()
}
