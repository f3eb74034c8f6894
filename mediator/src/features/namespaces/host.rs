//! Translating between a domain and what it sits in: the app's mediator, or another domain.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::Arc;

use super::{ContextIn, Domain, DomainEvent, Namespace, NamespaceScope};
use crate::core::{
    Callee, Exchange, Hear, Modifier, Modify, Parcel, PartialOf, Pending, Port, Root,
};
use crate::core::{Definition, Stager, Subscription, Tag, Terms, Wiring, Wrap};
use crate::model::error::SendError;
use crate::model::flow::Sent;
use crate::threading::Threading;

/// The way from a mediator to one of its domains.
pub(crate) type Path<E, T> = Arc<dyn Host<E, T>>;

pub(crate) fn path_to<H: Port, D: Domain<H::Definition>>(
    outer: H::Path,
) -> Path<D::Inner, H::Threading> {
    Arc::new(Through::<H, D> { outer, domain: PhantomData })
}

/// Those operations of [`Wiring`] that need the types outside the domain.
pub trait Host<E: DomainEvent, T: Threading>: Send + Sync {
    fn offset(&self, root: Root<T>) -> usize;
    fn fields(&self, root: Root<T>) -> Vec<&'static str>;
    fn submit(
        &self,
        root: Root<T>,
        event: E,
        modifier: Option<&mut dyn Pending<ContextIn<E>, T>>,
        tag: Option<&Tag>,
    ) -> Result<Sent, SendError>;
    fn pack(
        &self,
        root: Root<T>,
        event: E,
        modifier: Option<Modifier<ContextIn<E>, T>>,
    ) -> Parcel<T>;
    fn transact(
        &self,
        root: Root<T>,
        work: &mut dyn FnMut(&mut dyn Stager<E, ContextIn<E>>) -> bool,
    ) -> Result<(), SendError>;
    fn offer_exchange(&self, root: Root<T>, exchange: Exchange<ContextIn<E>>);
    fn look(&self, root: Root<T>, between_sends: bool, read: &mut dyn FnMut(&ContextIn<E>));
    fn subscribe(
        self: Arc<Self>,
        root: Root<T>,
        terms: Terms,
        callee: Callee<Namespace<E, T>>,
    ) -> Subscription<T>;
}

/// The domain `D` of the port `H`.
struct Through<H: Port, D> {
    outer: H::Path,
    domain: PhantomData<fn() -> D>,
}

impl<H: Port, D: Domain<H::Definition>> Through<H, D> {
    fn outer(&self, root: Root<H::Threading>) -> H::Target {
        H::Target::at(root, &self.outer)
    }

    fn narrow<'a, 'outer: 'a>(
        path: &'a Path<D::Inner, H::Threading>,
        scope: &H::WatchScope<'outer>,
        root: &'a dyn Fn() -> Root<H::Threading>,
    ) -> NamespaceScope<'a, D::Inner, H::Threading, Option<&'a D::Inner>> {
        let view = H::Target::view(scope);
        let (context, written) = (D::context(view.context), D::written(view.written));
        NamespaceScope {
            context,
            event: view.event.and_then(D::unwrap),
            name: view.name,
            written,
            tag: view.tag,
            root,
            path,
        }
    }
}

impl<H: Port, D: Domain<H::Definition>> Host<D::Inner, H::Threading> for Through<H, D> {
    fn offset(&self, root: Root<H::Threading>) -> usize {
        self.outer(root).offset() + D::OFFSET
    }

    fn fields(&self, root: Root<H::Threading>) -> Vec<&'static str> {
        let mut fields = self.outer(root).fields();
        D::push_fields(&mut fields);
        fields
    }

    fn submit(
        &self,
        root: Root<H::Threading>,
        event: D::Inner,
        modifier: Option<&mut dyn Pending<ContextIn<D::Inner>, H::Threading>>,
        tag: Option<&Tag>,
    ) -> Result<Sent, SendError> {
        let mut modifier = modifier.map(Widened::<H::Definition, D, _>::new);
        self.outer(root).submit(
            D::wrap(event),
            modifier.as_mut().map(|modifier| modifier as _),
            tag,
        )
    }

    fn pack(
        &self,
        root: Root<H::Threading>,
        event: D::Inner,
        modifier: Option<Modifier<ContextIn<D::Inner>, H::Threading>>,
    ) -> Parcel<H::Threading> {
        self.outer(root).pack(D::wrap(event), modifier.map(widen::<H::Definition, D, _>))
    }

    fn transact(
        &self,
        root: Root<H::Threading>,
        work: &mut dyn FnMut(&mut dyn Stager<D::Inner, ContextIn<D::Inner>>) -> bool,
    ) -> Result<(), SendError> {
        self.outer(root)
            .transact(&mut |stager| work(&mut Widened::<H::Definition, D, _>::new(stager)))
    }

    fn offer_exchange(&self, root: Root<H::Threading>, exchange: Exchange<ContextIn<D::Inner>>) {
        if let Some(&same) = (&exchange as &dyn Any).downcast_ref::<Exchange<H::Context>>() {
            self.outer(root).offer_exchange(same);
        }
    }

    fn look(
        &self,
        root: Root<H::Threading>,
        between_sends: bool,
        read: &mut dyn FnMut(&ContextIn<D::Inner>),
    ) {
        self.outer(root).look(between_sends, |context| read(D::context(context)));
    }

    fn subscribe(
        self: Arc<Self>,
        root: Root<H::Threading>,
        terms: Terms,
        callee: Callee<Namespace<D::Inner, H::Threading>>,
    ) -> Subscription<H::Threading> {
        let (outer, path): (_, Path<D::Inner, H::Threading>) = (self.outer(root), self);
        let callee = match callee {
            Callee::Hear(callback) => {
                Callee::Hear(callback.adapt::<Hear<H>>(move |callback, (scope, changes, notes)| {
                    let root = || H::Target::root_of(scope);
                    let scope = Self::narrow(&path, scope, &root);
                    match changes {
                        Some(changes) => {
                            D::edit(changes, |changes| callback((&scope, Some(changes), notes)))
                        }
                        None => callback((&scope, None, notes)),
                    }
                }))
            }
            Callee::Wrap(callback) => {
                Callee::Wrap(callback.adapt::<Wrap<H>>(move |callback, (scope, mut rest)| {
                    let root = || H::Target::root_of(scope);
                    let mut rest =
                        |event: Option<D::Inner>| H::Target::deliver(&mut rest, event.map(D::wrap));
                    callback((&Self::narrow(&path, scope, &root), &mut rest))
                }))
            }
        };
        outer.attach(Terms { selection: terms.selection.shifted(D::OFFSET), ..terms }, callee)
    }
}

/// A modifier or a stager, in the terms of the other side of the domain `D`.
struct Widened<'a, M, D, Inner: ?Sized>(&'a mut Inner, PhantomData<fn() -> (M, D)>);

impl<'a, M, D, Inner: ?Sized> Widened<'a, M, D, Inner> {
    fn new(inner: &'a mut Inner) -> Self {
        Self(inner, PhantomData)
    }
}

impl<M, D, Inner> Modify<M::Context> for Widened<'_, M, D, Inner>
where
    M: Definition,
    D: Domain<M>,
    Inner: Modify<ContextIn<D::Inner>> + ?Sized,
{
    fn run(&mut self, context: &M::Context, changes: &mut PartialOf<M>) -> Result<(), SendError> {
        D::edit(changes, |changes| self.0.run(D::context(context), changes))
    }
}

impl<M, D, T, Inner> Pending<M::Context, T> for Widened<'_, M, D, Inner>
where
    M: Definition,
    D: Domain<M>,
    T: Threading,
    Inner: Pending<ContextIn<D::Inner>, T> + ?Sized,
{
    fn keep(&mut self) -> Option<Modifier<M::Context, T>> {
        self.0.keep().map(widen::<M, D, T>)
    }
}

fn widen<M: Definition, D: Domain<M>, T: Threading>(
    modifier: Modifier<ContextIn<D::Inner>, T>,
) -> Modifier<M::Context, T> {
    modifier.adapt::<crate::core::Modifying<M::Context>>(|modifier, (context, changes)| {
        D::edit(changes, |changes| modifier((D::context(context), changes)))
    })
}

impl<M, D, Outer> Stager<D::Inner, ContextIn<D::Inner>> for Widened<'_, M, D, Outer>
where
    M: Definition,
    D: Domain<M>,
    Outer: Stager<M::Event, M::Context> + ?Sized,
{
    fn stage(
        &mut self,
        event: D::Inner,
        modifier: Option<&mut dyn Modify<ContextIn<D::Inner>>>,
    ) -> Result<(), SendError> {
        let mut modifier = modifier.map(Widened::<M, D, _>::new);
        self.0.stage(D::wrap(event), modifier.as_mut().map(|modifier| modifier as _))
    }
}
