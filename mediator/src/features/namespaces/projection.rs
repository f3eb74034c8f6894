//! How a domain's context is found in the app's.

use crate::model::context::{MediatorContext, Partial};

#[diagnostic::on_unimplemented(
    message = "this namespace's context is `{Inner}`, but the mediator's is `{Outer}`",
    label = "needs a `{Inner}`",
    note = "give the context a `#[mediator(nested)]` field of type `{Inner}`, and name it: `#[event(namespace, field = name)]`"
)]
#[doc(hidden)]
pub trait Projection<Outer: MediatorContext, Inner: MediatorContext> {
    fn context(outer: &Outer) -> &Inner;
    fn edit_context(outer: &mut Outer, edit: impl FnOnce(&mut Inner));
    fn edit<R>(changes: &mut Outer::Partial, edit: impl FnOnce(&mut Inner::Partial) -> R) -> R;
}

/// For a domain that declares no context.
pub struct NoContext;

#[diagnostic::do_not_recommend]
impl<Outer: MediatorContext> Projection<Outer, ()> for NoContext {
    #[inline]
    fn context(_: &Outer) -> &() {
        &()
    }

    fn edit_context(_: &mut Outer, edit: impl FnOnce(&mut ())) {
        edit(&mut ());
    }

    #[inline]
    fn edit<R>(_: &mut Outer::Partial, edit: impl FnOnce(&mut ()) -> R) -> R {
        edit(&mut ())
    }
}

/// For a domain that declares the app's own context.
pub struct SameContext;

#[diagnostic::do_not_recommend]
impl<C: MediatorContext> Projection<C, C> for SameContext {
    #[inline]
    fn context(outer: &C) -> &C {
        outer
    }

    fn edit_context(outer: &mut C, edit: impl FnOnce(&mut C)) {
        edit(outer);
    }

    #[inline]
    fn edit<R>(changes: &mut C::Partial, edit: impl FnOnce(&mut C::Partial) -> R) -> R {
        edit(changes)
    }
}

/// A field of the app's context that holds an `F`, and whose change is a `P`.
#[doc(hidden)]
pub struct ContextField<Outer: MediatorContext, F, P> {
    value: fn(&Outer) -> &F,
    value_mut: fn(&mut Outer) -> &mut F,
    change: fn(&mut Outer::Partial) -> &mut Option<P>,
}

/// Half of a [`ContextField`]. A field that does not exist fails here, and so is reported once.
pub struct FieldValue<Outer, F>(fn(&Outer) -> &F);

impl<Outer: MediatorContext, F> ContextField<Outer, F, ()> {
    #[inline]
    pub fn holding(value: fn(&Outer) -> &F) -> FieldValue<Outer, F> {
        FieldValue(value)
    }
}

/// `Next` is `T`, once `Self` is known.
pub trait Then<T> {
    type Next;
}

impl<F, T> Then<T> for F {
    type Next = T;
}

impl<Outer: MediatorContext, F> FieldValue<Outer, F> {
    #[inline]
    pub fn changed_by<P>(
        self,
        value_mut: fn(&mut <F as Then<Outer>>::Next) -> &mut F,
        change: fn(&mut <F as Then<Outer::Partial>>::Next) -> &mut Option<P>,
    ) -> ContextField<Outer, F, P> {
        ContextField { value: self.0, value_mut, change }
    }
}

#[diagnostic::on_unimplemented(
    message = "this field of `{Outer}` cannot be the namespace's context",
    label = "needs the type `{Inner}`, and `#[mediator(nested)]`"
)]
#[doc(hidden)]
pub trait DomainField<Outer: MediatorContext, Inner: MediatorContext> {
    fn context(self, outer: &Outer) -> &Inner;
    fn edit_context(self, outer: &mut Outer, edit: impl FnOnce(&mut Inner));
    fn changes(self, outer: &mut Outer::Partial) -> Option<&mut Inner::Partial>;
    /// Leaves the field unset if `run` leaves no changes in it.
    fn edit<R>(self, outer: &mut Outer::Partial, run: impl FnOnce(&mut Inner::Partial) -> R) -> R;
}

/// Equality as a bound, whose failure the compiler reports with [`DomainField`]'s message.
pub trait Same<T> {
    fn cast(&mut self) -> &mut T;
}

impl<T> Same<T> for T {
    #[inline]
    fn cast(&mut self) -> &mut T {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<Outer, Inner, P> DomainField<Outer, Inner> for ContextField<Outer, Inner, P>
where
    Outer: MediatorContext,
    Inner: MediatorContext,
    Option<P>: Same<Option<Inner::Partial>> + 'static,
{
    #[inline]
    fn context(self, outer: &Outer) -> &Inner {
        (self.value)(outer)
    }

    fn edit_context(self, outer: &mut Outer, edit: impl FnOnce(&mut Inner)) {
        edit((self.value_mut)(outer));
    }

    #[inline]
    fn changes(self, outer: &mut Outer::Partial) -> Option<&mut Inner::Partial> {
        Same::<Option<Inner::Partial>>::cast((self.change)(outer)).as_mut()
    }

    #[inline]
    fn edit<R>(self, outer: &mut Outer::Partial, run: impl FnOnce(&mut Inner::Partial) -> R) -> R {
        let field: &mut Option<Inner::Partial> = Same::cast((self.change)(outer));
        let result = run(field.get_or_insert_default());
        field.take_if(|changes| changes.is_empty());
        result
    }
}
