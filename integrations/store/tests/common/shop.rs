//! The app that is stored.

use mediator::prelude::*;
use mediator::{Builder, VecEdit};
use serde::{Deserialize, Serialize};

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
pub struct Shop {
    /// A send that was applied twice would show here.
    #[mediator(nested)]
    pub sold: Vec<u64>,
    pub paid: u64,
    pub note: String,
    pub exact: Exact,
    /// Only migrations write it.
    pub versions: Vec<u32>,
    /// Stands for a handler's dependency.
    #[mediator(skip)]
    #[serde(skip)]
    pub pool: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Exact(pub u64, pub i128, pub u128, pub f64, pub String);

impl Exact {
    pub fn awkward() -> Self {
        let text = "a\0b '; \\u0000 \"\n🦀".into();
        Self(u64::MAX, i128::MIN, u128::MAX, 1.071_566_039_146_582_6e-75, text)
    }
}

#[mediator_events(context = Shop, serde)]
#[derive(Clone, Debug, PartialEq)]
pub enum ShopEvent {
    #[event(modifier = sell)]
    Sold(u64),
    #[event(internal, modifier = pay)]
    Paid(u64),
    #[event(modifier = note)]
    Noted(String),
    #[event(modifier = measure)]
    Measured(Exact),
}

fn sell(_: &Shop, &order: &u64) -> ShopPartial {
    Shop::change().sold(VecEdit::Push(order))
}

fn pay(shop: &Shop, _: &u64) -> ShopPartial {
    Shop::change().paid(shop.paid + 1)
}

fn note(_: &Shop, note: &str) -> ShopPartial {
    Shop::change().note(note.to_owned())
}

fn measure(_: &Shop, exact: &Exact) -> ShopPartial {
    Shop::change().exact(exact.clone())
}

pub fn builder() -> Builder<ShopMediator> {
    ShopMediator::builder(Shop::default())
}

pub fn sold(shop: &ShopMediator) -> Vec<u64> {
    shop.read(|shop| shop.sold.clone())
}

/// The next release: `note` is now `remark`, and a sale has a price.
pub mod next {
    use mediator::prelude::*;
    use mediator_store::Options;
    use serde::{Deserialize, Serialize};
    use serde_json::json;

    #[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[mediator(serde)]
    pub struct Shop {
        #[mediator(nested)]
        pub sold: Vec<u64>,
        pub paid: u64,
        pub remark: String,
        pub exact: super::Exact,
        pub versions: Vec<u32>,
    }

    #[mediator_events(context = Shop, serde)]
    #[derive(Clone, Debug, PartialEq)]
    pub enum ShopEvent {
        Sold { order: u64, price: u32 },
        Paid(u64),
        Noted(String),
        Measured(super::Exact),
    }

    pub fn builder() -> mediator::Builder<ShopMediator> {
        ShopMediator::builder(Shop::default())
    }

    pub fn migrations() -> Options {
        Options::new()
            .migrate(1, |shop| {
                shop["remark"] = shop.as_object_mut().and_then(|shop| shop.remove("note")).into();
                shop["versions"].as_array_mut().ok_or("no versions")?.push(1.into());
                Ok(())
            })
            .migrate_events(1, |event| {
                if event["event"] == "sold" {
                    event["payload"] = json!({"order": event["payload"], "price": 5});
                }
                Ok(())
            })
    }
}
