//! Who has joined.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use super::NameTaken;
use crate::core::{Member, Slots};
use crate::threading::{Lock, Threading, holder};

holder!(Members<T, V> = T::Lock<Roster>);

/// Each colleague is a group of listeners, numbered in joining order.
#[derive(Default)]
pub(crate) struct Roster {
    members: HashMap<Box<str>, Arc<Member>>,
    joined: u64,
}

impl Roster {
    pub(super) fn with<T: Threading, R>(slots: &Slots<T>, run: impl FnOnce(&mut Self) -> R) -> R {
        run(&mut slots.get_or_share::<Members>(|| Lock::new(Self::default())).lock())
    }

    pub(super) fn find(&self, name: &str) -> Option<Arc<Member>> {
        self.members.get(name).cloned()
    }

    pub(super) fn names(&self) -> Vec<String> {
        let mut members: Vec<&Arc<Member>> = self.members.values().collect();
        members.sort_unstable_by_key(|member| member.number);
        members.iter().map(|member| member.name.to_string()).collect()
    }

    pub(super) fn add(&mut self, name: &str) -> Result<Arc<Member>, NameTaken> {
        if self.members.contains_key(name) {
            return Err(NameTaken(name.into()));
        }
        self.joined += 1;
        let member = Arc::new(Member::new(self.joined, name));
        self.members.insert(name.into(), Arc::clone(&member));
        Ok(member)
    }

    pub(super) fn remove(&mut self, member: &Member) {
        member.has_left.store(true, SeqCst);
        self.members.remove(&member.name);
        if self.members.capacity() > 8 * (self.members.len() + 8) {
            self.members.shrink_to_fit();
        }
    }
}
