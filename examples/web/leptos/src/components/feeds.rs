//! The two components that list recent events.

use leptos::prelude::*;
use mediator::{All, Event};
use mediator_leptos::{use_listener, use_listener_once, use_mediator};
use shop_model::shop::{ShopEvent, ShopMediator, shop_event};

/// Entries, newest first. Each has a number to key it by, a label and a text.
type Feed = RwSignal<Vec<(u64, &'static str, String)>>;

fn post(feed: Feed, limit: usize, label: &'static str, text: String) {
    let mut entries = feed.write();
    let number = entries.first().map_or(0, |(newest, ..)| newest + 1);
    entries.insert(0, (number, label, text));
    entries.truncate(limit);
}

#[component]
pub fn EventLog() -> impl IntoView {
    let shop = use_mediator::<ShopMediator>();
    let feed = Feed::default();
    use_listener(shop, All, move |_, event| {
        let payload = match serde_json::to_value(event) {
            Ok(json) if json["payload"].is_null() => String::new(),
            Ok(json) => json["payload"].to_string(),
            Err(error) => error.to_string(),
        };
        post(feed, 50, event.name(), payload);
    });

    view! {
        <ol>
            <For each=move || feed.get() key=|entry| entry.0 let((_, name, payload))>
                <li><b>{name}</b>" "{payload}</li>
            </For>
        </ol>
    }
}

#[component]
pub fn Notifications() -> impl IntoView {
    let shop = use_mediator::<ShopMediator>();
    let feed = Feed::default();
    use_listener(shop, All, move |_, event| match event {
        ShopEvent::Refused(reason) => post(feed, 3, "refused", reason.clone()),
        ShopEvent::NoticePosted(text) => post(feed, 3, "", text.clone()),
        _ => {}
    });
    use_listener_once(shop, shop_event::ItemAdded, move |_, _| {
        post(feed, 3, "", "Your first item. A good start!".into());
    });

    view! {
        <ul class="notifications" aria-live="polite">
            <For each=move || feed.get() key=|entry| entry.0 let((_, class, text))>
                <li><p class=class>{text}</p></li>
            </For>
        </ul>
    }
}
