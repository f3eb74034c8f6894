//! What generated code calls. None of it is public API; the macro crate's version is pinned.

pub use crate::model::verify::is_entities;
pub use crate::model::verify::{DropProbe, Movable, Verified, is_context, is_domain, is_nested};
pub use crate::model::verify::{Same, SendAndSync};
pub use typed_mediator_macros::MediatorEvents;

pub use crate::core::declared::{Rules, declared_middleware};
#[cfg(feature = "serde")]
pub use crate::features::json::support::*;
pub use crate::features::namespaces::{ContextField, DomainField, Embeds, NoContext, Projection};
pub use crate::features::namespaces::{SameContext, domain_problem};
pub use crate::features::requests::support::*;
pub use crate::model::context::{CloneField, DebugField, EqField, overwrite_field, swap_field};
pub use crate::model::edits::support::*;
pub use crate::model::event::parse_kind;
pub use crate::model::field::{FieldPath, step_inside};
pub use crate::model::names::{Found, KindInfo, Lookup, Part, check_pattern, find_path, path_step};
pub use crate::model::names::{count_kinds, flatten, join_names, joined_length};
pub use crate::model::reversible::{ExchangeProbe, Exchanger, ReversibleField};
pub use crate::model::selector::{Is, Selection, matching};

use crate::{Builder, Definition, Mediator};

pub fn builder<M: Definition>(context: M::Context) -> Builder<M> {
    Builder::new(context)
}

pub fn clone_handle<M: Definition>(mediator: &Mediator<M>) -> M {
    mediator.mediator()
}
