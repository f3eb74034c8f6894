//! `event!` and `events!`, which check names while the program compiles.

use super::table::Path;
use super::text::{append, equal};
use super::{KindInfo, matches_pattern, nearest};

/// The typed selector of the event with this name. A wrong name fails `cargo check`.
///
/// ```
/// use mediator::prelude::*;
///
/// #[mediator_events]
/// enum ShopEvent {
///     #[event(name = "item:added")]
///     ItemAdded { price: u32 },
/// }
///
/// let shop = ShopMediator::new(());
/// shop.on(event!(ShopEvent, "item:added"), |_, item| assert_eq!(*item.price, 5));
/// shop.send(ShopEvent::ItemAdded { price: 5 })?;
/// # Ok::<(), SendError>(())
/// ```
#[macro_export]
macro_rules! event {
    ($name:literal $(,)?) => {
        ::core::compile_error!("name the enum first: `event!(YourEvent, \"name\")`")
    };
    ($event:ty, $name:expr $(,)?) => {{
        const __FOUND: $crate::__private::Found = $crate::__private::find_path(
            <<$event as $crate::Event>::Kind as $crate::EventKind>::TABLE,
            ::core::stringify!($event),
            $name,
        );
        <<$event as $crate::Event>::Kind as $crate::__private::Lookup<
            {
                match __FOUND {
                    ::core::result::Result::Ok(__path) => __path[0],
                    ::core::result::Result::Err(__message) => {
                        ::core::panic!("{}", __message.as_str())
                    }
                }
            },
            { $crate::__private::path_step(&__FOUND, 1) },
            { $crate::__private::path_step(&__FOUND, 2) },
            { $crate::__private::path_step(&__FOUND, 3) },
        >>::SELECTOR
    }};
}

/// Selects the events whose names match any of the patterns, where `*` stands for any text.
/// A pattern that matches nothing fails `cargo check`.
///
/// ```
/// use mediator::prelude::*;
///
/// #[mediator_events]
/// enum ShopEvent {
///     #[event(name = "item:added")]
///     ItemAdded,
///     #[event(name = "item:removed")]
///     ItemRemoved,
///     Paid,
/// }
///
/// let shop = ShopMediator::new(());
/// shop.on(events!(ShopEvent, "item:*"), |_, event| assert_eq!(event.name(), "item:removed"));
/// shop.send(ShopEvent::ItemRemoved)?;
/// shop.send(ShopEvent::Paid)?;
/// # Ok::<(), SendError>(())
/// ```
#[macro_export]
macro_rules! events {
    ($($pattern:literal),+ $(,)?) => {
        ::core::compile_error!("name the enum first: `events!(YourEvent, \"prefix:*\")`")
    };
    ($event:ty, $($pattern:expr),+ $(,)?) => {{
        $(const _: () = if let ::core::result::Result::Err(__message) = $crate::__private::check_pattern(
            <<$event as $crate::Event>::Kind as $crate::EventKind>::TABLE,
            ::core::stringify!($event),
            $pattern,
        ) {
            ::core::panic!("{}", __message.as_str())
        };)+
        $crate::__private::matching::<<$event as $crate::Event>::Kind>(const { &[$($pattern),+] })
    }};
}

/// Maps the path of a kind to its selector.
#[doc(hidden)]
pub trait Lookup<const A: usize, const B: usize, const C: usize, const D: usize> {
    type Selector;
    const SELECTOR: Self::Selector;
}

#[doc(hidden)]
pub type Found = Result<Path, Message>;

/// An error's text, put together in a constant.
pub struct Message {
    text: [u8; 512],
    length: usize,
}

impl Message {
    const fn new(pieces: &[&str], table: &[KindInfo], wanted: &str) -> Self {
        let mut text = [0; 512];
        let length = append(&mut text, 0, pieces);
        let length = match nearest(table, wanted, true) {
            Some(name) => append(&mut text, length, &["\"; the nearest name is \"", name, "\""]),
            None => append(&mut text, length, &["\"; it has no events at all"]),
        };
        Self { text, length: if length < text.len() { length } else { text.len() } }
    }

    pub const fn as_str(&self) -> &str {
        let mut length = self.length;
        loop {
            match std::str::from_utf8(self.text.split_at(length).0) {
                Ok(text) => return text,
                Err(cut) => length = cut.valid_up_to(),
            }
        }
    }
}

#[expect(clippy::result_large_err, reason = "runs only in constants, which cannot box")]
#[doc(hidden)]
pub const fn find_path(table: &[KindInfo], event: &str, name: &str) -> Found {
    let mut remaining = table;
    while let [kind, rest @ ..] = remaining {
        if equal(kind.name, name) {
            return Ok(kind.path);
        }
        remaining = rest;
    }
    let advice = match has_star(name) {
        true => "a pattern needs `events!`, not `event!`: `",
        false => "`",
    };
    Err(Message::new(&[advice, event, "` has no event named \"", name], table, name))
}

/// Zero for a wrong name, which only the first step reports.
#[doc(hidden)]
pub const fn path_step(found: &Found, step: usize) -> usize {
    match found {
        Ok(path) => path[step],
        Err(_) => 0,
    }
}

const fn has_star(name: &str) -> bool {
    let mut bytes = name.as_bytes();
    while let [byte, rest @ ..] = bytes {
        if *byte == b'*' {
            return true;
        }
        bytes = rest;
    }
    false
}

#[expect(clippy::result_large_err, reason = "runs only in constants, which cannot box")]
#[doc(hidden)]
pub const fn check_pattern(table: &[KindInfo], event: &str, pattern: &str) -> Result<(), Message> {
    let mut remaining = table;
    while let [kind, rest @ ..] = remaining {
        if matches_pattern(pattern, kind.name) {
            return Ok(());
        }
        remaining = rest;
    }
    Err(Message::new(&["no event of `", event, "` matches \"", pattern], table, pattern))
}
