//! An app's enum, composed of the enums of its domains.

mod domain;
mod projection;
mod view;

pub use domain::{Domain, DomainEvent, Embeds, Within};
pub use projection::{NoContext, Projection, SameContext, edit_field};
pub use view::{Namespace, NamespaceScope};
