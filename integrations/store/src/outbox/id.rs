//! The identity of a stored event.

use std::fmt::{self, Display, Formatter};
use std::str::FromStr;

use crate::error::{StoreError, StoreErrorKind};

/// Names one event for good. Its text, such as `42-0-9f86d081884c7d65`, suits an idempotency key.
///
/// It has a random part, so it differs between stores, and from the ids of events that a restore
/// from backup has lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EventId {
    pub(crate) position: i64,
    pub(crate) send: i64,
    pub(crate) stamp: i64,
}

impl Display for EventId {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}-{}-{:016x}", self.position, self.send, self.stamp)
    }
}

impl FromStr for EventId {
    type Err = StoreError;

    fn from_str(text: &str) -> Result<Self, StoreError> {
        let parse = || {
            let mut parts = text.splitn(3, '-');
            let (position, send) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
            Some(Self {
                position,
                send,
                stamp: u64::from_str_radix(parts.next()?, 16).ok()? as i64,
            })
        };
        parse()
            .ok_or_else(|| StoreErrorKind::Setup.saying(format!("{text:?} is not an event's id")))
    }
}
