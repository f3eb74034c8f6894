//! The dispatcher, written once for every mediator and both threading modes.
//!
//! One caller at a time holds the [`Turn`], and runs the `pipeline` with it. Whoever cannot or need
//! not wait for it posts to the [`Mailbox`], which the holder works off before leaving.
//!
//! A feature attaches through a [`Role`], a [`Tag`], a [`Monitor`], a `draft` and [`Slots`].

mod builder;
mod calls;
mod declared;
mod definition;
mod draft;
mod faults;
mod groups;
mod handle;
mod hooks;
mod list;
mod listen;
mod mailbox;
mod middleware;
mod modifier;
mod origin;
mod pipeline;
mod port;
mod queue;
mod replay;
mod root;
mod scope;
mod sending;
mod slab;
mod slots;
mod submit;
mod subscribing;
mod subscription;
mod tables;
mod turn;
mod wrappers;

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

pub use builder::{Builder, Policy};
pub(crate) use declared::Rules;
pub use definition::Definition;
pub(crate) use definition::{ChangedOf, KindOf, PartialOf, Written};
pub(crate) use draft::Stager;
use faults::Faults;
pub(crate) use groups::Group;
pub use handle::{Mediator, WeakMediator};
pub(crate) use hooks::{
    Action, Hear, Hook, Monitor, Notes, Record, Review, Role, Span, Step, Tag, Wrap,
};
pub(crate) use listen::{fallible, plain, single};
use mailbox::Mailbox;
pub(crate) use mailbox::{Key, Letter, Terms};
pub use middleware::Next;
pub(crate) use modifier::{Fallible, Modifier, Modify, Modifying, Pending};
pub(crate) use origin::{Ambient, Origin};
pub use port::Port;
pub(crate) use port::{Carries, ChangesOf, View, Wiring};
pub(crate) use root::{Parcel, Root, WeakRoot};
pub use scope::Scope;
pub(crate) use slots::Slots;
pub use subscription::{Subscription, SubscriptionGuard};
use tables::Tables;
use turn::Turn;

use crate::threading::{ChainLimits, Link, Lock, Threading, Vault, Visit, unlikely};

/// What generated code calls.
pub(crate) mod support {
    pub use super::declared::{Rules, declared_middleware};
    pub use super::definition::Written;
    use super::{Builder, Definition, Mediator};

    #[doc(hidden)]
    pub fn builder<M: Definition>(context: M::Context) -> Builder<M> {
        Builder::new(context)
    }

    #[doc(hidden)]
    pub fn clone_handle<M: Definition>(mediator: &Mediator<M>) -> M {
        mediator.mediator()
    }
}

type LinkOf<M> = Link<<M as Definition>::Threading>;
type Lent<'a, M> =
    Option<&'a mut dyn Pending<<M as Definition>::Context, <M as Definition>::Threading>>;
type VisitOf<M> = Visit<<M as Definition>::Threading>;
type WordOf<M> = <<M as Definition>::Threading as Threading>::Word;
type VaultOf<M> =
    <<M as Definition>::Threading as Threading>::Vault<<M as Definition>::Context, Engine<M>>;

/// What all the handles of one mediator point to.
pub struct Core<M: Definition> {
    id: usize,
    /// Flags for what waits in the mailbox, whose lock guards them.
    mail: WordOf<M>,
    /// Names the running send, and with it those that its callbacks queue. Only a draft or a
    /// `Committed` hook looks at it, so a send with neither keeps the last one.
    cause: WordOf<M>,
    vault: VaultOf<M>,
    mailbox: <M::Threading as Threading>::Lock<Mailbox<M>>,
    limits: ChainLimits,
    max_listeners: usize,
    has_error_hook: bool,
    monitor: Option<Box<dyn Monitor<M>>>,
    full_pipeline: OnceLock<pipeline::Pipeline<M>>,
    slots: Slots<M::Threading>,
}

/// Subscriptions changed, or an error waits to be reported.
const EDITS: usize = 1;
/// Sends are queued.
const JOBS: usize = 2;

/// A short way for the usual case is worth its bytes, except in a download.
const SHORT_WAYS: bool = !cfg!(target_family = "wasm");

/// What only the holder of the turn may touch.
struct Engine<M: Definition> {
    tables: Tables<M>,
    faults: Faults<M::Threading>,
    notes: Notes,
    /// Counts down, as the causes of direct sends count up.
    last_queued_cause: usize,
    /// Trades places with the mailbox's list, so that neither is allocated again.
    spare_edits: Vec<mailbox::Edit<M>>,
}

impl<M: Definition> Core<M> {
    fn new(context: M::Context) -> Self {
        static MEDIATORS: AtomicUsize = AtomicUsize::new(1);
        let engine = Engine {
            tables: Tables::new(),
            faults: Faults::new(),
            notes: Notes::default(),
            last_queued_cause: 0,
            spare_edits: Vec::new(),
        };
        Self {
            mail: Default::default(),
            cause: Default::default(),
            vault: Vault::new(context, engine),
            mailbox: Lock::new(Mailbox::new()),
            id: MEDIATORS.fetch_add(1, Relaxed),
            limits: ChainLimits { depth: 10_000, sends: 1_000_000 },
            max_listeners: usize::MAX,
            has_error_hook: false,
            monitor: None,
            full_pipeline: OnceLock::new(),
            slots: Slots::new(),
        }
    }
}
