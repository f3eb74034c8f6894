//! What generated code calls. None of it is public API; the macro crate's version is pinned.

pub use typed_mediator_macros::MediatorEvents;

pub use crate::context::{CloneField, DebugField, EqField, overwrite_field, swap_field};
pub use crate::declared::{DeclaredMiddleware, DeclaredModifier, Rules};
pub use crate::event::parse_kind;
#[cfg(feature = "serde")]
pub use crate::json::support::*;
pub use crate::names::{KindInfo, Lookup, Part, check_pattern, find_path};
pub use crate::names::{count_kinds, flatten, join_names, joined_length};
pub use crate::namespace::{Embeds, NoContext, Projection, SameContext, edit_field};
pub use crate::nested::support::*;
pub use crate::request::support::*;
pub use crate::selector::{Selection, matching};

use crate::{Builder, Definition, Mediator};

pub fn builder<M: Definition>(context: M::Context) -> Builder<M> {
    Builder::new(context)
}

pub fn clone_handle<M: Definition>(mediator: &Mediator<M>) -> M {
    mediator.typed()
}
