//! Which events an outbox or a feed is for, by their stored names.

use std::any::TypeId;
use std::collections::BTreeSet;

use mediator::hooks::{self, StoredSend};
use mediator::{All, Event, EventKind, Selector};

use crate::error::{Result, StoreErrorKind};
use crate::tables::sql::damaged;

#[derive(Clone)]
pub(crate) enum Selection {
    /// Also the events of other releases, which must not be passed over.
    All,
    Named(BTreeSet<String>),
}

impl Selection {
    pub(crate) fn of<E: Event, S: Selector<E>>(selector: &S) -> Self {
        if TypeId::of::<S>() == TypeId::of::<All>() {
            return Self::All;
        }
        Self::Named(hooks::selected(selector).iter().map(|kind| kind.name().to_owned()).collect())
    }

    pub(crate) fn has(&self, send: &StoredSend<'_>) -> bool {
        send.name().is_some_and(|name| match self {
            Self::All => true,
            Self::Named(names) => names.contains(name),
        })
    }

    /// A worker with less would pass events that are due.
    pub(crate) fn check_covers(&self, stored: &Self) -> Result<()> {
        let lacking = match (self, stored) {
            (Self::All, _) => return Ok(()),
            (Self::Named(_), Self::All) => "`All`".to_owned(),
            (Self::Named(own), Self::Named(stored)) => match stored.difference(own).next() {
                Some(name) => format!("the event {name:?}"),
                None => return Ok(()),
            },
        };
        Err(StoreErrorKind::Setup.saying(format!(
            "its stored selection has {lacking}, and this worker's does not; select at least as much, \
             use another name, or retire the outbox; if an event is gone, add a migration, which may be empty"
        )))
    }

    pub(crate) fn without_unknown<E: Event>(mut self) -> Self {
        if let Self::Named(names) = &mut self {
            names.retain(|name| name.parse::<E::Kind>().is_ok());
        }
        self
    }

    pub(crate) fn to_json(&self) -> String {
        match self {
            Self::All => r#""all""#.to_owned(),
            Self::Named(names) => serde_json::to_string(names).expect("they are texts"),
        }
    }

    pub(crate) fn from_json(json: &str) -> Result<Self> {
        match json {
            r#""all""# => Ok(Self::All),
            _ => serde_json::from_str(json).map(Self::Named).map_err(damaged),
        }
    }
}
