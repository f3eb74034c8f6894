//! A journalled send, beside the same line written and read back by hand.

use std::collections::BTreeMap;
use std::hint::black_box;
use std::io::{self, Write};
use std::sync::Mutex;

use mediator::VecEdit;
use mediator::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::harness::{Case, count, one};
use crate::workloads::Workload;

const JOURNALLED: Workload = ("a journalled send", 1);
const JOURNALLED_EDIT: Workload = ("a journalled edit of a list", 1);

#[derive(Clone, Serialize, Deserialize)]
struct Item {
    name: String,
    cents: u64,
}

fn item() -> Item {
    Item { name: black_box("Green tea").into(), cents: 480 * one() }
}

#[derive(MediatorContext)]
#[mediator(serde)]
struct Cart {
    total: u64,
    #[mediator(nested)]
    items: Vec<Item>,
}

fn cart() -> Cart {
    Cart { total: 0, items: vec![item()] }
}

/// Fails the run unless each line is this one, so both sides are known to write the same.
struct Expected(&'static str);

const PAID: Expected = Expected(r#"{"v":1,"event":"paid","payload":480,"changes":{"total":480}}"#);
const SWAPPED: Expected = Expected(concat!(
    r#"{"v":1,"event":"swapped","payload":{"name":"Green tea","cents":480},"changes":{"total":480,"#,
    r#""items":[{"set":{"index":0,"value":{"name":"Green tea","cents":480}}}]},"nested":{"items":true}}"#,
));

impl Write for Expected {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        assert!(line.strip_suffix(b"\n") == Some(self.0.as_bytes()), "{}", line.escape_ascii());
        count(1);
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

macro_rules! ours {
    ($mode:ident $(, $option:ident)?) => {
        mod $mode {
            use super::*;

            #[mediator_events(context = Cart, serde $(, $option)?)]
            enum CartEvent {
                #[event(modifier = pay)]
                Paid(u64),
                #[event(modifier = swap)]
                Swapped(Item),
            }

            pub fn cases() -> [Case; 2] {
                let app = |line| CartMediator::builder(cart()).journal::<Expected>(line).build();
                [
                    Case::new(JOURNALLED, stringify!($mode), app(PAID), |app| {
                        _ = app.send(CartEvent::Paid(480 * one()));
                    }),
                    Case::new(JOURNALLED_EDIT, stringify!($mode), app(SWAPPED), |app| {
                        _ = app.send(CartEvent::Swapped(item()));
                    }),
                ]
            }
        }
    };
}

ours!(local, local);
ours!(shared);

fn pay(_: &Cart, &cents: &u64) -> CartPartial {
    Cart::change().total(cents)
}

fn swap(_: &Cart, item: &Item) -> CartPartial {
    Cart::change().total(item.cents).items(VecEdit::Set { index: 0, value: item.clone() })
}

#[derive(Serialize)]
struct Line<'a, P, C> {
    v: u8,
    event: &'a str,
    payload: &'a P,
    changes: &'a C,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    nested: &'a BTreeMap<&'a str, bool>,
}

#[derive(Serialize, Deserialize)]
struct Total {
    total: u64,
}

#[derive(Serialize, Deserialize)]
struct TotalAndItems {
    total: u64,
    items: Vec<VecEdit<Item>>,
}

struct Floor {
    cart: Cart,
    buffer: Vec<u8>,
    /// Known ahead, so that it parses nothing but the changes.
    changes: std::ops::Range<usize>,
    nested: BTreeMap<&'static str, bool>,
    writer: Expected,
}

impl Floor {
    fn new(writer: Expected, nested: &[(&'static str, bool)]) -> Self {
        let start = writer.0.find(r#"{"total""#).expect("it has changes");
        let end = writer.0.find(r#","nested""#).unwrap_or(writer.0.len() - 1);
        let nested = nested.iter().copied().collect();
        Self { cart: cart(), buffer: Vec::new(), changes: start..end, nested, writer }
    }

    fn write<C>(&mut self, event: &str, payload: &impl Serialize, changes: &C) -> io::Result<()>
    where
        C: Serialize + DeserializeOwned,
    {
        self.buffer.clear();
        let line = Line { v: 1, event, payload, changes, nested: &self.nested };
        serde_json::to_writer(&mut self.buffer, &line)?;
        black_box(serde_json::from_slice::<C>(&self.buffer[self.changes.clone()])?);
        self.buffer.push(b'\n');
        self.writer.write_all(&self.buffer)
    }

    fn pay(&mut self) {
        let total = 480 * one();
        self.write("paid", &total, &Total { total }).expect("it is written");
        self.cart.total = total;
    }

    fn swap(&mut self) {
        let item = item();
        let items = vec![VecEdit::Set { index: 0, value: item.clone() }];
        let changes = TotalAndItems { total: item.cents, items };
        self.write("swapped", &item, &changes).expect("it is written");
        self.cart.total = changes.total;
        for edit in changes.items {
            if let VecEdit::Set { index, value } = edit {
                self.cart.items[index] = value;
            }
        }
    }
}

pub fn cases() -> impl Iterator<Item = Case> {
    let (paid, swapped) = (|| Floor::new(PAID, &[]), || Floor::new(SWAPPED, &[("items", true)]));
    let floors = [
        Case::new(JOURNALLED, "floor", paid(), Floor::pay),
        Case::new(JOURNALLED, "floor, Mutex", Mutex::new(paid()), |floor| {
            Mutex::lock(floor).expect("nothing panics").pay();
        }),
        Case::new(JOURNALLED_EDIT, "floor", swapped(), Floor::swap),
        Case::new(JOURNALLED_EDIT, "floor, Mutex", Mutex::new(swapped()), |floor| {
            Mutex::lock(floor).expect("nothing panics").swap();
        }),
    ];
    floors.into_iter().chain(local::cases()).chain(shared::cases())
}
