//! What a callback can see and do.

use std::fmt::{self, Debug, Formatter};
use std::ops::Deref;

use super::{ChangedOf, Definition, Mediator, PartialOf, Tag, Written};
use crate::model::event::Event;
use crate::model::flow::Sent;
use crate::threading::MaybeSend;

/// The first argument of every callback. It derefs to the context.
///
/// A middleware sees the context before the send, and a listener sees it after.
pub struct Scope<'a, M: Definition> {
    pub(crate) handle: &'a Mediator<M>,
    context: &'a M::Context,
    event: &'a M::Event,
    pub(super) written: &'a Written<M>,
    pub(crate) tag: Option<&'a Tag>,
}

impl<'a, M: Definition> Scope<'a, M> {
    #[inline]
    pub(super) fn new(
        handle: &'a Mediator<M>,
        context: &'a M::Context,
        event: &'a M::Event,
        written: &'a Written<M>,
        tag: Option<&'a Tag>,
    ) -> Self {
        Self { handle, context, event, written, tag }
    }

    pub(super) fn with_event<'b>(&'b self, event: &'b M::Event) -> Scope<'b, M> {
        Scope { event, ..*self }
    }

    /// The context.
    #[inline]
    pub fn context(&self) -> &'a M::Context {
        self.context
    }

    /// The event that is being sent.
    #[inline]
    pub fn event(&self) -> &'a M::Event {
        self.event
    }

    /// Which fields this send wrote, even with an equal value. All are `false` in a middleware
    /// and in a replay.
    #[inline]
    pub fn changed(&self) -> ChangedOf<M> {
        self.written.0
    }

    /// A handle to the mediator. Using this one, and capturing none, avoids a reference cycle.
    pub fn mediator(&self) -> M {
        self.handle.mediator()
    }

    /// Queues an event, which runs before the outermost send returns.
    ///
    /// If it fails then, the error goes to the `on_error` hook.
    pub fn send(&self, event: M::Event) -> Sent {
        self.handle.submit_nested(event, None).unwrap_or(Sent::Refused)
    }

    /// Queues an event with changes. `modifier` runs at the event's turn, on the context of then.
    pub fn send_with<F>(&self, event: M::Event, modifier: F) -> Sent
    where
        F: FnOnce(&M::Context) -> PartialOf<M> + MaybeSend<M::Threading>,
    {
        self.handle.submit_nested(event, Some(&mut Some(modifier))).unwrap_or(Sent::Refused)
    }
}

impl<M: Definition> Mediator<M> {
    /// Runs `look` with the scope of an event that is yet to be sent.
    pub(crate) fn preview<R>(
        &self,
        event: &M::Event,
        tag: Option<&Tag>,
        look: impl FnOnce(&Scope<'_, M>) -> R,
    ) -> R {
        self.read(|context| look(&Scope::new(self, context, event, &Default::default(), tag)))
    }
}

impl<M: Definition> Deref for Scope<'_, M> {
    type Target = M::Context;

    #[inline]
    fn deref(&self) -> &M::Context {
        self.context
    }
}

impl<M: Definition> Debug for Scope<'_, M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Scope"))
            .field("event", &self.event.name())
            .field("changed", &self.written.0)
            .finish_non_exhaustive()
    }
}
