//! What every handle can do, so that each capability is written once for them all.

use super::definition::Runs;
use super::wrappers::Delivery;
use super::{Action, Definition, Lent, Letter, Mediator, Modifier, Parcel, Pending, Root, Scope};
use super::{Slots, Stager, Subscription, Tag, Terms, Written, unlikely};
use crate::model::context::MediatorContext;
use crate::model::error::{BoxError, SendError};
use crate::model::event::{Event, EventKind};
use crate::model::flow::Sent;
use crate::model::selector::Selector;
use crate::threading::{Holder, Threading};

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

    /// That of a callback which may also run for events from outside the port.
    #[doc(hidden)]
    type WatchScope<'a>;
    /// The rest of a delivery.
    #[doc(hidden)]
    type Rest<'a>;
    /// The way to it from the root, which keeps nothing alive.
    #[doc(hidden)]
    type Path: Clone + Send + Sync + 'static;
    #[doc(hidden)]
    type Definition: Definition<Event = Self::Event, Context = Self::Context>;
}

pub(crate) type ChangesOf<H> = <<H as Port>::Context as MediatorContext>::Partial;

/// What a scope shows.
pub struct View<'a, D: Definition> {
    pub(crate) context: &'a D::Context,
    pub(crate) event: Option<&'a D::Event>,
    /// The event's name in the outermost enum.
    pub(crate) name: &'static str,
    pub(crate) written: &'a Written<D>,
    pub(crate) tag: Option<&'a Tag>,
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
        modifier: Option<&mut dyn Pending<H::Context, H::Threading>>,
        tag: Option<&Tag>,
    ) -> Result<Sent, SendError>;
    /// The same send in the root's terms, to be handed to [`Root::submit`].
    fn pack(
        &self,
        event: H::Event,
        modifier: Option<Modifier<H::Context, H::Threading>>,
    ) -> Parcel<H::Threading>;
    /// Opens a draft, and commits it if `work` returns `true`.
    #[expect(clippy::type_complexity, reason = "an alias would fix the lifetimes")]
    fn transact(
        &self,
        work: &mut dyn FnMut(&mut dyn Stager<H::Event, H::Context>) -> bool,
    ) -> Result<(), SendError>;
    /// With `between_sends`, it waits for the turn where it may.
    fn look<R>(&self, between_sends: bool, read: impl FnOnce(&H::Context) -> R) -> R;
    fn subscribe(&self, terms: Terms, action: Action<H>) -> Subscription<H::Threading>;

    /// For a middleware, or a listener in no group.
    #[inline]
    fn subscribe_basic(&self, terms: Terms, action: Action<H>) -> Subscription<H::Threading> {
        self.subscribe(terms, action)
    }

    fn view<'a>(scope: &H::WatchScope<'a>) -> View<'a, H::Definition>;
    fn root_of(scope: &H::WatchScope<'_>) -> Root<H::Threading>;
    /// Calls `call` if the event is one of this port's.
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

    /// Runs the rest of a delivery, with `event` in place of the original.
    fn deliver(rest: &mut H::Rest<'_>, event: Option<H::Event>) -> Result<(), BoxError>;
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
    type WatchScope<'a> = Scope<'a, M>;
    type Rest<'a> = (&'a Scope<'a, M>, Delivery<'a, M>);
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
        modifier: Lent<'_, M>,
        tag: Option<&Tag>,
    ) -> Result<Sent, SendError> {
        self.submit_one(event, modifier, tag)
    }

    fn pack(
        &self,
        event: M::Event,
        modifier: Option<Modifier<M::Context, M::Threading>>,
    ) -> Parcel<M::Threading> {
        let (kind, name) = (event.kind().index(), event.name());
        Parcel { kind, name, letter: M::Threading::box_letter(Letter { event, modifier }) }
    }

    fn transact(
        &self,
        work: &mut dyn FnMut(&mut dyn Stager<M::Event, M::Context>) -> bool,
    ) -> Result<(), SendError> {
        self.draft(|draft| if work(draft) { draft.commit() } else { Ok(()) })
    }

    #[inline]
    fn look<R>(&self, between_sends: bool, read: impl FnOnce(&M::Context) -> R) -> R {
        match between_sends {
            true => self.read_between_sends(|context, _| read(context)),
            false => self.read_shared(read),
        }
    }

    #[inline]
    fn subscribe(&self, terms: Terms, action: Action<M>) -> Subscription<M::Threading> {
        self.core.use_full_pipeline();
        self.subscribe_basic(terms, action)
    }

    #[inline]
    fn subscribe_basic(&self, terms: Terms, action: Action<M>) -> Subscription<M::Threading> {
        self.subscription(self.install(terms, action))
    }

    #[inline]
    fn view<'a>(scope: &<M as Port>::WatchScope<'a>) -> View<'a, M> {
        View {
            context: scope.context(),
            event: Some(scope.event()),
            name: scope.event().name(),
            written: scope.written,
            tag: scope.tag,
        }
    }

    fn root_of(scope: &Scope<'_, M>) -> Root<M::Threading> {
        Root::of(scope.handle)
    }

    #[inline]
    fn with_event<'a, R>(
        scope: &'a <M as Port>::WatchScope<'a>,
        call: impl FnOnce(&<M as Port>::Scope<'a>, &'a <M as Port>::Event) -> Option<R>,
    ) -> Option<R> {
        call(scope, scope.event())
    }

    fn deliver(
        (scope, delivery): &mut <M as Port>::Rest<'_>,
        event: Option<M::Event>,
    ) -> Result<(), BoxError> {
        delivery.repeat(scope, event)
    }
}
