use leptos::prelude::*;
use mediator::field;
use mediator_leptos::{use_emitter, use_field, use_key, use_mediator, use_selector};
use shop_model::catalogue::{self, Product, euros};
use shop_model::shop::{Shop, ShopEvent, ShopMediator};

/// The list runs again only when a line comes or goes.
#[component]
pub fn Basket() -> impl IntoView {
    let shop = use_mediator::<ShopMediator>();
    let products = use_selector(shop, |shop| {
        shop.basket.keys().filter_map(|sku| catalogue::find(sku)).collect::<Vec<_>>()
    });

    view! {
        <section id="basket" class="panel basket" aria-label="Basket" data-renders=run_count(products)>
            <div class="heading">
                <h2>"Your basket"</h2>
                <UndoButton />
            </div>
            {move || products.read().is_empty().then(|| view! { <p class="muted">"Nothing yet."</p> })}
            <ul>
                <For each=move || products.get() key=|product| product.sku let:product>
                    <Line product />
                </For>
            </ul>
            <Checkout />
        </section>
    }
}

#[component]
fn Line(product: &'static Product) -> impl IntoView {
    let shop = use_mediator::<ShopMediator>();
    let line = use_key(shop, field!(Shop, basket), product.sku);
    let quantity = move || line.get().unwrap_or(0);
    let remove = use_emitter(shop, move |_| ShopEvent::ItemRemoved { sku: product.sku.into() });

    view! {
        <li data-renders=run_count(line)>
            <span>{move || format!("{} × {}", quantity(), product.name)}</span>
            {move || euros(product.cents * quantity())}
            <button class="quiet" aria-label=format!("Remove {}", product.name) on:click=remove>"−"</button>
        </li>
    }
}

#[component]
fn UndoButton() -> impl IntoView {
    let shop = use_mediator::<ShopMediator>();
    let can_undo = use_selector(shop, move |_| shop.mediator().can_undo());
    let undo = use_emitter(shop, |_| ShopEvent::Undone);
    view! { <button class="quiet" disabled=move || !can_undo.get() on:click=undo>"Undo"</button> }
}

#[component]
fn Checkout() -> impl IntoView {
    let shop = use_mediator::<ShopMediator>();
    let cents = use_field(shop, field!(Shop, cents));
    let paying = use_field(shop, field!(Shop, paying));
    let order = use_emitter(shop, |_| ShopEvent::OrderPlaced);

    view! {
        <div class="heading">
            <b class="total">{move || euros(cents.get())}</b>
            <button on:click=order>{move || if paying.get() { "Paying…" } else { "Place order" }}</button>
        </div>
    }
}

/// How often a reader of `signal` has run, for the browser's inspector and the tests.
fn run_count(signal: impl With + Send + Sync + 'static) -> Memo<u32> {
    Memo::new(move |count| signal.with(|_| count.map_or(1, |count| count + 1)))
}
