use dioxus::prelude::*;
use mediator::field;
use mediator_dioxus::{use_emitter, use_event_state, use_field, use_mediator, use_selector};
use shop_model::shop::{Shop, ShopEvent, ShopMediator, Theme, shop_event};

#[component]
pub fn SignIn() -> Element {
    let shop = use_mediator::<ShopMediator>();
    let customer = use_field(shop, field!(Shop, customer));
    let mut typed = use_signal(String::new);
    let onsubmit = use_emitter(shop, move |submit: FormEvent| {
        submit.prevent_default();
        ShopEvent::SignedIn(typed())
    });

    match customer() {
        Some(name) => rsx! { p { class: "greeting", "Hello, " b { "{name}" } } },
        None => rsx! {
            form { onsubmit,
                input {
                    aria_label: "Your name",
                    placeholder: "Your name",
                    oninput: move |input| typed.set(input.value()),
                }
                button { class: "quiet", "Sign in" }
            }
        },
    }
}

#[component]
pub fn ThemeSwitch() -> Element {
    let shop = use_mediator::<ShopMediator>();
    let (theme, set_theme) =
        use_event_state(shop, shop_event::ThemeChanged, ShopEvent::ThemeChanged, || Theme::Light);
    let dark = theme() == Theme::Dark;
    let onclick = move |_| set_theme(if dark { Theme::Light } else { Theme::Dark });

    // The style sheet takes the page's colours from this button's state.
    rsx! { button { id: "theme", class: "quiet", aria_pressed: "{dark}", onclick, "Dark theme" } }
}

#[component]
pub fn Badge() -> Element {
    let shop = use_mediator::<ShopMediator>();
    let count = use_selector(shop, |shop| shop.basket.values().sum::<u32>());
    rsx! { a { class: "badge", href: "#basket", "Basket" b { "{count}" } } }
}
