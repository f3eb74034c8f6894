//! Translating between a domain and what it sits in: the app's mediator, or another domain.

use std::marker::PhantomData;
use std::sync::Arc;

use super::{ContextIn, Domain, DomainEvent, Namespace, NamespaceScope};
use crate::core::{Action, Definition, Hear, Hook, Modifier, Modify, Modifying, Parcel};
use crate::core::{PartialOf, Pending, Port, Root, Stager, Subscription, Tag, Terms, View};
use crate::core::{Review, Wiring, Wrap};
use crate::model::error::SendError;
use crate::model::flow::Sent;
use crate::threading::Threading;

/// The way from a mediator to one of its domains.
pub(crate) type Path<E, T> = Arc<dyn Host<E, T>>;

pub(crate) fn path_to<H: Port, D: Domain<H::Definition>>(
    outer: &H::Path,
) -> Path<D::Inner, H::Threading> {
    Arc::new(Through::<H, D>(outer.clone(), PhantomData))
}

/// A modifier, while its sender waits and once it is queued.
pub(super) type Lent<'a, E, T> = Option<&'a mut dyn Pending<ContextIn<E>, T>>;
pub(super) type Kept<E, T> = Option<Modifier<ContextIn<E>, T>>;
pub(super) type Work<'a, E> = &'a mut dyn FnMut(&mut dyn Stager<E, ContextIn<E>>) -> bool;
pub(super) type Outcome = Result<Sent, SendError>;
type Own<E, T> = Action<Namespace<E, T>>;

/// Those operations of [`Wiring`] that need the types outside the domain.
pub trait Host<E: DomainEvent, T: Threading>: Send + Sync {
    fn offset(&self, root: Root<T>) -> usize;
    fn fields(&self, root: Root<T>) -> Vec<&'static str>;
    fn submit(&self, root: Root<T>, event: E, lent: Lent<'_, E, T>, tag: Option<&Tag>) -> Outcome;
    fn pack(&self, root: Root<T>, event: E, modifier: Kept<E, T>) -> Parcel<T>;
    fn transact(&self, root: Root<T>, work: Work<'_, E>) -> Result<(), SendError>;
    fn look(&self, root: Root<T>, between_sends: bool, read: &mut dyn FnMut(&ContextIn<E>));
    fn subscribe(self: Arc<Self>, root: Root<T>, terms: Terms, own: Own<E, T>) -> Subscription<T>;
}

/// The domain `D` of the port `H`, with the path to that port.
struct Through<H: Port, D>(H::Path, PhantomData<fn() -> D>);

impl<H: Port, D: Domain<H::Definition>> Through<H, D> {
    fn outer(&self, root: Root<H::Threading>) -> H::Target {
        H::Target::at(root, &self.0)
    }

    fn narrow<'a, 'outer: 'a>(
        path: &'a Path<D::Inner, H::Threading>,
        scope: &H::WatchScope<'outer>,
        root: &'a dyn Fn() -> Root<H::Threading>,
    ) -> NamespaceScope<'a, D::Inner, H::Threading, Option<&'a D::Inner>> {
        let View { context, event, name, written, tag } = H::Target::view(scope);
        let (context, written) = (D::context(context), D::written(written));
        NamespaceScope { context, event: event.and_then(D::unwrap), name, written, tag, root, path }
    }
}

impl<E: DomainEvent, T: Threading, H, D> Host<E, T> for Through<H, D>
where
    H: Port<Threading = T>,
    D: Domain<H::Definition, Inner = E>,
{
    fn offset(&self, root: Root<T>) -> usize {
        self.outer(root).offset() + D::OFFSET
    }

    fn fields(&self, root: Root<T>) -> Vec<&'static str> {
        let mut fields = self.outer(root).fields();
        D::push_fields(&mut fields);
        fields
    }

    fn submit(&self, root: Root<T>, event: E, lent: Lent<'_, E, T>, tag: Option<&Tag>) -> Outcome {
        let mut modifier = lent.map(across::<H::Definition, D, _>);
        self.outer(root).submit(D::wrap(event), modifier.as_mut().map(|it| it as _), tag)
    }

    fn pack(&self, root: Root<T>, event: E, modifier: Kept<E, T>) -> Parcel<T> {
        self.outer(root).pack(D::wrap(event), modifier.map(widen::<H::Definition, D, T>))
    }

    fn transact(&self, root: Root<T>, work: Work<'_, E>) -> Result<(), SendError> {
        self.outer(root).transact(&mut |stager| work(&mut across::<H::Definition, D, _>(stager)))
    }

    fn look(&self, root: Root<T>, between_sends: bool, read: &mut dyn FnMut(&ContextIn<E>)) {
        self.outer(root).look(between_sends, |context| read(D::context(context)));
    }

    fn subscribe(self: Arc<Self>, root: Root<T>, terms: Terms, own: Own<E, T>) -> Subscription<T> {
        let (outer, path): (_, Path<E, T>) = (self.outer(root), self);
        let action = match own {
            Action::Hear(hear) => Action::Hear(hear.adapt::<Hear<H>>(move |hear, scope| {
                hear(&Self::narrow(&path, scope, &|| H::Target::root_of(scope)))
            })),
            Action::Review(review) => {
                Action::Review(review.adapt::<Review<H>>(move |review, (scope, changes)| {
                    let root = || H::Target::root_of(scope);
                    D::edit(changes, |changes| {
                        review((&Self::narrow(&path, scope, &root), changes))
                    })
                }))
            }
            Action::Hook(hook) => {
                Action::Hook(hook.adapt::<Hook<H>>(move |hook, (scope, changes, notes)| {
                    let root = || H::Target::root_of(scope);
                    D::edit(changes, |own| hook((&Self::narrow(&path, scope, &root), own, notes)))
                }))
            }
            Action::Wrap(wrap) => {
                Action::Wrap(wrap.adapt::<Wrap<H>>(move |wrap, (scope, mut rest)| {
                    let root = || H::Target::root_of(scope);
                    let mut rest = |new: Option<E>| H::Target::deliver(&mut rest, new.map(D::wrap));
                    wrap((&Self::narrow(&path, scope, &root), &mut rest))
                }))
            }
            Action::Record(_) => unreachable!("only an app has a recorder"),
        };
        outer.subscribe(Terms { selection: terms.selection.shifted(D::OFFSET), ..terms }, action)
    }
}

/// A modifier or a stager, in the terms of the other side of the domain `D`.
struct Across<'a, M, D, X: ?Sized>(&'a mut X, PhantomData<fn() -> (M, D)>);

fn across<M, D, X: ?Sized>(original: &mut X) -> Across<'_, M, D, X> {
    Across(original, PhantomData)
}

impl<M: Definition, D: Domain<M>, X> Modify<M::Context> for Across<'_, M, D, X>
where
    X: Modify<ContextIn<D::Inner>> + ?Sized,
{
    fn run(&mut self, context: &M::Context, changes: &mut PartialOf<M>) -> Result<(), SendError> {
        D::edit(changes, |changes| self.0.run(D::context(context), changes))
    }
}

impl<M: Definition, D: Domain<M>, T: Threading, X> Pending<M::Context, T> for Across<'_, M, D, X>
where
    X: Pending<ContextIn<D::Inner>, T> + ?Sized,
{
    fn keep(&mut self) -> Option<Modifier<M::Context, T>> {
        self.0.keep().map(widen::<M, D, T>)
    }
}

fn widen<M: Definition, D: Domain<M>, T: Threading>(
    modifier: Modifier<ContextIn<D::Inner>, T>,
) -> Modifier<M::Context, T> {
    modifier.adapt::<Modifying<M::Context>>(|modifier, (context, changes)| {
        D::edit(changes, |changes| modifier((D::context(context), changes)))
    })
}

impl<M: Definition, D: Domain<M>, X> Stager<D::Inner, ContextIn<D::Inner>> for Across<'_, M, D, X>
where
    X: Stager<M::Event, M::Context> + ?Sized,
{
    fn stage(
        &mut self,
        event: D::Inner,
        modifier: Option<&mut dyn Modify<ContextIn<D::Inner>>>,
    ) -> Result<(), SendError> {
        self.0.stage(D::wrap(event), modifier.map(across::<M, D, _>).as_mut().map(|it| it as _))
    }
}
