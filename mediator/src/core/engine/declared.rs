//! Running the modifiers and middlewares that an enum declares in its attributes.

use std::marker::PhantomData;
use std::mem;
use std::ops::Deref;
use std::panic::Location;

use super::failures::FailurePolicy;
use crate::core::types::{Definition, PartialOf, Rules, Scope};
use crate::model::context::Partial;
use crate::model::error::{BoxError, SendError, Stage};
use crate::model::flow::Flow;
use crate::threading::{Panic, catch};

impl<'a, M: Definition> Rules<'a, M> {
    /// `changes` must be the default for the modifiers.
    #[inline]
    pub(super) fn new(
        scope: &'a Scope<'a, M>,
        changes: &'a mut PartialOf<M>,
        name: &'a dyn Fn() -> &'static str,
        policy: &'a mut FailurePolicy,
        in_transaction: bool,
    ) -> Self {
        let (context, event, scope) = (scope.context, scope.event(), Some(scope));
        Self { scope, context, event, changes, is_blank: true, in_transaction, name, policy }
    }

    /// Runs `run` with the rules of a namespace. `edit` finds its part of the changes.
    #[inline]
    pub(crate) fn narrow<Inner: Definition, R>(
        &mut self,
        context: &Inner::Context,
        event: &Inner::Event,
        edit: impl FnOnce(&mut PartialOf<M>, &mut dyn FnMut(&mut PartialOf<Inner>) -> R) -> R,
        run: impl Fn(&mut Rules<'_, Inner>) -> R,
    ) -> R {
        let (in_transaction, name, policy) = (self.in_transaction, self.name, &mut *self.policy);
        self.is_blank = false;
        edit(self.changes, &mut |changes| {
            let (scope, is_blank) = (None, false);
            run(&mut Rules {
                scope,
                context,
                event,
                changes,
                is_blank,
                in_transaction,
                name,
                policy,
            })
        })
    }

    #[inline]
    pub fn event(&self) -> &'a M::Event {
        self.event
    }

    /// The first changes are taken whole, which spares a large partial a merge and a drop.
    #[inline(always)]
    pub(crate) fn add(&mut self, changes: PartialOf<M>) {
        match mem::take(&mut self.is_blank) {
            true => mem::forget(mem::replace(self.changes, changes)),
            false => self.changes.merge(changes),
        }
    }

    #[inline]
    pub fn modifier<P, Shape, F>(&mut self, payload: P, modifier: F)
    where
        F: DeclaredModifier<M::Context, P, PartialOf<M>, Shape>,
    {
        self.add(DeclaredModifier::call(modifier, self.context, payload));
    }

    #[inline]
    pub fn try_modifier<P, Shape, E, F>(&mut self, payload: P, modifier: F) -> Result<(), SendError>
    where
        F: DeclaredTryModifier<M::Context, P, PartialOf<M>, E, Shape>,
        E: Refusal,
    {
        let changes = DeclaredTryModifier::call(modifier, self.context, payload);
        self.add(changes.map_err(|error| SendError::refused(error.into_box()))?);
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn middleware(&mut self, declared: Declared<impl Run<M>>) -> Result<(), SendError> {
        let call = || {
            declared.function.run(self.scope, self.context, self.changes, self.event).into_result()
        };
        match catch(call) {
            Ok(Ok(())) => Ok(()),
            Ok(Err(error)) => stopped(self.policy, Ok(error), self.name),
            Err(panic) => stopped(self.policy, Err(panic), self.name),
        }
    }
}

/// Out of line, so that what is left of the generated `match` is small enough to be inlined.
#[cold]
#[inline(never)]
#[track_caller]
fn stopped(
    policy: &mut FailurePolicy,
    cause: Result<SendError, Panic>,
    name: &dyn Fn() -> &'static str,
) -> Result<(), SendError> {
    let error = cause.unwrap_or_else(|panic| policy.caught(panic));
    policy.middleware_stopped(error.at(name(), Stage::Middleware).registered(Location::caller()))
}

/// `Shape` tells the accepted signatures apart, so that their impls do not overlap.
#[diagnostic::on_unimplemented(
    message = "this function has the wrong signature for a modifier",
    label = "should be `fn(&{C}, {P}) -> {Changes}`",
    note = "a modifier reads the context and the variant's payload, which it may leave out, and returns the changes to make",
    note = "declare one that returns a `Result` as `try_modifier`"
)]
#[doc(hidden)]
pub trait DeclaredModifier<C, P, Changes, Shape> {
    fn call(self, context: &C, payload: P) -> Changes;
}

pub struct Exact;
/// Takes `&str` for a `String`, as clippy asks.
pub struct Dereferenced;
pub struct NoPayload;

#[diagnostic::do_not_recommend]
impl<C, P, R, F: FnOnce(&C, P) -> R> DeclaredModifier<C, P, R, Exact> for F {
    #[inline]
    fn call(self, context: &C, payload: P) -> R {
        self(context, payload)
    }
}

#[diagnostic::do_not_recommend]
impl<'a, C, P, R, F> DeclaredModifier<C, &'a P, R, Dereferenced> for F
where
    P: Deref,
    F: FnOnce(&C, &'a P::Target) -> R,
{
    #[inline]
    fn call(self, context: &C, payload: &'a P) -> R {
        self(context, payload)
    }
}

#[diagnostic::do_not_recommend]
impl<C, P, R, F: FnOnce(&C) -> R> DeclaredModifier<C, P, R, NoPayload> for F {
    #[inline]
    fn call(self, context: &C, _: P) -> R {
        self(context)
    }
}

#[diagnostic::on_unimplemented(
    message = "this function has the wrong signature for a `try_modifier`",
    label = "should be `fn(&{C}, {P}) -> Result<{Changes}, YourError>`",
    note = "it may leave the payload out; declare one that cannot refuse as `modifier`"
)]
pub trait DeclaredTryModifier<C, P, Changes, E, Shape> {
    fn call(self, context: &C, payload: P) -> Result<Changes, E>;
}

#[diagnostic::do_not_recommend]
impl<C, P, Changes, E, Shape, F> DeclaredTryModifier<C, P, Changes, E, Shape> for F
where
    F: DeclaredModifier<C, P, Result<Changes, E>, Shape>,
{
    #[inline]
    fn call(self, context: &C, payload: P) -> Result<Changes, E> {
        DeclaredModifier::call(self, context, payload)
    }
}

#[diagnostic::on_unimplemented(
    message = "a modifier cannot refuse with a `{Self}`",
    label = "its error must convert into `BoxError`",
    note = "implement `std::error::Error` for `{Self}`, which must be `Send + Sync`; or refuse with a `String` or a `&'static str`"
)]
pub trait Refusal {
    fn into_box(self) -> BoxError;
}

#[diagnostic::do_not_recommend]
impl<E: Into<BoxError>> Refusal for E {
    fn into_box(self) -> BoxError {
        self.into()
    }
}

/// A declared middleware whose signature has been checked.
#[derive(Clone, Copy)]
pub struct Declared<F> {
    function: F,
    pub takes_scope: bool,
}

/// Constant, so that `cargo check` can tell whether the enum is fit to be a namespace.
#[doc(hidden)]
#[inline]
pub const fn declared_middleware<M, Shape, F>(function: F) -> Declared<impl Run<M> + Copy>
where
    M: Definition,
    F: DeclaredMiddleware<M, M::Context, PartialOf<M>, M::Event, Shape>,
{
    Declared { function: (function, PhantomData::<Shape>), takes_scope: F::TAKES_SCOPE }
}

/// [`DeclaredMiddleware`] without the parameters that only its message needs.
pub trait Run<M: Definition> {
    fn run(
        self,
        scope: Option<&Scope<'_, M>>,
        context: &M::Context,
        changes: &mut PartialOf<M>,
        event: &M::Event,
    ) -> Flow;
}

impl<M, Shape, F> Run<M> for (F, PhantomData<Shape>)
where
    M: Definition,
    F: DeclaredMiddleware<M, M::Context, PartialOf<M>, M::Event, Shape>,
{
    #[inline]
    fn run(
        self,
        scope: Option<&Scope<'_, M>>,
        context: &M::Context,
        changes: &mut PartialOf<M>,
        event: &M::Event,
    ) -> Flow {
        DeclaredMiddleware::call(self.0, scope, context, changes, event)
    }
}

#[diagnostic::on_unimplemented(
    message = "this function has the wrong signature for a middleware",
    label = "should be `fn(&{C}, &mut {P}, &{E}) -> Flow`",
    note = "the first argument may also be `&Scope<'_, {M}>`; the last is the whole enum, even on a variant"
)]
pub trait DeclaredMiddleware<M: Definition, C, P, E, Shape>: Copy {
    const TAKES_SCOPE: bool;

    fn call(self, scope: Option<&Scope<'_, M>>, context: &C, changes: &mut P, event: &E) -> Flow;
}

pub struct WithContext;
pub struct WithScope;

#[diagnostic::do_not_recommend]
impl<M: Definition, C, P, E, F> DeclaredMiddleware<M, C, P, E, WithContext> for F
where
    F: Copy + FnOnce(&C, &mut P, &E) -> Flow,
{
    const TAKES_SCOPE: bool = false;

    #[inline]
    fn call(self, _: Option<&Scope<'_, M>>, context: &C, changes: &mut P, event: &E) -> Flow {
        self(context, changes, event)
    }
}

#[diagnostic::do_not_recommend]
impl<M: Definition, C, P, E, F> DeclaredMiddleware<M, C, P, E, WithScope> for F
where
    F: Copy + FnOnce(&Scope<'_, M>, &mut P, &E) -> Flow,
{
    const TAKES_SCOPE: bool = true;

    #[inline]
    fn call(self, scope: Option<&Scope<'_, M>>, _: &C, changes: &mut P, event: &E) -> Flow {
        match scope {
            Some(scope) => self(scope, changes, event),
            None => unreachable!("`domain_problem` keeps this enum from being a namespace"),
        }
    }
}
