//! A domain's view of the app's mediator, whose type it does not know.

use std::fmt::{self, Debug, Formatter};
use std::marker::PhantomData;
use std::ops::Deref;

use super::domain::{ContextIn, PartialIn};
use super::{Domain, DomainEvent};
use crate::context::Partial;
use crate::definition::{Definition, PartialOf};
use crate::dispatch::{Action, Boxed, Listen, Modify, Pending, Terms};
use crate::error::{BoxError, SendError};
use crate::flow::Sent;
use crate::handle::Mediator;
use crate::selector::Selector;
use crate::subscription::Subscription;
use crate::threading::{Callback, MaybeSend, Runs, Shared, Signature, Threading};

impl<M: Definition> Mediator<M> {
    /// The view of this mediator for one domain, given the selector of its `#[event(namespace)]`
    /// variant. [`Within`](crate::Within) reaches a namespace inside a namespace.
    pub fn namespace<D: Domain<M>>(&self, _selector: D) -> Namespace<D::Inner, M::Threading> {
        Namespace { mediator: self.erase(), host: &Hosted::<M, D>(PhantomData) }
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
    mediator: T::AnyPtr,
    host: &'static dyn Host<E, T>,
}

impl<E: DomainEvent, T: Threading> Namespace<E, T> {
    /// Sends one of the domain's events. See [`Mediator::send`].
    ///
    /// # Errors
    /// As for [`Mediator::send`].
    pub fn send(&self, event: E) -> Result<Sent, SendError> {
        self.host.send(self.mediator.clone(), event, None)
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
        self.host.send(self.mediator.clone(), event, Some(modifier))
    }

    /// Runs `read` on the domain's context. See [`Mediator::read`].
    pub fn read<R>(&self, read: impl FnOnce(&ContextIn<E>) -> R) -> R {
        let (mut read, mut result) = (Some(read), None);
        self.host.read(self.mediator.clone(), &mut |context| {
            result = read.take().map(|read| read(context));
        });
        result.unwrap_or_else(|| unreachable!("the host reads exactly once"))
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
        self.host.listen(self.mediator.clone(), Terms::new(selector.selection()), callback, once)
    }
}

impl<E: DomainEvent, T: Threading> Clone for Namespace<E, T> {
    fn clone(&self) -> Self {
        Self { mediator: self.mediator.clone(), host: self.host }
    }
}

impl<E: DomainEvent, T: Threading> Debug for Namespace<E, T> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Namespace").finish_non_exhaustive()
    }
}

/// The first argument of a [`Namespace`]'s listeners. It derefs to the domain's context.
pub struct NamespaceScope<'a, E: DomainEvent, T: Threading = Shared> {
    context: &'a ContextIn<E>,
    event: &'a E,
    sender: Option<&'a str>,
    namespace: &'a dyn Fn() -> Namespace<E, T>,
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
        self.sender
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

struct Hear<E, T>(PhantomData<fn() -> (E, T)>);

impl<E: DomainEvent, T: Threading> Signature for Hear<E, T> {
    type Args<'a> = &'a NamespaceScope<'a, E, T>;
    type Output = Result<(), BoxError>;
}

/// The operations that need the app's types.
trait Host<E: DomainEvent, T: Threading>: Sync {
    fn send(
        &self,
        mediator: T::AnyPtr,
        event: E,
        modifier: Option<Callback<Modify<ContextIn<E>>, T>>,
    ) -> Result<Sent, SendError>;

    fn read(&self, mediator: T::AnyPtr, read: &mut dyn FnMut(&ContextIn<E>));

    fn listen(
        &self,
        mediator: T::AnyPtr,
        terms: Terms,
        callback: Callback<Hear<E, T>, T>,
        once: bool,
    ) -> Subscription<T>;
}

struct Hosted<M, D>(PhantomData<fn() -> (M, D)>);

impl<M, D, T> Host<D::Inner, T> for Hosted<M, D>
where
    M: Definition<Threading = T>,
    D: Domain<M>,
    T: Runs<M>,
{
    fn send(
        &self,
        mediator: T::AnyPtr,
        event: D::Inner,
        modifier: Option<Callback<Modify<ContextIn<D::Inner>>, T>>,
    ) -> Result<Sent, SendError> {
        let mut modifier = modifier.map(|modifier| {
            Boxed::<M>(Some(modifier.adapt::<Modify<M::Context>>(|modifier, context| {
                let mut changes = PartialOf::<M>::default();
                D::edit(&mut changes, |changes| changes.merge(modifier(D::context(context))));
                changes
            })))
        });
        let modifier = modifier.as_mut().map(|modifier| modifier as &mut dyn Pending<M>);
        Mediator::<M>::restore(mediator).send_outlined(D::wrap(event), modifier)
    }

    fn read(&self, mediator: T::AnyPtr, read: &mut dyn FnMut(&ContextIn<D::Inner>)) {
        Mediator::<M>::restore(mediator).read(|context| read(D::context(context)));
    }

    fn listen(
        &self,
        mediator: T::AnyPtr,
        terms: Terms,
        callback: Callback<Hear<D::Inner, T>, T>,
        once: bool,
    ) -> Subscription<T> {
        let mediator = Mediator::<M>::restore(mediator);
        let terms = Terms { selection: terms.selection.shifted(D::OFFSET), ..terms };
        let callback = callback.adapt::<Listen<M>>(|callback, scope| {
            let Some(event) = D::unwrap(scope.event()) else { return Ok(()) };
            let namespace =
                &|| Namespace { mediator: scope.handle.erase(), host: &Self(PhantomData) };
            let (context, sender) = (D::context(scope.context()), scope.sender());
            callback(&NamespaceScope { context, event, sender, namespace })
                .map_err(SendError::failed)
        });
        match once {
            true => mediator.subscribe_once(terms, callback),
            false => mediator.subscribe(terms.with_replay(), Action::Listener(callback)),
        }
    }
}
