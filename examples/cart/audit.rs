//! Logs what is asked, with a middleware that observes, and what comes of it, with listeners.

use mediator::prelude::*;

use crate::shop::{CartEvent, CartMediator};

pub fn attach(shop: &CartMediator, log: impl Fn(String) + Clone + Send + 'static) {
    // The priority puts it ahead of any middleware that cancels, whichever was attached first.
    let asked = log.clone();
    shop.observe(Priority(1, All), move |_, changes, event| {
        let list = changes.items.as_ref().map(|items| {
            let prices: Vec<u32> = items.iter().map(|item| item.price).collect();
            format!(", prices {prices:?}")
        });
        asked(format!("observed  {}{}", event.name(), list.unwrap_or_default()));
    });

    let added = log.clone();
    shop.on(event!(CartEvent, "item:added"), move |_, item| {
        added(format!("  added     {}", item.name));
    });

    shop.watch(|cart| cart.total, move |_, total| log(format!("  edited    total to {total}")));
}
