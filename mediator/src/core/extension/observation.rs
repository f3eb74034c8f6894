//! A send's identity, and what inspectors are told of it.

use std::fmt::{self, Debug, Display, Formatter};
use std::num::NonZeroUsize;

use crate::model::error::SendError;

/// Names one send, among those of all the mediators of this process. Within one mediator, the
/// send that started later has the greater id. It is shown as two numbers, such as `1.42`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SendId {
    pub(crate) mediator: NonZeroUsize,
    pub(crate) number: u64,
}

impl Display for SendId {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}.{}", self.mediator, self.number)
    }
}

impl Debug for SendId {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "SendId({self})")
    }
}

/// How a send ended, as an [inspector](crate::Mediator::inspect) sees it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Outcome<'a> {
    /// Its changes are written, and its listeners have run.
    Written,
    /// A modifier, a middleware or a check cancelled it.
    Cancelled(&'a SendError),
    /// It failed, and nothing was written.
    Failed(&'a SendError),
    /// Its transaction was taken back, or the one that queued it was.
    RolledBack,
    /// It was a [`load`](crate::Mediator::load), and the context is the new one.
    Loaded,
}

impl<'a> Outcome<'a> {
    pub(crate) fn of(error: &'a SendError) -> Self {
        if error.is_cancelled() { Self::Cancelled(error) } else { Self::Failed(error) }
    }
}

#[derive(Clone, Copy)]
pub struct Identity {
    pub(crate) id: SendId,
    pub(crate) cause: Option<SendId>,
    /// The first send of its transaction, or itself.
    pub(crate) commit: SendId,
    pub(crate) ends_commit: bool,
    pub(crate) in_transaction: bool,
    pub(crate) is_remote: bool,
    /// It comes from `hooks::apply`, whether it was rehearsed here or not.
    pub(crate) is_applied: bool,
    /// Inspectors with a greater number came after it started, and see none of it.
    pub(crate) newest_inspector: u64,
}

/// A `Phase` without its changes, which are handed over beside it.
#[derive(Clone, Copy)]
pub enum Moment<'a> {
    Started,
    Writing,
    Written(Committed),
    Ended {
        outcome: Outcome<'a>,
        /// The first failure after the commit.
        failure: Option<&'a SendError>,
    },
}

/// One call of the inspectors.
pub struct Observation<'a> {
    pub(crate) identity: &'a Identity,
    pub(crate) moment: Moment<'a>,
}

/// What the history needs to know of a send that is written.
#[derive(Clone, Copy)]
pub struct Committed {
    /// Nobody else needs the inverse, so the inspector may move it out.
    pub(crate) may_take: bool,
    /// Equal for a send and all that its callbacks queue on this mediator.
    pub(crate) cascade: usize,
    pub(crate) is_queued: bool,
    /// Changes each time that the queue has been drained.
    pub(crate) backlog: usize,
}
