//! Translating between a domain and what it sits in: the app's mediator, or another domain.

use std::marker::PhantomData;
use std::sync::Arc;

use super::{ContextIn, Domain, DomainEvent, Namespace, NamespaceScope, PartialIn};
use crate::core::{
    Callback, CallbackOf, ChangesFn, Definition, ErasedEnvelope, GateFn, InspectorFn,
};
use crate::core::{
    ListenerFn, Load, Modifier, ModifierFn, Modify, PartialOf, Port, QueueableModifier,
};
use crate::core::{Root, SendOptions, Subscription, SubscriptionSpec, Timing, TransactionFn};
use crate::core::{TransactionSink, TriggerFn, Via, View, Wiring, WrapperFn};
use crate::model::error::SendError;
use crate::model::flow::Sent;
use crate::threading::{Closure, Threading};

/// The way from a mediator to one of its domains.
pub(crate) type Path<E, T> = Arc<dyn Host<E, T>>;

pub(crate) fn path_to<H: Port, D: Domain<H::Definition>>(
    outer: &H::Path,
) -> Path<D::Inner, H::Threading> {
    Arc::new(Through::<H, D>(outer.clone(), PhantomData))
}

pub(super) type LentModifier<'a, E, T> = Option<&'a mut dyn QueueableModifier<ContextIn<E>, T>>;
pub(super) type BoxedModifier<E, T> = Option<Modifier<ContextIn<E>, T>>;
pub(super) type Work<'a, E> = &'a mut dyn FnMut(&mut dyn TransactionSink<E, ContextIn<E>>) -> bool;
type BoxedWork<E, T> = Closure<TransactionFn<Namespace<E, T>>, T>;

/// Those operations of [`Wiring`] that need the types outside the domain.
pub trait Host<E: DomainEvent, T: Threading>: Send + Sync {
    fn offset(&self, root: Root<T>) -> usize;
    fn fields(&self, root: Root<T>) -> Vec<&'static str>;
    fn submit(
        &self,
        root: Root<T>,
        event: E,
        modifier: LentModifier<'_, E, T>,
        options: Option<&SendOptions>,
    ) -> Result<Sent, SendError>;
    fn pack(&self, root: Root<T>, event: E, modifier: BoxedModifier<E, T>) -> ErasedEnvelope<T>;
    fn transact(&self, root: Root<T>, work: Work<'_, E>) -> Result<(), SendError>;
    fn pack_transaction(&self, root: Root<T>, work: BoxedWork<E, T>) -> T::AnyBox;
    fn replace_context(
        &self,
        root: Root<T>,
        load: &mut dyn Load<ContextIn<E>>,
    ) -> Result<(), SendError>;
    fn read(&self, root: Root<T>, in_turn: bool, read: &mut dyn FnMut(&ContextIn<E>, Timing));
    fn subscribe(
        self: Arc<Self>,
        root: Root<T>,
        spec: SubscriptionSpec,
        callback: CallbackOf<Namespace<E, T>>,
    ) -> Subscription<T>;
}

/// The domain `D` of the port `H`, with the path to that port.
struct Through<H: Port, D>(H::Path, PhantomData<fn() -> D>);

impl<H: Port, D: Domain<H::Definition>> Through<H, D> {
    fn outer(&self, root: Root<H::Threading>) -> H::Target {
        H::Target::at(root, &self.0)
    }

    /// Calls `call` with the scope as the domain sees it.
    fn narrow<R>(
        path: &Path<D::Inner, H::Threading>,
        scope: &H::WatchScope<'_>,
        call: impl for<'a> FnOnce(
            &'a NamespaceScope<'a, D::Inner, H::Threading, Option<&'a D::Inner>>,
        ) -> R,
    ) -> R {
        let View { context, event, name, written, options } = H::Target::view(scope);
        let (context, written) = (D::context(context), D::written(written));
        let (event, root) = (event.and_then(D::unwrap), &|| H::Target::root_of(scope));
        call(&NamespaceScope { context, event, name, written, options, root, path })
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

    fn submit(
        &self,
        root: Root<T>,
        event: E,
        modifier: LentModifier<'_, E, T>,
        options: Option<&SendOptions>,
    ) -> Result<Sent, SendError> {
        let mut modifier = modifier.map(across::<H::Definition, D, _>);
        self.outer(root).submit(D::wrap(event), modifier.as_mut().map(|it| it as _), options)
    }

    fn pack(&self, root: Root<T>, event: E, modifier: BoxedModifier<E, T>) -> ErasedEnvelope<T> {
        self.outer(root).pack(D::wrap(event), modifier.map(widen::<H::Definition, D, T>))
    }

    fn transact(&self, root: Root<T>, work: Work<'_, E>) -> Result<(), SendError> {
        self.outer(root).transact(&mut |sink| work(&mut across::<H::Definition, D, _>(sink)))
    }

    fn pack_transaction(&self, root: Root<T>, work: BoxedWork<E, T>) -> T::AnyBox {
        self.outer(root).pack_transaction(work.adapt::<TransactionFn<H>>(|work, (root, sink)| {
            work((root, &mut across::<H::Definition, D, _>(sink)))
        }))
    }

    fn replace_context(
        &self,
        root: Root<T>,
        load: &mut dyn Load<ContextIn<E>>,
    ) -> Result<(), SendError> {
        self.outer(root).replace_context(&mut across::<H::Definition, D, _>(load))
    }

    fn read(&self, root: Root<T>, in_turn: bool, read: &mut dyn FnMut(&ContextIn<E>, Timing)) {
        let outer: H::Target = self.outer(root);
        match in_turn {
            true => outer.read_in_turn(|context, timing| read(D::context(context), timing)),
            false => outer.read_context(|context| read(D::context(context), Timing::Busy)),
        }
    }

    fn subscribe(
        self: Arc<Self>,
        root: Root<T>,
        spec: SubscriptionSpec,
        callback: CallbackOf<Namespace<E, T>>,
    ) -> Subscription<T> {
        let (outer, path): (H::Target, Path<E, T>) = (self.outer(root), self);
        let with_changes = |closure: Closure<ChangesFn<Via<Namespace<E, T>>>, T>,
                            path: Path<E, T>| {
            closure.adapt::<ChangesFn<Via<H>>>(move |call, (scope, changes)| {
                D::edit(changes, |own| Self::narrow(&path, scope, |scope| call((scope, own))))
            })
        };
        let callback: CallbackOf<H> = match callback {
            Callback::Middleware(closure) => Callback::Middleware(with_changes(closure, path)),
            Callback::Watcher(closure) => Callback::Watcher(with_changes(closure, path)),
            Callback::Listener(closure) => {
                Callback::Listener(closure.adapt::<ListenerFn<Via<H>>>(move |call, scope| {
                    Self::narrow(&path, scope, call)
                }))
            }
            Callback::Gate(closure) => Callback::Gate(
                closure
                    .adapt::<GateFn<Via<H>>>(move |call, scope| Self::narrow(&path, scope, call)),
            ),
            Callback::Trigger(closure) => Callback::Trigger(closure.adapt::<TriggerFn<Via<H>>>(
                move |call, (scope, inverse, due)| {
                    D::edit(inverse, |own| {
                        Self::narrow(&path, scope, |scope| call((scope, own, due)))
                    })
                },
            )),
            Callback::Inspector(closure) => Callback::Inspector(
                closure.adapt::<InspectorFn<Via<H>>>(move |call, (scope, changes, observation)| {
                    let mut show = |own: Option<&mut PartialIn<E>>| {
                        Self::narrow(&path, scope, |scope| call((scope, own, observation)));
                    };
                    match changes {
                        Some(changes) => D::edit(changes, |own| show(Some(own))),
                        None => show(None),
                    }
                }),
            ),
            Callback::Wrapper(closure) => Callback::Wrapper(closure.map(|closure| {
                closure.adapt::<WrapperFn<Via<H>>>(move |call, (scope, rest)| {
                    let mut rest = |event: Option<E>| rest(event.map(D::wrap));
                    Self::narrow(&path, scope, |scope| call((scope, &mut rest)))
                })
            })),
            Callback::Recorder(_) => unreachable!("only an app has a recorder"),
        };
        let selection = spec.selection.shifted(D::OFFSET);
        outer.subscribe(SubscriptionSpec { selection, ..spec }, callback)
    }
}

/// A modifier, a transaction or a load, in the terms of the other side of the domain `D`.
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

impl<M: Definition, D: Domain<M>, T: Threading, X> QueueableModifier<M::Context, T>
    for Across<'_, M, D, X>
where
    X: QueueableModifier<ContextIn<D::Inner>, T> + ?Sized,
{
    fn take_boxed(&mut self) -> Option<Modifier<M::Context, T>> {
        self.0.take_boxed().map(widen::<M, D, T>)
    }
}

fn widen<M: Definition, D: Domain<M>, T: Threading>(
    modifier: Modifier<ContextIn<D::Inner>, T>,
) -> Modifier<M::Context, T> {
    modifier.adapt::<ModifierFn<M::Context>>(|modifier, (context, changes)| {
        D::edit(changes, |changes| modifier((D::context(context), changes)))
    })
}

impl<M: Definition, D: Domain<M>, X> TransactionSink<D::Inner, ContextIn<D::Inner>>
    for Across<'_, M, D, X>
where
    X: TransactionSink<M::Event, M::Context> + ?Sized,
{
    fn stage(
        &mut self,
        event: D::Inner,
        modifier: Option<&mut dyn Modify<ContextIn<D::Inner>>>,
    ) -> Result<(), SendError> {
        self.0.stage(D::wrap(event), modifier.map(across::<M, D, _>).as_mut().map(|it| it as _))
    }

    fn admit(&mut self, kind: usize) {
        self.0.admit(kind);
    }
}

impl<M: Definition, D: Domain<M>, X> Load<M::Context> for Across<'_, M, D, X>
where
    X: Load<ContextIn<D::Inner>> + ?Sized,
{
    fn swap(&mut self, context: &mut M::Context) {
        D::edit_context(context, |own| self.0.swap(own));
    }

    fn take_changes(&mut self, changes: &mut PartialOf<M>) -> bool {
        D::edit(changes, |own| self.0.take_changes(own))
    }
}
