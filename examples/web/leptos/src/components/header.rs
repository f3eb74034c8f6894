use leptos::ev::SubmitEvent;
use leptos::prelude::*;
use mediator::field;
use mediator_leptos::{use_emitter, use_event_state, use_field, use_mediator, use_selector};
use shop_model::shop::{Shop, ShopEvent, ShopMediator, Theme, shop_event};

#[component]
pub fn SignIn() -> impl IntoView {
    let shop = use_mediator::<ShopMediator>();
    let customer = use_field(shop, field!(Shop, customer));
    let typed = RwSignal::new(String::new());
    let sign_in = use_emitter(shop, move |submit: SubmitEvent| {
        submit.prevent_default();
        ShopEvent::SignedIn(typed.get())
    });

    move || match customer.get() {
        Some(name) => view! { <p class="greeting">"Hello, "<b>{name}</b></p> }.into_any(),
        None => view! {
            <form on:submit=sign_in>
                <input bind:value=typed aria-label="Your name" placeholder="Your name" />
                <button class="quiet">"Sign in"</button>
            </form>
        }
        .into_any(),
    }
}

#[component]
pub fn ThemeSwitch() -> impl IntoView {
    let shop = use_mediator::<ShopMediator>();
    let (theme, set_theme) =
        use_event_state(shop, shop_event::ThemeChanged, ShopEvent::ThemeChanged, || Theme::Light);
    let dark = move || theme.get() == Theme::Dark;
    let switch = move |_| set_theme(if dark() { Theme::Light } else { Theme::Dark });

    // The style sheet takes the page's colours from this button's state.
    view! {
        <button id="theme" class="quiet" aria-pressed=move || dark().to_string() on:click=switch>"Dark theme"</button>
    }
}

#[component]
pub fn Badge() -> impl IntoView {
    let shop = use_mediator::<ShopMediator>();
    let count = use_selector(shop, |shop| shop.basket.values().sum::<u32>());
    view! { <a class="badge" href="#basket">"Basket"<b>{count}</b></a> }
}
