#![cfg_attr(feature = "sqlite", doc = include_str!("../README.md"))]
//!
//! Every failure is a [`StoreError`], and every setting is in [`Options`].
#![warn(missing_docs)]
#![cfg_attr(docsrs, feature(doc_cfg))]
#![cfg(any(feature = "sqlite", feature = "postgres", feature = "browser"))]
// A browser has no outboxes, for which the shared modules have helpers.
#![cfg_attr(not(any(feature = "sqlite", feature = "postgres")), allow(dead_code, unused_imports))]

#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod backend;
#[cfg(feature = "browser")]
mod browser;
mod error;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod health;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod instance;
mod log;
mod migration;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod once;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod opening;
mod options;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod outbox;
#[cfg(feature = "postgres")]
mod postgres;
mod saved;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod service;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod snapshots;
#[cfg(feature = "sqlite")]
mod sqlite;
mod storable;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod tables;

#[cfg(feature = "browser")]
pub use browser::BrowserStore;
pub use error::{StoreError, StoreErrorKind};
#[cfg(any(feature = "sqlite", feature = "postgres"))]
pub use health::{Health, State};
pub use options::Options;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
pub use outbox::{Delivery, Due, EventId, OutboxFailure, OutboxStatus};
#[cfg(feature = "postgres")]
pub use postgres::Replica;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
pub use service::{Database, Durable, Feed, Logged};
#[cfg(feature = "sqlite")]
pub use sqlite::Store;
pub use storable::{Replicable, Storable};

/// The manual's pages on this crate, as doctests.
#[cfg(doctest)]
mod manual {
    #[cfg(feature = "sqlite")]
    #[doc = include_str!("../../../docs/store.md")]
    mod store {}
    #[cfg(feature = "sqlite")]
    #[doc = include_str!("../../../docs/evolution.md")]
    mod evolution {}
    #[cfg(feature = "postgres")]
    #[doc = include_str!("../../../docs/replicas.md")]
    mod replicas {}
    #[cfg(feature = "postgres")]
    #[doc = include_str!("../../../docs/addresses.md")]
    mod addresses {}
    #[cfg(feature = "sqlite")]
    #[doc = include_str!("../../../docs/backups.md")]
    mod backups {}
    #[doc = include_str!("../../../docs/services.md")]
    mod services {}
    #[doc = include_str!("../../../docs/outboxes.md")]
    mod outboxes {}
    #[cfg(all(feature = "sqlite", feature = "postgres"))]
    #[doc = include_str!("../../../CHANGELOG.md")]
    mod changelog {}
}
