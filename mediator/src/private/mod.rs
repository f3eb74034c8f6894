//! What generated code calls. None of it is public API; the macro crate's version is pinned.

mod verify;

pub use typed_mediator_macros::MediatorEvents;
pub use verify::{DropProbe, Movable, Verified, is_context, is_domain, is_nested};

pub use crate::context::{CloneField, DebugField, EqField, overwrite_field, swap_field};
pub use crate::declared::{Rules, declared_middleware};
pub use crate::event::parse_kind;
#[cfg(feature = "serde")]
pub use crate::json::support::*;
pub use crate::names::{Found, KindInfo, Lookup, Part, check_pattern, find_path, path_step};
pub use crate::names::{count_kinds, flatten, join_names, joined_length};
pub use crate::namespace::{ContextField, DomainField, Embeds, NoContext, Projection};
pub use crate::namespace::{SameContext, domain_problem};
pub use crate::nested::support::*;
pub use crate::request::support::*;
pub use crate::selector::{Is, Selection, matching};

use crate::{Builder, Definition, Mediator};

pub fn builder<M: Definition>(context: M::Context) -> Builder<M> {
    Builder::new(context)
}

pub fn clone_handle<M: Definition>(mediator: &Mediator<M>) -> M {
    mediator.mediator()
}
