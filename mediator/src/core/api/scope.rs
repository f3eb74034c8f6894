//! What a callback can see and do.

use std::fmt::{self, Debug, Formatter};
use std::ops::Deref;

use crate::core::extension::envelope::SendOptions;
use crate::core::types::{ChangedOf, Definition, Mediator, PartialOf, Scope, WatchScope};
use crate::model::event::Event;
use crate::model::flow::Sent;
use crate::threading::MaybeSend;

impl<'a, M: Definition> Scope<'a, M> {
    /// The event that is being sent.
    #[inline]
    pub fn event(&self) -> &'a M::Event {
        self.event.unwrap_or_else(|| unreachable!())
    }
}

impl<'a, M: Definition> WatchScope<'a, M> {
    /// The event that is being sent, or `None` if no send changed the value.
    #[inline]
    pub fn event(&self) -> Option<&'a M::Event> {
        self.event
    }
}

impl<'a, M: Definition, const IS_WATCH: bool> Scope<'a, M, IS_WATCH> {
    /// The context.
    #[inline]
    pub fn context(&self) -> &'a M::Context {
        self.context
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
        self.handle.send(event).unwrap_or_else(|error| self.handle.refused_in_callback(error))
    }

    /// Queues an event with changes. `modifier` runs at the event's turn, on the context of then.
    pub fn send_with<F>(&self, event: M::Event, modifier: F) -> Sent
    where
        F: FnOnce(&M::Context) -> PartialOf<M> + MaybeSend<M::Threading>,
    {
        (self.handle.send_with(event, modifier))
            .unwrap_or_else(|error| self.handle.refused_in_callback(error))
    }
}

impl<M: Definition> Mediator<M> {
    /// Runs `look` with the scope of an event that is yet to be sent.
    pub(crate) fn preview<R>(
        &self,
        event: &M::Event,
        options: Option<&SendOptions>,
        look: impl FnOnce(&Scope<'_, M>) -> R,
    ) -> R {
        let (event, written) = (Some(event), &Default::default());
        self.read(|context| look(&Scope { handle: self, context, event, written, options }))
    }
}

impl<M: Definition, const IS_WATCH: bool> Deref for Scope<'_, M, IS_WATCH> {
    type Target = M::Context;

    #[inline]
    fn deref(&self) -> &M::Context {
        self.context
    }
}

impl<M: Definition, const IS_WATCH: bool> Debug for Scope<'_, M, IS_WATCH> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Scope"))
            .field("event", &self.event.map_or("", Event::name))
            .field("changed", &self.written.0)
            .finish_non_exhaustive()
    }
}
