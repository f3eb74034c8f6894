//! The places where the pipeline calls out, and what it hands over there.

use std::any::Any;
use std::sync::Arc;

use super::{Ambient, ChangedOf, ChangesOf, Definition, Group, PartialOf, Port};
use crate::model::error::{BoxError, SendError};
use crate::threading::{Callback, signatures};

/// When a stored callback runs, in the pipeline's order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// May refuse a send before it starts, unless its tag is cleared. Its changes are empty.
    Gate,
    Middleware,
    /// Is shown each [`Step`] of every send.
    Recorder,
    /// Gets the inverse, once for a commit or a draft, before any listener. In the group `n` it
    /// runs only if bit `n - 1` of the changed fields is set.
    Committed,
    Around,
    Listener,
    /// Gets the inverse after the wrappers, if a `Committed` hook has made its group due.
    Watcher,
}

/// A stored callback, in the terms of a port.
pub enum Action<H: Port> {
    /// A listener.
    Hear(Callback<Hear<H>, H::Threading>),
    /// A middleware or a watcher.
    Review(Callback<Review<H>, H::Threading>),
    /// A gate or a `Committed` hook.
    Hook(Callback<Hook<H>, H::Threading>),
    Wrap(Callback<Wrap<H>, H::Threading>),
    Record(Callback<Record<H::Definition>, H::Threading>),
}

signatures! {
    Hear<H: Port>(&'a H::WatchScope<'a>) -> Result<(), SendError>;
    Review<H: Port>((&'a H::WatchScope<'a>, &'a mut ChangesOf<H>)) -> Result<(), SendError>;
    Hook<H: Port>((&'a H::WatchScope<'a>, &'a mut ChangesOf<H>, &'a mut Notes)) -> Result<(), SendError>;
    Wrap<H: Port>((&'a H::WatchScope<'a>, H::Rest<'a>)) -> Result<(), BoxError>;
    Record<M: Definition>(Step<'a, M>) -> Result<(), BoxError>;
}

/// What passes between the pipeline and its gates and `Committed` hooks.
#[derive(Default)]
pub struct Notes {
    /// The sender has been told `Queued`, and has gone on.
    pub(crate) is_queued: bool,
    /// Changes each time that the queue is worked off, after which no earlier cause goes on.
    pub(crate) backlog: usize,
    /// From a gate: dropped when the send, or the draft that it is part of, is over.
    pub(crate) holds: Vec<Box<dyn Any + Send>>,
    /// For a `Committed` hook: equal for a send and all that its callbacks queue. It is 0 for
    /// changes that were decided elsewhere.
    pub(crate) cause: usize,
    /// For a `Committed` hook: the kind of the first event, if the inverse is that of a draft.
    pub(crate) first_kind: Option<usize>,
    /// For a `Committed` hook in no group: it is shown the final changes, before they are written.
    pub(crate) is_writing: bool,
    /// From a `Committed` hook: the groups of watchers to call. While there are none, the last
    /// hook may take the inverse.
    pub(crate) due: Vec<u64>,
}

/// What a recorder is told.
pub enum Step<'a, M: Definition> {
    Record(&'a M::Event, &'a PartialOf<M>),
    Commit,
    Abort,
    Written(&'a M::Context),
}

impl<M: Definition> Clone for Step<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: Definition> Copy for Step<'_, M> {}

/// What sets a send apart from a plain one. It travels with the send through the queue.
#[derive(Clone, Default)]
pub struct Tag {
    /// This group of listeners does not hear it.
    pub(crate) from: Option<Arc<Group>>,
    /// No other group hears it, and it is not kept for a replay.
    pub(crate) to: Option<Arc<Group>>,
    /// A gate for this send alone.
    pub(crate) gate: Option<OwnGate>,
    /// It has passed the mediator's gates by another way.
    pub(crate) is_cleared: bool,
}

type OwnGate = fn(&Tag) -> Result<(), SendError>;

/// Looks on at every send. Nothing in it may unwind.
pub(crate) trait Monitor<M: Definition>: Send + Sync {
    /// The running code's surroundings, for what it leaves to be done later.
    fn ambient(&self) -> Option<Arc<dyn Ambient>>;
    fn begin(&self, event: &M::Event) -> Option<Box<dyn Span<M>>>;
}

/// A [`Monitor`]'s view of one send.
pub(crate) trait Span<M: Definition> {
    fn show_changes(&self, changes: &PartialOf<M>);
    /// A send in a draft is inactive between its write and its delivery.
    fn set_active(&mut self, is_active: bool);
    fn end(self: Box<Self>, changed: &ChangedOf<M>, error: Option<&SendError>);
    /// The send passed and was taken back, to be written later.
    fn end_rehearsal(self: Box<Self>, changed: &ChangedOf<M>);
}
