//! Translating between a domain and what it sits in: the app's mediator, or another domain.

use std::marker::PhantomData;

use super::{ContextIn, Domain, DomainEvent, Namespace, NamespaceScope};
use crate::core::definition::{Definition, PartialOf};
use crate::core::handle::Mediator;
use crate::core::subscription::Subscription;
use crate::core::{Action, Boxed, Listen, Modify, Pending, Terms};
use crate::model::context::Partial;
use crate::model::error::{BoxError, SendError};
use crate::model::flow::Sent;
use crate::threading::{Callback, MaybeSync, Runs, Signature, Threading};

pub(super) struct Hear<E, T>(PhantomData<fn() -> (E, T)>);

impl<E: DomainEvent, T: Threading> Signature for Hear<E, T> {
    type Args<'a> = &'a NamespaceScope<'a, E, T>;
    type Output = Result<(), BoxError>;
}

type Modifier<E, T> = Callback<Modify<ContextIn<E>>, T>;

/// The operations that need the types outside the domain.
pub(super) trait Host<E: DomainEvent, T: Threading>: Sync {
    fn send(
        &self,
        outer: &T::AnyPtr,
        event: E,
        modifier: Option<Modifier<E, T>>,
    ) -> Result<Sent, SendError>;

    fn read(&self, outer: &T::AnyPtr, read: &mut dyn FnMut(&ContextIn<E>));

    fn listen(
        &self,
        outer: &T::AnyPtr,
        terms: Terms,
        callback: Callback<Hear<E, T>, T>,
        once: bool,
    ) -> Subscription<T>;
}

/// Makes a modifier of the domain's context into one of the context around it.
fn widen<M: Definition, D: Domain<M>, T: Threading>(
    modifier: Modifier<D::Inner, T>,
) -> Callback<Modify<M::Context>, T> {
    modifier.adapt::<Modify<M::Context>>(|modifier, context| {
        let mut changes = PartialOf::<M>::default();
        D::edit(&mut changes, |changes| changes.merge(modifier(D::context(context))));
        changes
    })
}

fn shift(terms: Terms, offset: usize) -> Terms {
    Terms { selection: terms.selection.shifted(offset), ..terms }
}

/// The domain `D` of the mediator `M`.
pub(super) struct Hosted<M, D>(PhantomData<fn() -> (M, D)>);

impl<M: Definition, D: Domain<M>> Hosted<M, D> {
    pub(super) fn view(mediator: &Mediator<M>) -> Namespace<D::Inner, M::Threading> {
        Namespace { outer: mediator.erase(), host: &Self(PhantomData) }
    }
}

impl<M, D, T> Host<D::Inner, T> for Hosted<M, D>
where
    M: Definition<Threading = T>,
    D: Domain<M>,
    T: Runs<M>,
{
    fn send(
        &self,
        outer: &T::AnyPtr,
        event: D::Inner,
        modifier: Option<Modifier<D::Inner, T>>,
    ) -> Result<Sent, SendError> {
        let mut modifier = modifier.map(|modifier| Boxed::<M>(Some(widen::<M, D, T>(modifier))));
        let modifier = modifier.as_mut().map(|modifier| modifier as &mut dyn Pending<M>);
        Mediator::<M>::restore(outer.clone()).send_outlined(D::wrap(event), modifier)
    }

    fn read(&self, outer: &T::AnyPtr, read: &mut dyn FnMut(&ContextIn<D::Inner>)) {
        Mediator::<M>::restore(outer.clone()).read(|context| read(D::context(context)));
    }

    fn listen(
        &self,
        outer: &T::AnyPtr,
        terms: Terms,
        callback: Callback<Hear<D::Inner, T>, T>,
        once: bool,
    ) -> Subscription<T> {
        let (mediator, terms) = (Mediator::<M>::restore(outer.clone()), shift(terms, D::OFFSET));
        let callback = callback.adapt::<Listen<M>>(|callback, scope| {
            let Some(event) = D::unwrap(scope.event()) else { return Ok(()) };
            let (context, namespace) = (D::context(scope.context()), &|| Self::view(scope.handle));
            callback(&NamespaceScope { context, event, address: scope.address, namespace })
                .map_err(SendError::failed)
        });
        match once {
            true => mediator.subscribe_once(terms, callback),
            false => mediator.subscribe(terms.with_replay(), Action::Listener(callback)),
        }
    }
}

/// The domain `D` of the domain `E`, reached through the view of `E`.
pub(super) struct Inside<E, D>(PhantomData<fn() -> (E, D)>);

impl<E: DomainEvent, D: Domain<E::Mediator>> Inside<E, D> {
    pub(super) fn view<T: Threading>(outer: Namespace<E, T>) -> Namespace<D::Inner, T>
    where
        Namespace<E, T>: MaybeSync<T>,
    {
        Namespace { outer: outer.into_any_pointer(), host: &Self(PhantomData) }
    }

    fn restore<T: Threading>(outer: &T::AnyPtr) -> &Namespace<E, T> {
        (T::peek_pointer(outer).downcast_ref())
            .unwrap_or_else(|| unreachable!("`view` stores a namespace beside its own host"))
    }
}

impl<E: DomainEvent, D: Domain<E::Mediator>, T: Threading> Host<D::Inner, T> for Inside<E, D>
where
    Namespace<E, T>: MaybeSync<T>,
{
    fn send(
        &self,
        outer: &T::AnyPtr,
        event: D::Inner,
        modifier: Option<Modifier<D::Inner, T>>,
    ) -> Result<Sent, SendError> {
        let Namespace { outer, host } = Self::restore::<T>(outer);
        host.send(outer, D::wrap(event), modifier.map(widen::<E::Mediator, D, T>))
    }

    fn read(&self, outer: &T::AnyPtr, read: &mut dyn FnMut(&ContextIn<D::Inner>)) {
        Self::restore::<T>(outer).read(|context| read(D::context(context)));
    }

    fn listen(
        &self,
        outer: &T::AnyPtr,
        terms: Terms,
        callback: Callback<Hear<D::Inner, T>, T>,
        once: bool,
    ) -> Subscription<T> {
        let callback = callback.adapt::<Hear<E, T>>(|callback, scope| {
            let Some(event) = D::unwrap(scope.event) else { return Ok(()) };
            let (context, namespace) =
                (D::context(scope.context), &|| Self::view(scope.namespace()));
            callback(&NamespaceScope { context, event, address: scope.address, namespace })
        });
        let Namespace { outer, host } = Self::restore::<T>(outer);
        host.listen(outer, shift(terms, D::OFFSET), callback, once)
    }
}
