#![doc = include_str!("overview.md")]
#![warn(missing_docs)]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "async")]
mod asynchronous;
mod builder;
mod colleague;
mod context;
mod declared;
mod definition;
mod dispatch;
mod error;
mod event;
mod flow;
mod handle;
#[cfg(feature = "serde")]
mod json;
mod listen;
mod middleware;
mod names;
mod namespace;
mod nested;
mod request;
mod scope;
mod selector;
mod subscription;
mod threading;
#[cfg(feature = "tracing")]
mod trace;

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;

#[cfg(feature = "async")]
pub use asynchronous::{Closed, EventStream, Lagged, MaybeSendFuture, NextEvent, NoSpawner, spawn};
pub use builder::{Builder, Policy};
pub use colleague::{Colleague, NameTaken, WeakColleague};
pub use context::{MediatorContext, Partial};
pub use definition::Definition;
pub use error::{BoxError, ErrorKind, SendError, Stage};
pub use event::{Event, EventKind, UnknownEvent};
pub use flow::{Flow, Sent};
pub use handle::{Mediator, WeakMediator};
#[cfg(feature = "serde")]
pub use json::{
    JournalError, JsonError, JsonErrorKind, JsonEvent, JsonLines, JsonPartial, RestoreError,
    restore,
};
pub use middleware::Next;
pub use namespace::{Domain, DomainEvent, Namespace, NamespaceScope, Within};
pub use nested::{EditError, MapEdit, Nested, NestedChange, VecEdit};
#[cfg(feature = "tower")]
pub use request::RequestService;
#[cfg(feature = "async")]
pub use request::{
    AnyError, AnyRequest, AnyResponse, CancellationToken, NextHandler, Reply, RequestScope,
};
pub use request::{HandlerTaken, MaybeSendRequest, Request, RequestError};
pub use scope::Scope;
pub use selector::{All, Matching, Priority, Selector};
pub use subscription::{Subscription, SubscriptionGuard};
pub use threading::{Local, MaybeSend, MaybeSync, Shared, Threading};
pub use typed_mediator_macros::{MediatorContext, mediator_events};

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
