//! The types that contain each other: a mediator stores callbacks, whose scope leads back to it.
//!
//! They are declared together so that no two files import each other. Their methods are in `api`
//! and `engine`.

use std::collections::VecDeque;
use std::ops::Deref;

use super::engine::failures::{FailurePolicy, Failures};
use super::engine::registry::{Registry, TableUpdate};
use super::engine::tables::Tables;
use super::extension::callback::Via;
use super::extension::envelope::{ActiveSend, Envelope, SendOptions};
use super::extension::origin::{AmbientSource, Origin};
use super::extension::slots::Slots;
use crate::model::context::MediatorContext;
use crate::model::error::SendError;
use crate::model::event::Event;
use crate::threading::{ChainLimits, ContextLock, Holder, Local, MaybeSend, Shared, Threading};

/// A mediator type that `#[mediator_events]` generated, such as `CartMediator`.
///
/// Name it to write code that works with any mediator. Only the macro implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a mediator",
    note = "`#[mediator_events]` on `enum CartEvent` generates the mediator, `CartMediator`"
)]
pub trait Definition: Clone + Deref<Target = Mediator<Self>> + 'static {
    /// The state that the mediator holds.
    type Context: MediatorContext + 'static;
    /// The enum of its events.
    type Event: Event;
    /// [`Shared`](crate::Shared) or [`Local`](crate::Local).
    type Threading: Runs<Self>;

    /// What a commit wrote inside the contexts of the namespaces.
    #[doc(hidden)]
    type __Marks: Copy + Default;

    /// Whether a declared middleware takes the whole [`Scope`](crate::Scope).
    #[doc(hidden)]
    const TAKES_SCOPE: bool = false;

    #[doc(hidden)]
    fn from_mediator(mediator: Mediator<Self>) -> Self;

    /// Sets up what the enum declares, apart from its modifiers and middlewares.
    #[doc(hidden)]
    fn __prepare(builder: Builder<Self>) -> Builder<Self> {
        builder
    }

    #[doc(hidden)]
    #[inline]
    fn __mark(_: &mut PartialOf<Self>) -> Self::__Marks {
        Default::default()
    }

    /// Whether a modifier or middleware is declared for this event.
    #[doc(hidden)]
    #[inline]
    fn has_rules(_: &Self::Event) -> bool {
        false
    }

    #[doc(hidden)]
    #[inline]
    fn modify(_: &mut Rules<'_, Self>) -> Result<(), SendError> {
        Ok(())
    }

    #[doc(hidden)]
    #[inline]
    fn intercept(_: &mut Rules<'_, Self>) -> Result<(), SendError> {
        Ok(())
    }
}

/// What every generated mediator, such as `CartMediator`, derefs to.
///
/// The mediator lives as long as any handle to it does. Handles are equal if they lead to the same one.
pub struct Mediator<M: Definition> {
    pub(super) core: <M::Threading as Threading>::Ptr<Core<M>>,
}

/// Sets up a mediator. `CartMediator::builder(context)` makes one.
#[must_use = "call `build` to get the mediator"]
pub struct Builder<M: Definition> {
    pub(super) core: Core<M>,
}

/// The first argument of every callback. It derefs to the context.
///
/// A middleware sees the context before the send, and a listener sees it after.
pub struct Scope<'a, M: Definition, const IS_WATCH: bool = false> {
    pub(crate) handle: &'a Mediator<M>,
    pub(super) context: &'a M::Context,
    /// Only a watcher's can be `None`.
    pub(super) event: Option<&'a M::Event>,
    pub(super) written: &'a Written<M>,
    pub(crate) options: Option<&'a SendOptions>,
}

/// A watcher's [`Scope`]. Its `event()` is `None` after a [`load`](Mediator::load), or anything
/// else that is not a send.
pub type WatchScope<'a, M> = Scope<'a, M, true>;

/// One send, as the functions that an enum declares see it.
#[doc(hidden)]
pub struct Rules<'a, M: Definition> {
    /// `None` if `M` is a namespace of another mediator.
    pub(crate) scope: Option<&'a Scope<'a, M>>,
    pub(crate) context: &'a M::Context,
    pub(super) event: &'a M::Event,
    pub(super) changes: &'a mut PartialOf<M>,
    /// `changes` is still the default, which owns nothing.
    pub(super) is_blank: bool,
    pub(crate) in_transaction: bool,
    /// The event's name in the outermost enum, which only an error needs.
    pub(super) name: &'a dyn Fn() -> &'static str,
    pub(super) policy: &'a mut FailurePolicy,
}

/// What all the handles of one mediator point to.
pub struct Core<M: Definition> {
    pub(super) id: usize,
    /// Flags for what waits in the mailbox, whose lock guards them.
    pub(super) mail: WordOf<M>,
    /// Equal for the running send and all that its callbacks queue. It is never 0.
    pub(super) cascade: WordOf<M>,
    /// Set while the context holds changes that may be taken back.
    pub(super) is_uncommitted: WordOf<M>,
    /// Set once there has been an inspector.
    pub(super) is_inspected: WordOf<M>,
    /// Set while the inspectors are shown a send that never ran.
    pub(super) shows_abort: WordOf<M>,
    pub(super) lock: LockOf<M>,
    pub(super) mailbox: <M::Threading as Threading>::Lock<Mailbox<M>>,
    pub(super) limits: ChainLimits,
    pub(super) max_listeners: usize,
    pub(super) has_error_hook: bool,
    /// By kind, whether the event has an async check. It may be shorter than the kinds.
    pub(super) is_checked: Vec<bool>,
    pub(super) is_replica: bool,
    pub(super) ambients: Vec<AmbientSource>,
    pub(super) slots: Slots<M::Threading>,
}

/// What only the holder of the turn may touch.
pub(super) struct Engine<M: Definition> {
    pub(super) tables: Tables<Via<M>>,
    pub(super) failures: Failures<M::Threading>,
    /// The running send's caller has been told `Queued`, and has gone on.
    pub(super) is_queued: bool,
    /// Changes each time that the queue has been drained.
    pub(super) backlog: usize,
    pub(super) last_cascade: usize,
    pub(super) last_send: u64,
}

/// The right to run a mediator's sends. It is given up by `leave`, never by a drop.
pub(crate) struct Turn<'a, M: Definition> {
    pub(super) engine: <LockOf<M> as ContextLock<M::Context, Engine<M>>>::EngineGuard<'a>,
    pub(super) context: <LockOf<M> as ContextLock<M::Context, Engine<M>>>::ContextGuard<'a>,
    pub(super) handle: &'a Mediator<M>,
    /// What `handle` points to, which the optimiser would otherwise load again after each call.
    pub(super) core: &'a Core<M>,
}

/// Who is subscribed, and what waits for the holder of the turn. No user code runs while it is
/// locked, so any thread may lock it at any time.
pub(super) struct Mailbox<M: Definition> {
    pub(super) registry: Registry,
    /// They come before any job, so a subscription takes effect from the next event.
    pub(super) updates: VecDeque<TableUpdate<Via<M>>>,
    pub(super) jobs: VecDeque<(Job<M>, Origin<M::Threading>)>,
}

/// What waits in the queue. The rare ones bring their code as a pointer, so that a program
/// without them does not link it.
pub(super) enum Job<M: Definition> {
    Send(EnvelopeOf<M>, Option<Box<SendOptions>>),
    SendAll(Vec<EnvelopeOf<M>>, Option<Box<SendOptions>>, SendAll<M>),
    /// Shows the inspectors a send that was refused or, with no error, rolled back.
    Abort(Box<ActiveSend<M::Event>>, Option<SendError>),
    Run(fn(&mut Turn<'_, M>)),
}

type SendAll<M> =
    fn(&mut Turn<'_, M>, Vec<EnvelopeOf<M>>, Option<&SendOptions>) -> Result<(), SendError>;

/// A threading mode that can hold the context and the events of `M`.
#[diagnostic::on_unimplemented(
    message = "`{M}` is shared between threads, but its context is not `Send + Sync` or its events are not `Send`",
    label = "holds something that must stay on one thread",
    note = "use `Arc` and `Mutex` for `Rc` and `RefCell`, add `+ Send + Sync` to trait objects, or keep the mediator on one thread with `#[mediator_events(local)]`"
)]
pub trait Runs<M: Definition>: Threading {
    fn erase(core: Self::Ptr<Core<M>>) -> Self::AnyPtr;
    fn erase_weak(core: Self::Weak<Core<M>>) -> Self::AnyWeak;
    fn restore(core: Self::AnyPtr) -> Option<Self::Ptr<Core<M>>>;
    fn box_envelope(envelope: EnvelopeOf<M>) -> Self::AnyBox;
    fn share_events<H: Holder>(value: H::Of<Self, M::Event>) -> Self::AnyPtr;
}

macro_rules! implement_runs {
    ($mode:ident, [$($send:tt)*], [$($sync:tt)*]) => {
        #[diagnostic::do_not_recommend]
        impl<M: Definition<Threading = $mode>> Runs<M> for $mode
        where
            M::Context: 'static $($sync)*,
            M::Event: 'static $($send)*,
        {
            fn erase(core: Self::Ptr<Core<M>>) -> Self::AnyPtr {
                core
            }

            fn erase_weak(core: Self::Weak<Core<M>>) -> Self::AnyWeak {
                core
            }

            fn restore(core: Self::AnyPtr) -> Option<Self::Ptr<Core<M>>> {
                core.downcast().ok()
            }

            fn box_envelope(envelope: EnvelopeOf<M>) -> Self::AnyBox {
                Box::new(envelope)
            }

            fn share_events<H: Holder>(value: H::Of<Self, M::Event>) -> Self::AnyPtr {
                <M::Event as MaybeSend<Self>>::share_holder::<H>(value)
            }
        }
    };
}

implement_runs!(Shared, [+ Send], [+ Send + Sync]);
implement_runs!(Local, [], []);

/// What one commit wrote.
#[doc(hidden)]
pub type Written<M> = (ChangedOf<M>, <M as Definition>::__Marks);
pub(crate) type KindOf<M> = <<M as Definition>::Event as Event>::Kind;
pub(crate) type PartialOf<M> = <<M as Definition>::Context as MediatorContext>::Partial;
pub(crate) type ChangedOf<M> = <<M as Definition>::Context as MediatorContext>::Changed;
pub(crate) type EnvelopeOf<M> =
    Envelope<<M as Definition>::Event, <M as Definition>::Context, <M as Definition>::Threading>;
type WordOf<M> = <<M as Definition>::Threading as Threading>::Word;
type LockOf<M> =
    <<M as Definition>::Threading as Threading>::ContextLock<<M as Definition>::Context, Engine<M>>;
