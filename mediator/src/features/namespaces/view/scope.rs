//! What a domain's listener can see and do.

use std::fmt::{self, Debug, Formatter};
use std::ops::Deref;

use super::{ContextIn, DomainEvent, Namespace, PartialIn};
use crate::features::colleagues::Address;
use crate::model::flow::Sent;
use crate::threading::{MaybeSend, Shared, Threading};

/// The first argument of a [`Namespace`]'s listeners. It derefs to the domain's context.
pub struct NamespaceScope<'a, E: DomainEvent, T: Threading = Shared> {
    pub(super) context: &'a ContextIn<E>,
    pub(super) event: &'a E,
    pub(super) address: Option<&'a Address>,
    pub(super) namespace: &'a dyn Fn() -> Namespace<E, T>,
}

impl<'a, E: DomainEvent, T: Threading> NamespaceScope<'a, E, T> {
    /// The domain's context.
    pub fn context(&self) -> &'a ContextIn<E> {
        self.context
    }

    /// The event that is being sent.
    pub fn event(&self) -> &'a E {
        self.event
    }

    /// The name of the colleague that sent the event, if one did.
    pub fn sender(&self) -> Option<&'a str> {
        self.address.map(Address::sender_name)
    }

    /// The name of the colleague that the event is addressed to, if it is to just one.
    pub fn recipient(&self) -> Option<&'a str> {
        self.address.and_then(Address::recipient_name)
    }

    /// A handle to the namespace. Using this one, and capturing none, avoids a reference cycle.
    pub fn namespace(&self) -> Namespace<E, T> {
        (self.namespace)()
    }

    /// Queues an event. See [`Scope::send`](crate::Scope::send).
    pub fn send(&self, event: E) -> Sent {
        self.namespace().send(event).unwrap_or(Sent::Refused)
    }

    /// Queues an event with changes. See [`Scope::send_with`](crate::Scope::send_with).
    pub fn send_with<F>(&self, event: E, modifier: F) -> Sent
    where
        F: FnOnce(&ContextIn<E>) -> PartialIn<E> + MaybeSend<T>,
    {
        self.namespace().send_with(event, modifier).unwrap_or(Sent::Refused)
    }
}

impl<E: DomainEvent, T: Threading> Deref for NamespaceScope<'_, E, T> {
    type Target = ContextIn<E>;

    fn deref(&self) -> &ContextIn<E> {
        self.context
    }
}

impl<E: DomainEvent, T: Threading> Debug for NamespaceScope<'_, E, T> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("NamespaceScope")
            .field("event", &self.event.name())
            .finish_non_exhaustive()
    }
}
