//! A domain's view of the app's mediator, whose type it does not know.

mod host;
mod scope;

use std::fmt::{self, Debug, Formatter};
use std::panic::{RefUnwindSafe, UnwindSafe};

use host::{Hear, Host, Hosted, Inside};
pub use scope::NamespaceScope;

use super::domain::{ContextIn, PartialIn};
use super::{Domain, DomainEvent};
use crate::core::definition::Definition;
use crate::core::handle::Mediator;
use crate::core::subscription::Subscription;
use crate::core::{Modify, Terms};
use crate::model::error::{BoxError, SendError};
use crate::model::flow::Sent;
use crate::model::selector::Selector;
use crate::threading::{Callback, MaybeSend, MaybeSync, Shared, Threading};

impl<M: Definition> Mediator<M> {
    /// The view of this mediator for one domain, given the selector of its `#[event(namespace)]`
    /// variant. [`Within`](crate::Within) reaches a namespace inside a namespace.
    pub fn namespace<D: Domain<M>>(&self, _selector: D) -> Namespace<D::Inner, M::Threading> {
        Hosted::<M, D>::view(self)
    }
}

/// The app's mediator as a domain sees it: with its own enum, selectors and context.
///
/// It is a handle, and keeps the mediator alive. That of a `local` app is `Namespace<E, Local>`.
///
/// ```
/// use mediator::{Namespace, prelude::*};
///
/// #[mediator_events]
/// enum UserEvent {
///     Created(String),
/// }
///
/// fn welcome(users: &Namespace<UserEvent>) {
///     users.on(user_event::Created, |_, name| println!("welcome, {name}"));
/// }
///
/// #[mediator_events]
/// enum AppEvent {
///     #[event(namespace)]
///     User(UserEvent),
/// }
///
/// let app = AppMediator::new(());
/// let users = app.namespace(app_event::User);
/// welcome(&users);
/// app.on(All, |_, event| assert_eq!(event.name(), "user:created"));
/// users.send(UserEvent::Created("ada".into()))?;
/// # Ok::<(), SendError>(())
/// ```
pub struct Namespace<E: DomainEvent, T: Threading = Shared> {
    /// The mediator or the enclosing namespace, whichever `host` expects.
    outer: T::AnyPtr,
    host: &'static dyn Host<E, T>,
}

impl<E: DomainEvent, T: Threading> Namespace<E, T> {
    /// Sends one of the domain's events. See [`Mediator::send`].
    ///
    /// # Errors
    /// As for [`Mediator::send`].
    pub fn send(&self, event: E) -> Result<Sent, SendError> {
        self.host.send(&self.outer, event, None)
    }

    /// Sends an event with changes to the domain's context. See [`Mediator::send_with`].
    ///
    /// # Errors
    /// As for [`Mediator::send`].
    pub fn send_with<F>(&self, event: E, modifier: F) -> Result<Sent, SendError>
    where
        F: FnOnce(&ContextIn<E>) -> PartialIn<E> + MaybeSend<T>,
    {
        let modifier = Callback::<Modify<ContextIn<E>>, T>::once(modifier, |modifier, context| {
            modifier.take().map(|modifier| modifier(context)).unwrap_or_default()
        });
        self.host.send(&self.outer, event, Some(modifier))
    }

    /// Runs `read` on the domain's context. See [`Mediator::read`].
    pub fn read<R>(&self, read: impl FnOnce(&ContextIn<E>) -> R) -> R {
        let (mut read, mut result) = (Some(read), None);
        self.host.read(&self.outer, &mut |context| {
            result = read.take().map(|read| read(context));
        });
        result.unwrap_or_else(|| unreachable!("the host reads exactly once"))
    }

    /// A copy of the domain's context.
    pub fn context(&self) -> ContextIn<E>
    where
        ContextIn<E>: Clone,
    {
        self.read(Clone::clone)
    }

    /// The view for a namespace of this domain, given the selector of its variant.
    pub fn namespace<D: Domain<E::Mediator>>(&self, _selector: D) -> Namespace<D::Inner, T>
    where
        Self: MaybeSync<T>,
    {
        Inside::<E, D>::view(self.clone())
    }

    /// Listens to the domain's events; `All` means all of those. See [`Mediator::on`].
    #[track_caller]
    pub fn on<S, F>(&self, selector: S, listener: F) -> Subscription<T>
    where
        S: Selector<E>,
        F: for<'a> FnMut(&NamespaceScope<'a, E, T>, S::Payload<'a>) + MaybeSend<T>,
    {
        let callback = Callback::<Hear<E, T>, T>::new(listener, |listener, scope| {
            if let Some(payload) = S::payload(scope.event) {
                listener(scope, payload);
            }
            Ok(())
        });
        self.listen(&selector, callback, false)
    }

    /// Like [`on`](Self::on), for a listener that can fail. See [`Mediator::try_on`].
    #[track_caller]
    pub fn try_on<S, F>(&self, selector: S, listener: F) -> Subscription<T>
    where
        S: Selector<E>,
        F: for<'a> FnMut(&NamespaceScope<'a, E, T>, S::Payload<'a>) -> Result<(), BoxError>
            + MaybeSend<T>,
    {
        let callback = Callback::<Hear<E, T>, T>::new(listener, |listener, scope| {
            S::payload(scope.event).map_or(Ok(()), |payload| listener(scope, payload))
        });
        self.listen(&selector, callback, false)
    }

    /// Listens to the next selected event only. See [`Mediator::once`].
    #[track_caller]
    pub fn once<S, F>(&self, selector: S, listener: F) -> Subscription<T>
    where
        S: Selector<E>,
        F: for<'a> FnOnce(&NamespaceScope<'a, E, T>, S::Payload<'a>) + MaybeSend<T>,
    {
        let callback = Callback::<Hear<E, T>, T>::once(listener, |listener, scope| {
            if let (Some(listener), Some(payload)) = (listener.take(), S::payload(scope.event)) {
                listener(scope, payload);
            }
            Ok(())
        });
        self.listen(&selector, callback, true)
    }

    #[track_caller]
    fn listen(
        &self,
        selector: &impl Selector<E>,
        callback: Callback<Hear<E, T>, T>,
        once: bool,
    ) -> Subscription<T> {
        self.host.listen(&self.outer, Terms::new(selector.selection()), callback, once)
    }
}

impl<E: DomainEvent, T: Threading> Clone for Namespace<E, T> {
    fn clone(&self) -> Self {
        Self { outer: self.outer.clone(), host: self.host }
    }
}

impl<E: DomainEvent, T: Threading> UnwindSafe for Namespace<E, T> {}
impl<E: DomainEvent, T: Threading> RefUnwindSafe for Namespace<E, T> {}

impl<E: DomainEvent, T: Threading> Debug for Namespace<E, T> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Namespace").finish_non_exhaustive()
    }
}
