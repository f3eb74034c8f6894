//! Keeps the shop across reloads, and shares it between tabs.

use std::cell::OnceCell;

use mediator::{BoxError, Builder, SendError};
use mediator_store::{BrowserStore, Options, StoreError};
use serde_json::Value;
use shop_model::shop::{Shop, ShopEvent, ShopMediator};

thread_local! {
    /// For the hook, which is made before the mediator.
    static SHOP: OnceCell<ShopMediator> = const { OnceCell::new() };
}

/// Without storage the shop still sells, so that case gives a plain mediator and the reason.
pub async fn open() -> (ShopMediator, Option<String>) {
    let options = Options::new().migrate(1, rename_sencha);
    match BrowserStore::open_with("shop", builder().on_error(tell), options).await {
        Ok(store) => {
            (SHOP.with(|shop| shop.get_or_init(|| store.mediator().clone()).clone()), None)
        }
        Err(error) => (builder().build(), Some(format!("Your basket will not be kept: {error}"))),
    }
}

fn builder() -> Builder<ShopMediator> {
    ShopMediator::builder(Shop::default()).spawner(mediator::spawn::wasm())
}

/// The customer must learn that a click was not kept. Other failures are for the developer.
fn tell(error: SendError) {
    match (StoreError::of(&error), SHOP.with(|shop| shop.get().cloned())) {
        (Some(error), Some(shop)) => drop(shop.send(ShopEvent::Refused(error.to_string()))),
        _ => web_sys::console::error_1(&error.to_string().into()),
    }
}

/// In a basket of version 0, the SKU `tea` is called `sencha`.
fn rename_sencha(shop: &mut Value) -> Result<(), BoxError> {
    let basket = shop["basket"].as_object_mut().ok_or("there is no basket")?;
    if let Some(quantity) = basket.remove("sencha") {
        basket.insert("tea".to_owned(), quantity);
    }
    Ok(())
}
