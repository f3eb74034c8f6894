//! How a domain's context is found in the app's.

use crate::context::{MediatorContext, Partial};

#[diagnostic::on_unimplemented(
    message = "this namespace's context is `{Inner}`, but the mediator's is `{Outer}`",
    label = "needs a `{Inner}`",
    note = "give the context a `#[mediator(nested)]` field of type `{Inner}`, and name it: `#[event(namespace, field = name)]`"
)]
#[doc(hidden)]
pub trait Projection<Outer: MediatorContext, Inner: MediatorContext> {
    fn context(outer: &Outer) -> &Inner;
    fn edit<R>(changes: &mut Outer::Partial, edit: impl FnOnce(&mut Inner::Partial) -> R) -> R;
}

/// For a domain that declares no context.
pub struct NoContext;

#[diagnostic::do_not_recommend]
impl<Outer: MediatorContext> Projection<Outer, ()> for NoContext {
    #[inline(always)]
    fn context(_: &Outer) -> &() {
        &()
    }

    #[inline(always)]
    fn edit<R>(_: &mut Outer::Partial, edit: impl FnOnce(&mut ()) -> R) -> R {
        edit(&mut ())
    }
}

/// For a domain that declares the app's own context.
pub struct SameContext;

#[diagnostic::do_not_recommend]
impl<C: MediatorContext> Projection<C, C> for SameContext {
    #[inline(always)]
    fn context(outer: &C) -> &C {
        outer
    }

    #[inline(always)]
    fn edit<R>(changes: &mut C::Partial, edit: impl FnOnce(&mut C::Partial) -> R) -> R {
        edit(changes)
    }
}

/// Edits the changes to a nested field, and leaves it unset if there are none.
#[inline]
pub fn edit_field<P: Partial, R>(field: &mut Option<P>, edit: impl FnOnce(&mut P) -> R) -> R {
    let result = edit(field.get_or_insert_default());
    field.take_if(|changes| changes.is_empty());
    result
}
