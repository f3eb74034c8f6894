//! Tells whoever writes `cx.can_undo()` what to write instead.
//!
//! The bound on these methods never holds. So the compiler passes over them and finds the context's
//! own method of that name, if there is one. Otherwise it quotes the bound's line. That line has
//! the advice, because `diagnostic::on_unimplemented` does not apply to such an error.

use crate::core::{Definition, Scope};

pub trait CallThisOnCxMediator {} // Write `cx.mediator().can_undo()`, and likewise for the others.

macro_rules! hints {
    ($($name:ident)*) => {
        #[doc(hidden)]
        impl<M: Definition + CallThisOnCxMediator> Scope<'_, M> {
            $(pub fn $name(&self) {})*
        }
    };
}

hints!(can_undo can_redo undo_kind redo_kind clear_history mark_saved is_saved);
