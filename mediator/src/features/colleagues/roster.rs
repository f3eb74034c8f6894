//! Who has joined, and who an event is from and to.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};

use crate::model::error::{Cause, SendError};

pub(crate) struct Member {
    pub(super) name: Box<str>,
    /// Counts up from 1, in joining order.
    pub(crate) number: u64,
    has_left: AtomicBool,
    position: AtomicUsize,
}

impl Member {
    /// Where this member's listeners are: the same place as last time if `verify`
    /// agrees, or else where `search` says.
    pub(crate) fn remembered_position(
        &self,
        verify: impl FnOnce(usize) -> Option<usize>,
        search: impl FnOnce() -> usize,
    ) -> usize {
        let position = verify(self.position.load(Relaxed)).unwrap_or_else(search);
        self.position.store(position, Relaxed);
        position
    }
}

#[derive(Default)]
pub(crate) struct Roster {
    /// Made on first use, which keeps the hasher out of a wasm build that has no colleagues.
    members: Option<HashMap<Box<str>, Arc<Member>>>,
    joined: u64,
}

impl Roster {
    pub(super) fn find(&self, name: &str) -> Option<Arc<Member>> {
        self.members.as_ref()?.get(name).cloned()
    }

    pub(super) fn names(&self) -> Vec<String> {
        let mut members: Vec<&Arc<Member>> =
            self.members.iter().flat_map(HashMap::values).collect();
        members.sort_unstable_by_key(|member| member.number);
        members.iter().map(|member| member.name.to_string()).collect()
    }

    /// Returns `None` if the name is taken.
    pub(super) fn add(&mut self, name: &str) -> Option<Arc<Member>> {
        let members = self.members.get_or_insert_default();
        if members.contains_key(name) {
            return None;
        }
        self.joined += 1;
        let member = Arc::new(Member {
            name: name.into(),
            number: self.joined,
            has_left: AtomicBool::new(false),
            position: AtomicUsize::new(0),
        });
        members.insert(name.into(), Arc::clone(&member));
        Some(member)
    }

    pub(super) fn remove(&mut self, member: &Member) {
        member.has_left.store(true, SeqCst);
        if let Some(members) = &mut self.members {
            members.remove(&member.name);
        }
    }
}

#[derive(Clone)]
pub(crate) struct Address {
    pub(crate) sender: Arc<Member>,
    /// `None` for a broadcast.
    pub(crate) recipient: Option<Arc<Member>>,
}

impl Address {
    pub(crate) fn sender_name(&self) -> &str {
        &self.sender.name
    }

    pub(crate) fn recipient_name(&self) -> Option<&str> {
        self.recipient.as_ref().map(|member| &*member.name)
    }

    /// The recipient may have left while the send waited for its turn.
    pub(crate) fn check_recipient(&self) -> Result<(), SendError> {
        match &self.recipient {
            Some(member) if member.has_left.load(SeqCst) => {
                Err(SendError::new(Cause::UnknownRecipient(member.name.clone())))
            }
            _ => Ok(()),
        }
    }
}
