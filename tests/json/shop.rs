//! The context and events that most of these tests share.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use mediator::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
pub struct Shop {
    pub user: Option<String>,
    pub total: i64,
    pub rate: Option<f64>,
    #[mediator(nested)]
    pub items: Vec<String>,
    #[mediator(nested)]
    pub stock: BTreeMap<u8, u32>,
    #[mediator(nested)]
    pub settings: Settings,
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
pub struct Settings {
    pub theme: String,
    #[mediator(nested)]
    pub font: Font,
    #[mediator(nested)]
    pub flags: HashMap<u8, u32>,
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
pub struct Font {
    pub family: Option<String>,
    pub size: u8,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Item {
    pub name: String,
    pub price: i64,
}

#[mediator_events(serde)]
#[derive(Debug, PartialEq)]
pub enum AdminEvent {
    Audit(u8),
    #[event(internal)]
    Wipe,
}

macro_rules! shop_events {
    ($($mode:ident)?) => {
        use mediator::prelude::*;
        use $crate::shop::*;

        #[mediator_events(context = Shop, serde, $($mode)?)]
        #[derive(Debug, PartialEq)]
        pub enum ShopEvent {
            #[event(name = "user:login", modifier = sign_in)]
            Login { user: String },
            #[event(name = "item:added", modifier = add_item, middleware(needs_user))]
            ItemAdded(Item),
            Edited,
            Note(serde_json::Value),
            Measured(u128, f32),
            #[event(internal)]
            Refund(i64),
            #[event(namespace)]
            Admin(AdminEvent),
            #[event(namespace, internal)]
            Root(AdminEvent),
        }

        fn sign_in(_: &Shop, login: ShopEventLogin<'_>) -> ShopPartial {
            Shop::change().user(Some(login.user.clone()))
        }

        fn add_item(shop: &Shop, item: &Item) -> ShopPartial {
            let total = shop.total.saturating_add(item.price);
            Shop::change().total(total).items(mediator::VecEdit::Push(item.name.clone()))
        }

        fn needs_user(shop: &Shop, _: &mut ShopPartial, _: &ShopEvent) -> Flow {
            if shop.user.is_some() { Flow::Continue } else { Flow::cancel("sign in first") }
        }

        pub fn edit(shop: &ShopMediator, changes: ShopPartial) -> Result<Sent, SendError> {
            shop.send_with(ShopEvent::Edited, |_| changes)
        }
    };
}
pub(crate) use shop_events;

/// A file in memory, on a disk that can fill up.
#[derive(Clone)]
pub struct Disk(Arc<Mutex<(Vec<u8>, usize)>>);

impl Disk {
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new((Vec::new(), usize::MAX))))
    }

    pub fn leave_room(&self, bytes: usize) {
        self.0.lock().unwrap().1 = bytes;
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.0.lock().unwrap().0.clone()
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.bytes()).unwrap()
    }

    /// The context that this journal leads to from `snapshot`.
    pub fn restored(&self, mut snapshot: Shop) -> Shop {
        mediator::restore(&mut snapshot, &self.bytes()[..]).unwrap();
        snapshot
    }
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (file, room) = &mut *self.0.lock().unwrap();
        if *room == 0 {
            return Err(io::Error::new(io::ErrorKind::StorageFull, "disk full"));
        }
        let count = bytes.len().min(*room);
        file.extend(&bytes[..count]);
        *room -= count;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The ways in which editors and shells save `text` as UTF-8.
pub fn savings(text: &str) -> Vec<Vec<u8>> {
    [("", "\n"), ("\u{FEFF}", "\n"), ("", "\r\n"), ("\u{FEFF}", "\r\n"), ("", "\r")]
        .map(|(mark, ending)| format!("{mark}{}", text.replace('\n', ending)).into_bytes())
        .into()
}

/// `text` as UTF-16 with a byte-order mark, in each order of bytes.
pub fn utf16(text: &str) -> [Vec<u8>; 2] {
    [u16::to_le_bytes, u16::to_be_bytes]
        .map(|bytes| format!("\u{FEFF}{text}").encode_utf16().flat_map(bytes).collect())
}
