use mediator_yew::{use_emitter, use_event_state, use_mediator, use_selector};
use shop_model::shop::{ShopEvent, ShopMediator, Theme, shop_event};
use web_sys::HtmlInputElement;
use yew::prelude::*;

#[component]
pub fn SignIn() -> Html {
    let shop = use_mediator::<ShopMediator>();
    let customer = use_selector(&shop, |shop| shop.customer.clone());
    let input = use_node_ref();
    let typed = input.clone();
    let onsubmit = use_emitter(&shop, move |submit: SubmitEvent| {
        submit.prevent_default();
        ShopEvent::SignedIn(
            typed.cast().map(|input: HtmlInputElement| input.value()).unwrap_or_default(),
        )
    });

    match &*customer {
        Some(name) => html! { <p class="greeting">{ "Hello, " }<b>{ name }</b></p> },
        None => html! {
            <form {onsubmit}>
                <input ref={input} aria-label="Your name" placeholder="Your name" />
                <button class="quiet">{ "Sign in" }</button>
            </form>
        },
    }
}

#[component]
pub fn ThemeSwitch() -> Html {
    let shop = use_mediator::<ShopMediator>();
    let (theme, set_theme) =
        use_event_state(&shop, shop_event::ThemeChanged, ShopEvent::ThemeChanged, || Theme::Light);
    let dark = *theme == Theme::Dark;
    let onclick = set_theme.reform(move |_| if dark { Theme::Light } else { Theme::Dark });

    // The style sheet takes the page's colours from this button's state.
    html! {
        <button id="theme" class="quiet" aria-pressed={dark.to_string()} {onclick}>{ "Dark theme" }</button>
    }
}

#[component]
pub fn Badge() -> Html {
    let shop = use_mediator::<ShopMediator>();
    let count = use_selector(&shop, |shop| shop.basket.values().sum::<u32>());
    html! { <a class="badge" href="#basket">{ "Basket" }<b>{ *count }</b></a> }
}
