//! The dispatcher, written once for every mediator and both threading modes.
//!
//! One caller at a time holds a mediator's *turn*, and takes sends through `engine::stages` with it.
//! Whoever cannot wait for the turn posts to the mailbox, which the holder drains before it leaves.

/// What a user calls.
mod api {
    pub(super) mod builder;
    pub(super) mod handle;
    pub(super) mod inspect;
    pub(super) mod listen;
    pub(super) mod middleware;
    pub(super) mod scope;
    pub(super) mod send;
    pub(super) mod subscription;
}

/// What runs the sends. Read `submit`, `stages` and `transaction` first.
mod engine {
    pub(super) mod calls;
    pub(super) mod declared;
    pub(super) mod delivery;
    pub(super) mod drain;
    pub(super) mod failures;
    pub(super) mod inspection;
    pub(super) mod list;
    pub(super) mod load;
    pub(super) mod mailbox;
    pub(super) mod registry;
    pub(super) mod stages;
    pub(super) mod submit;
    pub(super) mod subscribe;
    pub(super) mod tables;
    pub(super) mod transaction;
    pub(super) mod turn;
    pub(super) mod updates;
}

/// Where a feature attaches.
mod extension {
    pub(super) mod callback;
    pub(super) mod envelope;
    pub(super) mod modifier;
    pub(super) mod observation;
    pub(super) mod origin;
    pub(super) mod parts;
    pub(super) mod port;
    pub(super) mod root;
    pub(super) mod slots;
}

mod types;

pub use api::handle::WeakMediator;
pub(crate) use api::inspect::describe;
pub use api::inspect::{Phase, SendInfo};
pub(crate) use api::listen::{fallible, plain, single};
pub use api::middleware::Next;
pub use api::subscription::{Subscription, SubscriptionGuard};
pub use engine::failures::Policy;
pub(crate) use engine::list::Key;
pub(crate) use engine::load::{Load, Replacement};
pub(crate) use engine::transaction::{OpenTransaction, TransactionSink};
pub(crate) use engine::turn::Timing;
pub(crate) use extension::callback::{Callback, RecorderStep, SubscriptionSpec, Via, Write};
pub(crate) use extension::callback::{
    ChangesFn, GateFn, InspectorFn, ListenerFn, RecorderFn, TriggerFn, WrapperFn,
};
pub(crate) use extension::envelope::{ActiveSend, Member, SendOptions};
pub(crate) use extension::modifier::{Fallible, Modifier, ModifierFn, Modify, QueueableModifier};
pub(crate) use extension::observation::{Committed, Identity, Moment, Observation};
pub use extension::observation::{Outcome, SendId};
pub use extension::origin::Ambient;
pub(crate) use extension::origin::{Origin, Surroundings};
pub use extension::port::Port;
pub(crate) use extension::port::{CallbackOf, Carries, ChangesOf, TransactionFn, View, Wiring};
pub(crate) use extension::root::{ErasedEnvelope, Root, WeakRoot};
pub(crate) use extension::slots::Slots;
pub use types::{Builder, Definition, Mediator, Scope, WatchScope};
pub(crate) use types::{ChangedOf, KindOf, PartialOf, Rules, Turn, Written};

/// What generated code calls.
pub(crate) mod support {
    pub use super::api::builder::builder;
    pub use super::api::handle::clone_handle;
    pub use super::engine::declared::declared_middleware;
    pub use super::types::{Rules, Written};
}
