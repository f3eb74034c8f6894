//! A domain's view of the app's mediator, whose type it does not know.

use std::panic::{RefUnwindSafe, UnwindSafe};

use super::host::{BoxedModifier, LentModifier, Work};
use super::{ContextIn, Domain, DomainEvent, NamespaceScope, Path, Whole, path_to};
use crate::core::{CallbackOf, Carries, Definition, ErasedEnvelope, Load, Mediator, Port, Root};
use crate::core::{SendOptions, Slots, Subscription, SubscriptionSpec, Timing, TransactionFn};
use crate::core::{View, WeakRoot, Wiring};
use crate::model::error::SendError;
use crate::model::flow::Sent;
use crate::threading::{Closure, Holder, MaybeSend, Shared, Threading};

on_every_handle!(
    /// The view for one domain, given the selector of its `#[event(namespace)]` variant.
    /// [`Within`](crate::Within) reaches a namespace inside a namespace.
    pub fn namespace<D: Domain<own!(Definition)>>(&self, _: D) -> Namespace<D::Inner, own!(Mode)> {
        Namespace { root: self.root(), path: path_to::<own!(Port), D>(&self.path()) }
    }
);

impl<M: Definition> Mediator<M> {
    /// This whole mediator as the view that an app would give its domain, to test that alone.
    pub fn as_namespace(&self) -> Namespace<M::Event, M::Threading>
    where
        M::Event: DomainEvent<Mediator = M, Context = M::Context>,
    {
        self.namespace(Whole)
    }
}

/// The app's mediator as a domain sees it: with its own enum, selectors and context.
///
/// It has the methods of [`Mediator`], where `All` means all of the domain's events. It is a
/// handle, and keeps the mediator alive. That of a `local` app is `Namespace<E, Local>`.
///
/// ```
/// # use mediator::{Namespace, prelude::*};
/// # #[mediator_events]
/// # enum UserEvent { Created(String) }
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
/// welcome(&AppMediator::new(()).namespace(app_event::User));
/// ```
pub struct Namespace<E: DomainEvent, T: Threading = Shared> {
    root: Root<T>,
    path: Path<E, T>,
}

impl<E: DomainEvent, T: Threading> Namespace<E, T> {
    /// A handle that does not keep the mediator alive, for one of its own callbacks to hold.
    pub fn downgrade(&self) -> WeakNamespace<E, T> {
        WeakNamespace { root: self.root.downgrade(), path: self.path() }
    }

    fn read_through_host<R>(
        &self,
        in_turn: bool,
        read: impl FnOnce(&ContextIn<E>, Timing) -> R,
    ) -> R {
        let (mut read, mut result) = (Some(read), None);
        self.path.read(self.root(), in_turn, &mut |context, timing| {
            result = read.take().map(|read| read(context, timing));
        });
        result.unwrap_or_else(|| unreachable!("the host reads exactly once"))
    }
}

impl<E: DomainEvent, T: Threading> Port for Namespace<E, T> {
    type Event = E;
    type Context = ContextIn<E>;
    type Threading = T;
    type Target = Self;
    type Scope<'a> = NamespaceScope<'a, E, T>;
    type WatchScope<'a> = NamespaceScope<'a, E, T, Option<&'a E>>;
    type Path = Path<E, T>;
    type Definition = E::Mediator;
}

impl<E: DomainEvent + MaybeSend<T>, T: Threading> Carries<E, T> for Namespace<E, T> {
    fn share<K: Holder>(value: K::Of<T, E>) -> T::AnyPtr {
        <E as MaybeSend<T>>::share_holder::<K>(value)
    }
}

impl<E: DomainEvent, T: Threading> Wiring<Self> for Namespace<E, T> {
    const IS_ROOT: bool = false;

    fn root(&self) -> Root<T> {
        self.root.clone()
    }

    fn path(&self) -> Path<E, T> {
        self.path.clone()
    }

    fn at(root: Root<T>, path: &Path<E, T>) -> Self {
        Self { root, path: path.clone() }
    }

    fn port(&self) -> Self {
        self.clone()
    }

    fn slots(&self) -> &Slots<T> {
        self.root.slots()
    }

    fn offset(&self) -> usize {
        self.path.offset(self.root())
    }

    fn fields(&self) -> Vec<&'static str> {
        self.path.fields(self.root())
    }

    fn submit(
        &self,
        event: E,
        modifier: LentModifier<'_, E, T>,
        options: Option<&SendOptions>,
    ) -> Result<Sent, SendError> {
        self.path.submit(self.root(), event, modifier, options)
    }

    fn pack(&self, event: E, modifier: BoxedModifier<E, T>) -> ErasedEnvelope<T> {
        self.path.pack(self.root(), event, modifier)
    }

    fn transact(&self, work: Work<'_, E>) -> Result<(), SendError> {
        self.path.transact(self.root(), work)
    }

    fn pack_transaction(&self, work: Closure<TransactionFn<Self>, T>) -> T::AnyBox {
        self.path.pack_transaction(self.root(), work)
    }

    fn replace_context(&self, load: &mut dyn Load<ContextIn<E>>) -> Result<(), SendError> {
        self.path.replace_context(self.root(), load)
    }

    fn read_context<R>(&self, read: impl FnOnce(&ContextIn<E>) -> R) -> R {
        self.read_through_host(false, |context, _| read(context))
    }

    fn read_in_turn<R>(&self, read: impl FnOnce(&ContextIn<E>, Timing) -> R) -> R {
        self.read_through_host(true, read)
    }

    fn subscribe(&self, spec: SubscriptionSpec, callback: CallbackOf<Self>) -> Subscription<T> {
        self.path().subscribe(self.root(), spec, callback)
    }

    fn view<'a>(scope: &<Self as Port>::WatchScope<'a>) -> View<'a, E::Mediator> {
        let NamespaceScope { context, event, name, written, options, .. } = *scope;
        View { context, event, name, written, options }
    }

    fn root_of(scope: &<Self as Port>::WatchScope<'_>) -> Root<T> {
        (scope.root)()
    }

    fn with_event<'a, R>(
        scope: &'a <Self as Port>::WatchScope<'a>,
        call: impl FnOnce(&<Self as Port>::Scope<'a>, &'a <Self as Port>::Event) -> Option<R>,
    ) -> Option<R> {
        let NamespaceScope { context, event, name, written, options, root, path } = *scope;
        let scope = NamespaceScope { context, event: event?, name, written, options, root, path };
        call(&scope, scope.event)
    }
}

impl<E: DomainEvent, T: Threading> Clone for Namespace<E, T> {
    fn clone(&self) -> Self {
        Self::at(self.root(), &self.path)
    }
}

/// Views are equal if they show the same variant of the same mediator.
impl<E: DomainEvent, T: Threading> PartialEq for Namespace<E, T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.slots(), other.slots()) && self.offset() == other.offset()
    }
}

impl<E: DomainEvent, T: Threading> Eq for Namespace<E, T> {}
impl<E: DomainEvent, T: Threading> UnwindSafe for Namespace<E, T> {}
impl<E: DomainEvent, T: Threading> RefUnwindSafe for Namespace<E, T> {}
opaque_debug!([E: DomainEvent, T: Threading] Namespace<E, T>);

/// A handle that does not keep its mediator alive. See [`Namespace::downgrade`].
pub struct WeakNamespace<E: DomainEvent, T: Threading = Shared> {
    root: WeakRoot<T>,
    path: Path<E, T>,
}

impl<E: DomainEvent, T: Threading> WeakNamespace<E, T> {
    /// The namespace, unless the mediator's last handle has been dropped.
    pub fn upgrade(&self) -> Option<Namespace<E, T>> {
        Some(Namespace::at(self.root.upgrade()?, &self.path))
    }
}

impl<E: DomainEvent, T: Threading> Clone for WeakNamespace<E, T> {
    fn clone(&self) -> Self {
        Self { root: self.root.clone(), path: self.path.clone() }
    }
}

impl<E: DomainEvent, T: Threading> UnwindSafe for WeakNamespace<E, T> {}
impl<E: DomainEvent, T: Threading> RefUnwindSafe for WeakNamespace<E, T> {}
opaque_debug!([E: DomainEvent, T: Threading] WeakNamespace<E, T>);
