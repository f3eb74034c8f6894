//! An app's enum, composed of the enums of its domains.

mod domain;
mod handle;
mod host;
mod projection;
mod rules;
mod scope;

use domain::{ContextIn, PartialIn};
pub use domain::{Domain, DomainEvent, Within};
pub(crate) use domain::{MediatorIn, Whole};
pub use handle::{Namespace, WeakNamespace};
pub(crate) use host::{Path, path_to};
pub use scope::NamespaceScope;

/// What generated code calls.
pub(crate) mod support {
    pub use std::vec::Vec;

    pub use super::domain::{Embeds, domain_problem, is_domain};
    pub use super::projection::{ContextField, DomainField, NoContext, Projection, SameContext};
    pub use super::rules::mark_domain;
}
