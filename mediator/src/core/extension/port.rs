//! What every handle can do, so that each capability is written once for them all.

use slotmap::{Key as _, KeyData};

use super::callback::{Callback, CallbackTypes, SubscriptionSpec, Via};
use super::envelope::{Envelope, SendOptions};
use super::modifier::{Modifier, QueueableModifier};
use super::root::{ErasedEnvelope, Root};
use super::slots::Slots;
use crate::core::api::subscription::Subscription;
use crate::core::engine::load::Load;
use crate::core::engine::transaction::TransactionSink;
use crate::core::engine::turn::Timing;
use crate::core::types::{Definition, Mediator, Runs, Scope, WatchScope, Written};
use crate::model::context::MediatorContext;
use crate::model::error::SendError;
use crate::model::event::{Event, EventKind};
use crate::model::flow::Sent;
use crate::model::selector::Selector;
use crate::threading::{Closure, Holder, Threading, signatures, unlikely};

/// A way into a mediator: a generated one such as `CartMediator`, or a domain's `Namespace`.
///
/// Types that serve both, such as [`Next`](crate::Next), take it as their parameter. Only this
/// crate implements it.
pub trait Port: Clone + 'static {
    /// The events that are sent and heard through it.
    type Event: Event;
    /// The state that is seen through it.
    type Context: MediatorContext + 'static;
    /// [`Shared`](crate::Shared) or [`Local`](crate::Local).
    type Threading: Threading;
    /// What has its methods: [`Mediator`], or the `Namespace` itself.
    type Target: Wiring<Self>;
    /// The first argument of its callbacks: [`Scope`] or `NamespaceScope`.
    type Scope<'a>;
    /// That of its watchers, whose event is an `Option`.
    type WatchScope<'a>;

    /// The way to it from the root, which keeps nothing alive.
    #[doc(hidden)]
    type Path: Clone + Send + Sync + 'static;
    #[doc(hidden)]
    type Definition: Definition<Event = Self::Event, Context = Self::Context>;
}

impl<H: Port> CallbackTypes for Via<H> {
    type Event = H::Event;
    type Context = H::Context;
    type Threading = H::Threading;
    type Scope<'a> = H::WatchScope<'a>;
}

pub(crate) type CallbackOf<H> = Callback<Via<H>>;
pub(crate) type ChangesOf<H> = <<H as Port>::Context as MediatorContext>::Partial;

signatures! {
    /// The closure of a transaction that runs later. It returns whether to commit.
    TransactionFn<H: Port>((&'a Root<H::Threading>, &'a mut dyn TransactionSink<H::Event, H::Context>)) -> bool;
}

/// What a scope shows.
pub struct View<'a, D: Definition> {
    pub(crate) context: &'a D::Context,
    pub(crate) event: Option<&'a D::Event>,
    /// The event's name in the outermost enum, or empty if there is no event.
    pub(crate) name: &'static str,
    pub(crate) written: &'a Written<D>,
    pub(crate) options: Option<&'a SendOptions>,
}

/// The few operations that the public methods of a handle are made of.
#[doc(hidden)]
pub trait Wiring<H: Port>: Sized + 'static {
    /// It is the mediator itself, and so its type says all about its path.
    const IS_ROOT: bool;

    fn root(&self) -> Root<H::Threading>;
    fn path(&self) -> H::Path;
    fn at(root: Root<H::Threading>, path: &H::Path) -> Self;
    fn port(&self) -> H;
    fn slots(&self) -> &Slots<H::Threading>;
    /// The index of its first kind among the root's.
    fn offset(&self) -> usize;
    /// The fields that lead from the root's context to its own.
    fn fields(&self) -> Vec<&'static str>;

    fn submit(
        &self,
        event: H::Event,
        modifier: Option<&mut dyn QueueableModifier<H::Context, H::Threading>>,
        options: Option<&SendOptions>,
    ) -> Result<Sent, SendError>;
    /// The same send in the root's terms, to be handed to [`Root::submit`].
    fn pack(
        &self,
        event: H::Event,
        modifier: Option<Modifier<H::Context, H::Threading>>,
    ) -> ErasedEnvelope<H::Threading>;
    /// Opens a transaction, and commits it if `work` returns `true`.
    #[expect(clippy::type_complexity, reason = "an alias would fix the lifetimes")]
    fn transact(
        &self,
        work: &mut dyn FnMut(&mut dyn TransactionSink<H::Event, H::Context>) -> bool,
    ) -> Result<(), SendError>;
    /// The same closure in the root's terms.
    fn pack_transaction(
        &self,
        work: Closure<TransactionFn<H>, H::Threading>,
    ) -> <H::Threading as Threading>::AnyBox;
    fn replace_context(&self, load: &mut dyn Load<H::Context>) -> Result<(), SendError>;
    fn read_context<R>(&self, read: impl FnOnce(&H::Context) -> R) -> R;
    /// Waits for the turn where it may, so that what `read` subscribes misses no later change.
    fn read_in_turn<R>(&self, read: impl FnOnce(&H::Context, Timing) -> R) -> R;
    fn subscribe(
        &self,
        spec: SubscriptionSpec,
        callback: CallbackOf<H>,
    ) -> Subscription<H::Threading>;

    fn view<'a>(scope: &H::WatchScope<'a>) -> View<'a, H::Definition>;
    fn root_of(scope: &H::WatchScope<'_>) -> Root<H::Threading>;
    /// Calls `call` if there is an event, and it is one of this port's.
    fn with_event<'a, R>(
        scope: &'a H::WatchScope<'a>,
        call: impl FnOnce(&H::Scope<'a>, &'a H::Event) -> Option<R>,
    ) -> Option<R>;

    /// Calls `call` if `S` selects the event, as it does in a callback that was subscribed with `S`.
    #[inline]
    fn selected<'a, S: Selector<H::Event>, R>(
        scope: &'a H::WatchScope<'a>,
        call: impl FnOnce(&H::Scope<'a>, S::Payload<'a>) -> R,
    ) -> Option<R> {
        Self::with_event(scope, |scope, event| {
            let Some(payload) = S::payload(event) else {
                unlikely();
                return None;
            };
            Some(call(scope, payload))
        })
    }
}

/// A handle whose events may go to another thread, if its mode has any.
#[diagnostic::on_unimplemented(message = "the events of `{Self}` are not `Send`")]
#[doc(hidden)]
pub trait Carries<E: 'static, T: Threading> {
    fn share<K: Holder>(value: K::Of<T, E>) -> T::AnyPtr;
}

impl<M: Definition> Carries<M::Event, M::Threading> for Mediator<M> {
    fn share<K: Holder>(
        value: K::Of<M::Threading, M::Event>,
    ) -> <M::Threading as Threading>::AnyPtr {
        M::Threading::share_events::<K>(value)
    }
}

impl<M: Definition> Port for M {
    type Event = M::Event;
    type Context = M::Context;
    type Threading = M::Threading;
    type Target = Mediator<M>;
    type Scope<'a> = Scope<'a, M>;
    type WatchScope<'a> = WatchScope<'a, M>;
    type Path = ();
    type Definition = M;
}

impl<M: Definition> Wiring<M> for Mediator<M> {
    const IS_ROOT: bool = true;

    #[inline]
    fn root(&self) -> Root<M::Threading> {
        Root::of(self)
    }

    fn path(&self) {}

    #[inline]
    fn at(root: Root<M::Threading>, (): &()) -> Self {
        root.into_mediator()
    }

    fn port(&self) -> M {
        self.mediator()
    }

    #[inline]
    fn slots(&self) -> &Slots<M::Threading> {
        &self.core.slots
    }

    fn offset(&self) -> usize {
        0
    }

    fn fields(&self) -> Vec<&'static str> {
        Vec::new()
    }

    #[inline]
    fn submit(
        &self,
        event: M::Event,
        modifier: Option<&mut dyn QueueableModifier<M::Context, M::Threading>>,
        options: Option<&SendOptions>,
    ) -> Result<Sent, SendError> {
        self.submit_one(event, modifier, options)
    }

    fn pack(
        &self,
        event: M::Event,
        modifier: Option<Modifier<M::Context, M::Threading>>,
    ) -> ErasedEnvelope<M::Threading> {
        let (kind, name) = (event.kind().index(), event.name());
        let envelope = M::Threading::box_envelope(Envelope { event, modifier });
        ErasedEnvelope { kind, name, envelope }
    }

    fn transact(
        &self,
        work: &mut dyn FnMut(&mut dyn TransactionSink<M::Event, M::Context>) -> bool,
    ) -> Result<(), SendError> {
        self.open_transaction(None, |open| if work(open) { open.commit() } else { Ok(()) })
    }

    fn pack_transaction(
        &self,
        work: Closure<TransactionFn<M>, M::Threading>,
    ) -> <M::Threading as Threading>::AnyBox {
        work.erase()
    }

    fn replace_context(&self, load: &mut dyn Load<M::Context>) -> Result<(), SendError> {
        self.with_turn(|turn| turn.load(load, false))
    }

    #[inline]
    fn read_context<R>(&self, read: impl FnOnce(&M::Context) -> R) -> R {
        self.read_shared(read)
    }

    fn read_in_turn<R>(&self, read: impl FnOnce(&M::Context, Timing) -> R) -> R {
        self.read_between_sends(read)
    }

    #[inline]
    fn subscribe(
        &self,
        spec: SubscriptionSpec,
        callback: CallbackOf<M>,
    ) -> Subscription<M::Threading> {
        let key: u64 = self.install(spec, callback).data().as_ffi();
        let owner = M::Threading::erase_weak(M::Threading::downgrade(&self.core));
        Subscription::new(owner, key, |mediator, key| {
            Self::restore(mediator).uninstall(KeyData::from_ffi(key).into())
        })
    }

    #[inline]
    fn view<'a>(scope: &<M as Port>::WatchScope<'a>) -> View<'a, M> {
        let Scope { context, event, written, options, .. } = *scope;
        View { context, event, name: event.map_or("", Event::name), written, options }
    }

    fn root_of(scope: &WatchScope<'_, M>) -> Root<M::Threading> {
        Root::of(scope.handle)
    }

    #[inline]
    fn with_event<'a, R>(
        scope: &'a <M as Port>::WatchScope<'a>,
        call: impl FnOnce(&<M as Port>::Scope<'a>, &'a <M as Port>::Event) -> Option<R>,
    ) -> Option<R> {
        let Scope { handle, context, event, written, options } = *scope;
        call(&Scope { handle, context, event, written, options }, event?)
    }
}

impl<T: Threading> Subscription<T> {
    /// For a callback in a mediator's own tables.
    pub(crate) fn key(&self) -> crate::core::engine::list::Key {
        KeyData::from_ffi(self.number).into()
    }
}
