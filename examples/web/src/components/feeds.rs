//! The two components that list recent events.

use std::rc::Rc;

use mediator::{All, Event};
use mediator_yew::{use_listener, use_listener_once, use_mediator};
use shop_model::shop::{ShopEvent, ShopMediator, shop_event};
use yew::prelude::*;

/// The last `LIMIT` entries, newest first, each with a number to key it by.
#[derive(Default)]
struct Feed<const LIMIT: usize>(Vec<(u64, Html)>);

impl<const LIMIT: usize> Reducible for Feed<LIMIT> {
    type Action = Html;

    fn reduce(self: Rc<Self>, entry: Html) -> Rc<Self> {
        let number = self.0.first().map_or(0, |(newest, _)| newest + 1);
        let entries = [(number, entry)].into_iter().chain(self.0.iter().cloned());
        Rc::new(Self(entries.take(LIMIT).collect()))
    }
}

impl<const LIMIT: usize> Feed<LIMIT> {
    fn items(&self) -> Html {
        html! { for (number, entry) in &self.0 { <li key={*number}>{ entry.clone() }</li> } }
    }
}

#[component]
pub fn EventLog() -> Html {
    let shop = use_mediator::<ShopMediator>();
    let feed = use_reducer(Feed::<50>::default);
    let log = feed.dispatcher();
    use_listener(&shop, All, move |_, event| {
        let payload = match serde_json::to_value(event) {
            Ok(json) if json["payload"].is_null() => String::new(),
            Ok(json) => json["payload"].to_string(),
            Err(error) => error.to_string(),
        };
        log.dispatch(html! { <><b>{ event.name() }</b>{ " " }{ payload }</> });
    });
    html! { <ol>{ feed.items() }</ol> }
}

#[component]
pub fn Notifications() -> Html {
    let shop = use_mediator::<ShopMediator>();
    let feed = use_reducer(Feed::<3>::default);

    let notices = feed.dispatcher();
    use_listener(&shop, All, move |_, event| {
        notices.dispatch(match event {
            ShopEvent::Refused(reason) => html! { <p class="refused">{ reason }</p> },
            ShopEvent::NoticePosted(text) => html! { <p>{ text }</p> },
            _ => return,
        });
    });
    let notices = feed.dispatcher();
    use_listener_once(&shop, shop_event::ItemAdded, move |_, _| {
        notices.dispatch(html! { <p>{ "Your first item. A good start!" }</p> });
    });

    html! { <ul class="notifications" aria-live="polite">{ feed.items() }</ul> }
}
