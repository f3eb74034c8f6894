//! The report of sends that were applied and could not be stored.

use std::error::Error;
use std::fmt::{self, Debug, Display, Formatter};
use std::sync::Arc;

use mediator::JsonEvent;
use mediator::hooks::{read_events, read_sends};

use super::queue::Commit;
use crate::error::StoreError;

/// How many events a message names.
const MAX_NAMES: usize = 5;

pub(super) struct Dropped(pub(super) Vec<Arc<Commit>>);

impl StoreError {
    /// The events of the sends that a [`BrowserStore`](crate::BrowserStore) dropped, oldest first.
    /// None of them is stored, so each can be sent again. For any other error there are none.
    ///
    /// `E` is the mediator's enum. Events that callbacks sent are among them.
    pub fn dropped<E: JsonEvent>(&self) -> Vec<E> {
        let dropped: Option<&Dropped> = self.get_ref().and_then(|cause| cause.downcast_ref());
        let events = |commit: &Arc<Commit>| match &**commit {
            Commit::Sends(line) => read_events(line).unwrap_or_default(),
            Commit::Load(_) => Vec::new(),
        };
        dropped.into_iter().flat_map(|dropped| &dropped.0).flat_map(events).collect()
    }
}

impl Display for Dropped {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let names = |commit: &Arc<Commit>| match &**commit {
            Commit::Sends(line) => (read_sends(line).unwrap_or_default().iter())
                .map(|send| format!("{:?}", send.name().unwrap_or_default()))
                .collect(),
            Commit::Load(_) => vec!["a load".to_owned()],
        };
        let names: Vec<String> = self.0.iter().flat_map(names).collect();
        write!(formatter, "dropped {}", names[..names.len().min(MAX_NAMES)].join(", "))?;
        match names.len().saturating_sub(MAX_NAMES) {
            0 => Ok(()),
            more => write!(formatter, " and {more} more"),
        }
    }
}

/// Without the payloads, which are a user's data.
impl Debug for Dropped {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, formatter)
    }
}

impl Error for Dropped {}
