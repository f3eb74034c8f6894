//! `send_json`, beside serde's derive reading the same text.

use std::hint::black_box;

use mediator::prelude::*;
use serde::Deserialize;

use crate::harness::{Case, count};
use crate::workloads::Workload;

const PARSED: Workload = ("`send_json`", 1);
const TEXT: &str = r#"{"event":"added","payload":{"name":"Green tea","cents":480,"count":1}}"#;

#[derive(Deserialize)]
#[serde(tag = "event", content = "payload", rename_all = "snake_case")]
enum Derived {
    Added { name: String, cents: u64, count: u64 },
}

macro_rules! ours {
    ($mode:ident $(, $option:ident)?) => {{
        #[mediator_events(serde $(, $option)?)]
        enum CartEvent {
            Added { name: String, cents: u64, count: u64 },
        }

        let cart = CartMediator::new(());
        cart.on_added(|_, added| count(*added.count));
        Case::new(PARSED, stringify!($mode), cart, |cart| _ = cart.send_json(black_box(TEXT)))
    }};
}

pub fn cases() -> [Case; 3] {
    let floor = Case::new(PARSED, "floor", (), |()| {
        let Derived::Added { name, cents, count: added } =
            serde_json::from_str(black_box(TEXT)).expect("it fits");
        black_box((name, cents));
        count(added);
    });
    [floor, ours!(local, local), ours!(shared)]
}
