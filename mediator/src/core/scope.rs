//! What a callback can see and do.

use std::fmt::{self, Debug, Formatter};
use std::ops::Deref;

use crate::core::definition::{ChangedOf, Definition, PartialOf};
use crate::core::handle::Mediator;
use crate::features::colleagues::Address;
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
    changed: &'a ChangedOf<M>,
    pub(crate) address: Option<&'a Address>,
}

impl<'a, M: Definition> Scope<'a, M> {
    #[inline(always)]
    pub(crate) fn new(
        handle: &'a Mediator<M>,
        context: &'a M::Context,
        event: &'a M::Event,
        changed: &'a ChangedOf<M>,
        address: Option<&'a Address>,
    ) -> Self {
        Self { handle, context, event, changed, address }
    }

    pub(crate) fn with_event<'b>(&'b self, event: &'b M::Event) -> Scope<'b, M> {
        Scope { event, ..*self }
    }

    /// Always `Some` in a callback that was subscribed with `S`.
    #[inline(always)]
    pub(crate) fn payload<S: crate::Selector<M::Event>>(&self) -> Option<S::Payload<'a>> {
        S::payload(self.event).or_else(|| {
            crate::core::unlikely();
            None
        })
    }

    /// The context.
    #[inline(always)]
    pub fn context(&self) -> &'a M::Context {
        self.context
    }

    /// The event that is being sent.
    #[inline(always)]
    pub fn event(&self) -> &'a M::Event {
        self.event
    }

    /// Which fields this send wrote, even with an equal value. All are `false` in a middleware
    /// and in a replay.
    #[inline]
    pub fn changed(&self) -> ChangedOf<M> {
        *self.changed
    }

    /// A handle to the mediator. Using this one, and capturing none, avoids a reference cycle.
    pub fn mediator(&self) -> M {
        self.handle.mediator()
    }

    /// The name of the [`Colleague`](crate::Colleague) that sent the event, if one did.
    pub fn sender(&self) -> Option<&'a str> {
        self.address.map(Address::sender_name)
    }

    /// The name of the colleague that the event is addressed to, if it is to just one.
    pub fn recipient(&self) -> Option<&'a str> {
        self.address.and_then(Address::recipient_name)
    }

    /// Queues an event, which runs before the outermost send returns.
    ///
    /// If it fails then, the error goes to the `on_error` hook, or else to that outermost send.
    pub fn send(&self, event: M::Event) -> Sent {
        self.handle.send_outlined(event, None).unwrap_or(Sent::Refused)
    }

    /// Queues an event with changes. `modifier` runs at the event's turn, on the context of then.
    pub fn send_with<F>(&self, event: M::Event, modifier: F) -> Sent
    where
        F: FnOnce(&M::Context) -> PartialOf<M> + MaybeSend<M::Threading>,
    {
        self.handle.send_outlined(event, Some(&mut Some(modifier))).unwrap_or(Sent::Refused)
    }
}

impl<M: Definition> Deref for Scope<'_, M> {
    type Target = M::Context;

    #[inline(always)]
    fn deref(&self) -> &M::Context {
        self.context
    }
}

impl<M: Definition> Debug for Scope<'_, M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Scope"))
            .field("event", &self.event.name())
            .field("changed", self.changed)
            .finish_non_exhaustive()
    }
}
