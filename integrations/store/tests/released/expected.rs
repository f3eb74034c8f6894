//! What the data of either database must open to.

use std::future::{Ready, ready};
use std::sync::mpsc::{Receiver, channel};

use mediator::BoxError;
use mediator_store::{Due, Options, OutboxStatus};

use super::app::*;
use crate::common::PATIENCE;

pub fn shop() -> Shop {
    let order = |cents, item: &str, memo: &str| Order {
        status: Status::Paid { cents },
        items: vec![item.into()],
        memo: Some(memo.into()),
    };
    Shop {
        currency: "€".into(),
        cents: 2049,
        extremes: EXTREMES,
        orders: [(1, order(1250, "緑茶", "🎁 für Zoë")), (3, order(799, "قهوة", AWKWARD))].into(),
        stock: Stock {
            counts: [("緑茶".into(), 40), ("قهوة".into(), 7)].into(),
            suppliers: ["Müller & Söhne".into(), "Ελλάς".into()].into(),
        },
    }
}

pub fn same_version() -> Options {
    Options::new().migrate(1, |_| Err("this migration has run already".into()))
}

pub fn next_version() -> Options {
    same_version().migrate(2, |shop| {
        shop["cents"] = (shop["cents"].as_u64().ok_or("no cents")? * 2).into();
        Ok(())
    })
}

/// Each event, with the id that the release gave it.
pub fn events(ids: &str) -> Vec<(String, ShopEvent)> {
    let events = commits().concat();
    assert_eq!(ids.lines().count(), events.len());
    ids.lines().map(str::to_owned).zip(events).collect()
}

/// What `mail` has yet to handle.
pub fn unmailed(ids: &str) -> Vec<(String, ShopEvent)> {
    let events = events(ids);
    [3, 4, 7, 9].map(|index| events[index].clone()).into()
}

#[track_caller]
pub fn assert_outboxes(outboxes: &[OutboxStatus], ids: &str) {
    let found: Vec<_> = (outboxes.iter())
        .map(|outbox| {
            let failure = outbox.failure.as_ref().map(|it| (it.id.to_string(), it.error.as_str()));
            (outbox.name.as_str(), outbox.behind, failure)
        })
        .collect();
    let failure = (unmailed(ids).remove(0).0, MAIL_ERROR);
    assert_eq!(found, [("audit", 0, None), ("mail", 8, Some(failure)), ("shipping", 9, None)]);
}

/// What an outbox's handler was given.
pub struct Handed(Receiver<(String, ShopEvent)>);

impl Handed {
    pub fn new() -> (Self, impl FnMut(Due<ShopEvent>) -> Ready<Result<(), BoxError>>) {
        let (sender, handed) = channel();
        let handler = move |due: Due<ShopEvent>| {
            _ = sender.send((due.id.to_string(), due.event));
            ready(Ok(()))
        };
        (Self(handed), handler)
    }

    pub fn take(&self, count: usize) -> Vec<(String, ShopEvent)> {
        (0..count).map(|_| self.0.recv_timeout(PATIENCE).unwrap()).collect()
    }
}
