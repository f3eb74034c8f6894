#![doc = include_str!("overview.md")]
#![warn(missing_docs)]
#![cfg_attr(docsrs, feature(doc_cfg))]
#![cfg_attr(
    not(all(feature = "async", feature = "serde", feature = "tracing")),
    allow(
        dead_code,
        unused_imports,
        reason = "the lower layers do not know which features are on"
    )
)]

/// Gives these methods to every sort of handle. In them, `own!(…)` names one of that handle's types.
///
/// They are written once, on `Wiring`, and are inherent so that users need no trait in scope.
macro_rules! on_every_handle {
    ($($methods:tt)*) => {
        on_mediator!($($methods)*);
        on_namespace!($($methods)*);
    };
}

/// A `Debug` impl that shows the type's name alone.
macro_rules! opaque_debug {
    ([$($generics:tt)*] $name:ident<$($argument:tt),*>) => {
        impl<$($generics)*> std::fmt::Debug for $name<$($argument),*> {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

macro_rules! on_mediator {
    ($($methods:tt)*) => {
        const _: () = {
            macro_rules! own {
                (Port) => { M };
                (Definition) => { M };
                (Event) => { M::Event };
                (Context) => { M::Context };
                (Partial) => { <M::Context as crate::MediatorContext>::Partial };
                (Mode) => { M::Threading };
                (Scope<$life:lifetime>) => { crate::Scope<$life, M> };
                (WatchScope<$life:lifetime>) => { crate::WatchScope<$life, M> };
            }
            impl<M: crate::Definition> crate::Mediator<M> { $($methods)* }
        };
    };
}

macro_rules! on_namespace {
    ($($methods:tt)*) => {
        const _: () = {
            macro_rules! own {
                (Port) => { crate::Namespace<E, T> };
                (Definition) => { E::Mediator };
                (Event) => { E };
                (Context) => { E::Context };
                (Partial) => { <E::Context as crate::MediatorContext>::Partial };
                (Mode) => { T };
                (Scope<$life:lifetime>) => { crate::NamespaceScope<$life, E, T> };
                (WatchScope<$life:lifetime>) => { crate::NamespaceScope<$life, E, T, Option<&$life E>> };
            }
            impl<E: crate::DomainEvent, T: crate::Threading> crate::Namespace<E, T> { $($methods)* }
        };
    };
}

// The layers, from the ground up. Each uses only those before it.
mod threading;

mod model;

mod core;

mod features {
    #[cfg(feature = "async")]
    pub(crate) mod asynchronous;
    pub(crate) mod colleagues;
    pub(crate) mod history;
    pub(crate) mod hooks;
    #[cfg(feature = "serde")]
    pub(crate) mod json;
    pub(crate) mod namespaces;
    pub(crate) mod requests;
    #[cfg(feature = "schemars")]
    pub(crate) mod schema;
    #[cfg(feature = "tracing")]
    pub(crate) mod tracing;
    pub(crate) mod transactions;
    pub(crate) mod watches;
}

pub use crate::core::{Builder, Definition, Mediator, Next, Policy, Port, Scope};
pub use crate::core::{Outcome, Phase, SendId, SendInfo, WatchScope};
pub use crate::core::{Subscription, SubscriptionGuard, WeakMediator};
#[cfg(feature = "async")]
pub use crate::features::asynchronous::{
    Closed, EventStream, Lagged, MaybeSendFuture, NextEvent, NoSpawner, Pace, spawn,
};
pub use crate::features::colleagues::{Colleague, NameTaken, WeakColleague};
#[cfg(feature = "serde")]
pub use crate::features::json::{
    JournalError, JsonError, JsonErrorKind, JsonEvent, JsonLines, JsonPartial, RestoreError,
    restore,
};
pub use crate::features::namespaces::{
    Domain, DomainEvent, Namespace, NamespaceScope, WeakNamespace, Within,
};
#[cfg(feature = "tower")]
pub use crate::features::requests::RequestService;
#[cfg(feature = "async")]
pub use crate::features::requests::{
    AnyError, AnyRequest, AnyResponse, CancellationToken, NextHandler, Reply, RequestScope,
};
pub use crate::features::requests::{HandlerTaken, MaybeSendRequest, Request, RequestError};
pub use crate::features::transactions::Transaction;
pub use crate::model::context::{MediatorContext, Partial};
pub use crate::model::edits::{EditError, MapEdit, Nested, NestedChange, VecEdit};
pub use crate::model::edits::{Entities, EntityEdit, Keyed, OptionEdit, SetEdit, TextEdit};
pub use crate::model::error::{BoxError, ErrorKind, SendError, Stage};
pub use crate::model::event::{Event, EventKind, UnknownEvent};
pub use crate::model::field::Field;
pub use crate::model::flow::{Flow, Sent};
pub use crate::model::meta::Meta;
pub use crate::model::selector::{All, Matching, Priority, Selector};
pub use crate::threading::{Local, MaybeSend, MaybeSync, Shared, Threading};
pub use typed_mediator_macros::{MediatorContext, mediator_events};

/// What a store, a UI binding or a tool is written on. An app needs none of it.
pub mod hooks {
    pub use crate::core::Ambient;
    #[cfg(feature = "async")]
    pub use crate::features::asynchronous::transaction_with;
    #[cfg(feature = "async")]
    pub use crate::features::hooks::{Decision, Proposal, apply, rehearse};
    pub use crate::features::hooks::{
        Recorder, failure, has_recorder, replace_stored, report, selected,
    };
    #[cfg(feature = "serde")]
    pub use crate::features::json::hooks::*;
    pub use crate::features::watches::{follow, follow_field};
}

/// What most programs need: `use mediator::prelude::*;`.
pub mod prelude {
    #[doc(no_inline)]
    pub use crate::{
        All, BoxError, Event, EventKind, Flow, MediatorContext, Partial, Priority, Request,
        RequestError, Scope, Selector, SendError, Sent, event, events, field, mediator_events,
    };
    // Unnamed too, so that their methods survive a user's own type called `Event`.
    #[doc(hidden)]
    pub use crate::{Event as _, EventKind as _, Partial as _};
}

/// What generated code calls. None of it is public API; the macro crate's version is pinned.
#[doc(hidden)]
pub mod __private {
    pub use crate::core::support::*;
    pub use crate::features::history::support::*;
    #[cfg(feature = "serde")]
    pub use crate::features::json::support::*;
    pub use crate::features::namespaces::support::*;
    pub use crate::features::requests::support::*;
    #[cfg(feature = "schemars")]
    pub use crate::features::schema::support::*;
    pub use crate::model::support::*;
    pub use typed_mediator_macros::MediatorEvents;
}
