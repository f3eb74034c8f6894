//! What a domain's callback can see and do.

use std::fmt::{self, Debug, Formatter};
use std::ops::Deref;

use super::{ContextIn, DomainEvent, Namespace, PartialIn, Path};
use crate::core::{ChangedOf, Root, SendOptions, Wiring, Written};
use crate::model::flow::Sent;
use crate::threading::{MaybeSend, Shared, Threading};

/// The first argument of a [`Namespace`]'s callbacks. It derefs to the domain's context.
///
/// A watch also runs when an event from outside the domain changes that context, so there `Seen`
/// is `Option<&E>`.
pub struct NamespaceScope<'a, E: DomainEvent, T: Threading = Shared, Seen = &'a E> {
    pub(super) context: &'a ContextIn<E>,
    pub(super) event: Seen,
    pub(super) name: &'static str,
    pub(super) written: &'a Written<E::Mediator>,
    pub(crate) options: Option<&'a SendOptions>,
    pub(super) root: &'a dyn Fn() -> Root<T>,
    pub(super) path: &'a Path<E, T>,
}

impl<'a, E: DomainEvent, T: Threading, Seen: Copy> NamespaceScope<'a, E, T, Seen> {
    /// The domain's context.
    pub fn context(&self) -> &'a ContextIn<E> {
        self.context
    }

    /// The event that is being sent.
    pub fn event(&self) -> Seen {
        self.event
    }

    /// Which of the domain's fields this send wrote. See [`Scope::changed`](crate::Scope::changed).
    pub fn changed(&self) -> ChangedOf<E::Mediator> {
        self.written.0
    }

    /// A handle to the namespace. Using this one, and capturing none, avoids a reference cycle.
    pub fn namespace(&self) -> Namespace<E, T> {
        Namespace::at((self.root)(), self.path)
    }

    /// Queues an event. See [`Scope::send`](crate::Scope::send).
    pub fn send(&self, event: E) -> Sent {
        self.namespace()
            .send(event)
            .unwrap_or_else(|error| (self.root)().refused_in_callback(error))
    }

    /// Queues an event with changes. See [`Scope::send_with`](crate::Scope::send_with).
    pub fn send_with<F>(&self, event: E, modifier: F) -> Sent
    where
        F: FnOnce(&ContextIn<E>) -> PartialIn<E> + MaybeSend<T>,
    {
        self.namespace()
            .send_with(event, modifier)
            .unwrap_or_else(|error| (self.root)().refused_in_callback(error))
    }
}

impl<E: DomainEvent, T: Threading, Seen> Deref for NamespaceScope<'_, E, T, Seen> {
    type Target = ContextIn<E>;

    fn deref(&self) -> &ContextIn<E> {
        self.context
    }
}

impl<E: DomainEvent, T: Threading, Seen> Debug for NamespaceScope<'_, E, T, Seen> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("NamespaceScope").field("event", &self.name).finish_non_exhaustive()
    }
}
