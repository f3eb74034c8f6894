#![doc = include_str!("overview.md")]
#![warn(missing_docs)]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod core;
mod model;
mod threading;

mod features {
    #[cfg(feature = "async")]
    pub(crate) mod asynchronous;
    pub(crate) mod colleagues;
    #[cfg(feature = "serde")]
    pub(crate) mod json;
    pub(crate) mod namespaces;
    pub(crate) mod requests;
    #[cfg(feature = "tracing")]
    pub(crate) mod tracing;
}

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;

pub use crate::core::builder::{Builder, Policy};
pub use crate::core::definition::Definition;
pub use crate::core::handle::{Mediator, WeakMediator};
pub use crate::core::middleware::Next;
pub use crate::core::scope::Scope;
pub use crate::core::subscription::{Subscription, SubscriptionGuard};
#[cfg(feature = "async")]
pub use crate::features::asynchronous::{
    Closed, EventStream, Lagged, MaybeSendFuture, NextEvent, NoSpawner, spawn,
};
pub use crate::features::colleagues::{Colleague, NameTaken, WeakColleague};
#[cfg(feature = "serde")]
pub use crate::features::json::{
    JournalError, JsonError, JsonErrorKind, JsonEvent, JsonLines, JsonPartial, RestoreError,
    restore,
};
pub use crate::features::namespaces::{Domain, DomainEvent, Namespace, NamespaceScope, Within};
#[cfg(feature = "tower")]
pub use crate::features::requests::RequestService;
#[cfg(feature = "async")]
pub use crate::features::requests::{
    AnyError, AnyRequest, AnyResponse, CancellationToken, NextHandler, Reply, RequestScope,
};
pub use crate::features::requests::{HandlerTaken, MaybeSendRequest, Request, RequestError};
pub use crate::model::context::{MediatorContext, Partial};
pub use crate::model::edits::{EditError, MapEdit, Nested, NestedChange, VecEdit};
pub use crate::model::edits::{Entities, EntityEdit, Keyed, OptionEdit, SetEdit, TextEdit};
pub use crate::model::error::{BoxError, ErrorKind, SendError, Stage};
pub use crate::model::event::{Event, EventKind, UnknownEvent};
pub use crate::model::field::Field;
pub use crate::model::flow::{Flow, Sent};
pub use crate::model::reversible::Reversible;
pub use crate::model::selector::{All, Matching, Priority, Selector};
pub use crate::threading::{Local, MaybeSend, MaybeSync, Shared, Threading};
pub use typed_mediator_macros::{MediatorContext, mediator_events};

/// What a store or another extension is built on. An application needs none of it.
pub mod hooks {
    #[cfg(feature = "serde")]
    pub use crate::features::json::hooks::*;
}

/// What most programs need: `use mediator::prelude::*;`.
pub mod prelude {
    #[doc(no_inline)]
    pub use crate::{
        All, BoxError, Event, EventKind, Flow, MediatorContext, Partial, Priority, Request,
        RequestError, Scope, Selector, SendError, Sent, event, events, mediator_events,
    };
    // Unnamed too, so that their methods survive a user's own type called `Event`.
    #[doc(hidden)]
    pub use crate::{Event as _, EventKind as _, Partial as _};
}
