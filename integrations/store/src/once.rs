//! What lets a commit know, without asking the database, whether a key of `send_once` is used.
//!
//! A sender first watches its key, and then looks it up. A commit of that key is either found by
//! the look-up, or passes through this process afterwards and is noted here.

use std::collections::HashMap;
use std::mem;
use std::sync::Arc;

use parking_lot::Mutex;

#[derive(Default)]
pub(crate) struct Keys(Mutex<State>);

#[derive(Default)]
struct State {
    watched: HashMap<String, Watched>,
    /// That of the send which is about to be recorded as committed.
    staged: Option<String>,
    /// Those of a replica's earlier sends in the batch that is being rehearsed.
    rehearsed: Vec<String>,
}

#[derive(Default)]
struct Watched {
    senders: usize,
    is_used: bool,
}

impl Keys {
    pub(crate) fn watch(self: &Arc<Self>, key: &str) -> Watch {
        self.0.lock().watched.entry(key.to_owned()).or_default().senders += 1;
        Watch { keys: Arc::clone(self), key: key.to_owned() }
    }

    /// For the recorder, when it commits or aborts.
    pub(crate) fn take_staged(&self) -> Option<String> {
        self.0.lock().staged.take()
    }

    /// The database has a commit with this key.
    pub(crate) fn note_used(&self, key: &str) {
        if let Some(watched) = self.0.lock().watched.get_mut(key) {
            watched.is_used = true;
        }
    }
}

#[cfg(feature = "postgres")]
impl Keys {
    pub(crate) fn watched(&self) -> Vec<String> {
        self.0.lock().watched.keys().cloned().collect()
    }

    pub(crate) fn note_rehearsed(&self, key: String) {
        self.0.lock().rehearsed.push(key);
    }

    pub(crate) fn end_rehearsal(&self) {
        self.0.lock().rehearsed.clear();
    }
}

pub(crate) struct Watch {
    keys: Arc<Keys>,
    key: String,
}

impl Watch {
    /// Only valid with the mediator's turn held.
    pub(crate) fn is_used(&self) -> bool {
        let state = self.keys.0.lock();
        state.watched[&self.key].is_used || state.rehearsed.contains(&self.key)
    }

    /// Makes the key a part of the open transaction's commit.
    pub(crate) fn stage(&self) {
        self.keys.0.lock().staged = Some(self.key.clone());
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let (key, mut state) = (mem::take(&mut self.key), self.keys.0.lock());
        if let Some(watched) = state.watched.get_mut(&key) {
            watched.senders -= 1;
            if watched.senders == 0 {
                state.watched.remove(&key);
            }
        }
    }
}

/// An event that is not stored leaves no commit for its key to be a part of.
pub(crate) fn not_stored() -> crate::error::StoreError {
    crate::error::StoreErrorKind::Unwritable.saying("`send_once` needs an event that is stored")
}
