//! An app's enum, composed of the enums of its domains.

mod domain;
mod projection;
mod view;

pub use domain::{Domain, DomainEvent, Embeds, Within, domain_problem};
pub use projection::{ContextField, DomainField, NoContext, Projection, SameContext};
pub use view::{Namespace, NamespaceScope};
