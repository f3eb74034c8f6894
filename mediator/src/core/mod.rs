//! The dispatcher, written once for every mediator and both threading modes.
//!
//! One caller at a time holds the *turn*, which is the lock on the [`Engine`]. Whoever cannot or
//! need not wait for it posts to the [`Mailbox`], and the holder works that off before leaving.

pub(crate) mod builder;
pub(crate) mod declared;
pub(crate) mod definition;
pub(crate) mod handle;
pub(crate) mod listen;
pub(crate) mod middleware;
pub(crate) mod scope;
pub(crate) mod subscription;

mod audience;
mod calls;
mod chain;
mod commit;
mod delivery;
mod edits;
mod faults;
mod list;
mod mailbox;
mod pipeline;
mod replay;
mod tables;
mod turn;

pub use chain::{Limits, Overflow, Tally};
pub(crate) use delivery::Delivery;
pub(crate) use faults::{ErrorHook, Faults, Judge, Panic, attempt};
use mailbox::Mailbox;
pub(crate) use mailbox::{Key, Terms};
pub(crate) use pipeline::{Boxed, Envelope, Modify};
#[cfg(feature = "serde")]
pub(crate) use tables::Record;
pub(crate) use tables::{Action, Intercept, Listen, Tables, Wrap};
pub(crate) use turn::Pending;

use crate::core::definition::{Definition, LockOf, StoreOf};
use crate::features::colleagues::Roster;
use crate::threading::{Lock, Store, Threading};

/// What all the handles of one mediator point to.
pub struct Core<M: Definition> {
    /// Flags for what waits in the mailbox, and above them the number of running `read` closures.
    status: <M::Threading as Threading>::Status,
    pub(crate) engine: LockOf<M, Engine<M>>,
    context: StoreOf<M>,
    mailbox: LockOf<M, Mailbox<M>>,
    chains: <M::Threading as Threading>::Chains,
    pub(crate) limits: Limits,
    pub(crate) roster: LockOf<M, Roster>,
    pub(crate) handlers: crate::features::requests::Handlers<M>,
    #[cfg(feature = "async")]
    pub(crate) asynchronous: crate::features::asynchronous::Support<M>,
    #[cfg(feature = "tracing")]
    pub(crate) logger: Option<crate::features::tracing::Logger<M>>,
}

/// The usual cases have quicker code of their own, which is worth its bytes except in a download.
const SHORT_WAYS: bool = !cfg!(target_family = "wasm");

/// Subscriptions changed, or an error waits to be reported.
const EDITS: usize = 1;
/// Sends are queued.
const JOBS: usize = 2;
const MAIL: usize = EDITS | JOBS;
const READER: usize = 4;

type KeyOf<M> = <StoreOf<M> as Store<<M as Definition>::Context>>::Key;

/// What only the holder of the turn may touch.
pub(crate) struct Engine<M: Definition> {
    key: KeyOf<M>,
    pub(crate) tables: Tables<M>,
    pub(crate) faults: Faults<M::Threading>,
    /// Trades places with the mailbox's list, so that neither is allocated again.
    spare_edits: Vec<mailbox::Edit<M>>,
}

impl<M: Definition> Core<M> {
    pub(crate) fn new(context: M::Context) -> Self {
        let (context, key) = Store::new(context);
        let engine =
            Engine { key, tables: Tables::new(), faults: Faults::new(), spare_edits: Vec::new() };
        Self {
            status: Default::default(),
            engine: Lock::new(engine),
            context,
            mailbox: Lock::new(Mailbox::new()),
            chains: Default::default(),
            limits: Limits::default(),
            roster: Lock::new(Roster::default()),
            handlers: crate::features::requests::Handlers::new(),
            #[cfg(feature = "async")]
            asynchronous: crate::features::asynchronous::Support::new(),
            #[cfg(feature = "tracing")]
            logger: None,
        }
    }
}

/// Keeps the branch that calls it out of the straight line of the machine code.
#[cold]
#[inline(always)]
pub(crate) fn unlikely() {}
