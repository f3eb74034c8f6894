//! Running the modifiers and middlewares that an enum declares in its attributes.

use std::marker::PhantomData;
use std::ops::Deref;
use std::panic::Location;

use crate::core::definition::{Definition, PartialOf};
use crate::core::scope::Scope;
use crate::core::{Judge, Panic, attempt};
use crate::features::namespaces::{Domain, DomainEvent};
use crate::model::context::Partial;
use crate::model::error::{SendError, Stage};
use crate::model::event::Event;
use crate::model::flow::Flow;

/// One send, as declared functions see it.
#[doc(hidden)]
pub struct Rules<'a, M: Definition> {
    /// `None` if `M` is a domain inside another mediator.
    scope: Option<&'a Scope<'a, M>>,
    context: &'a M::Context,
    event: &'a M::Event,
    changes: &'a mut PartialOf<M>,
    /// The name in the outermost enum.
    name: &'static str,
    judge: &'a mut dyn Judge,
}

type MediatorOf<D, M> = <<D as Domain<M>>::Inner as DomainEvent>::Mediator;

impl<'a, M: Definition> Rules<'a, M> {
    #[inline(always)]
    pub(crate) fn own(
        scope: &'a Scope<'a, M>,
        changes: &'a mut PartialOf<M>,
        judge: &'a mut dyn Judge,
    ) -> Self {
        let (context, event) = (scope.context(), scope.event());
        Self { scope: Some(scope), context, event, changes, name: event.name(), judge }
    }

    #[inline(always)]
    pub fn event(&self) -> &'a M::Event {
        self.event
    }

    #[inline(always)]
    pub fn modifier<P, Shape, F>(&mut self, payload: P, modifier: F)
    where
        F: DeclaredModifier<M::Context, P, PartialOf<M>, Shape>,
    {
        self.changes.merge(modifier.call(self.context, payload));
    }

    #[inline(always)]
    #[track_caller]
    pub fn middleware(&mut self, declared: Declared<impl Run<M>>) -> Result<(), SendError> {
        let call = || {
            declared.function.run(self.scope, self.context, self.changes, self.event).into_result()
        };
        match attempt(call) {
            Ok(Ok(())) => Ok(()),
            Ok(Err(error)) => stopped(self.judge, Ok(error), self.name),
            Err(panic) => stopped(self.judge, Err(panic), self.name),
        }
    }

    #[inline(always)]
    pub fn domain_modifier<D: Domain<M>>(&mut self, event: &D::Inner) {
        self.in_domain::<D, ()>(event, MediatorOf::<D, M>::modify);
    }

    #[inline(always)]
    pub fn domain_middlewares<D: Domain<M>>(&mut self, event: &D::Inner) -> Result<(), SendError> {
        self.in_domain::<D, _>(event, MediatorOf::<D, M>::intercept)
    }

    #[inline(always)]
    fn in_domain<D: Domain<M>, R>(
        &mut self,
        event: &D::Inner,
        run: impl FnOnce(&mut Rules<'_, MediatorOf<D, M>>) -> R,
    ) -> R {
        let (context, name, judge) = (D::context(self.context), self.name, &mut *self.judge);
        D::edit(self.changes, |changes| {
            run(&mut Rules { scope: None, context, event, changes, name, judge })
        })
    }
}

/// Out of line, so that what is left of the generated `match` is small enough to be inlined.
#[cold]
#[inline(never)]
#[track_caller]
fn stopped(
    judge: &mut dyn Judge,
    cause: Result<SendError, Panic>,
    name: &'static str,
) -> Result<(), SendError> {
    let error = cause.unwrap_or_else(|panic| judge.caught(panic));
    judge.middleware_stopped(error.at(name, Stage::Middleware).registered(Location::caller()))
}

/// `Shape` tells the accepted signatures apart, so that their impls do not overlap.
#[diagnostic::on_unimplemented(
    message = "this function has the wrong signature for a modifier",
    label = "should be `fn(&{C}, {P}) -> {Changes}`",
    note = "a modifier reads the context and the variant's payload, which it may leave out, and returns the changes to make"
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
    #[inline(always)]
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
    #[inline(always)]
    fn call(self, context: &C, payload: &'a P) -> R {
        self(context, payload)
    }
}

#[diagnostic::do_not_recommend]
impl<C, P, R, F: FnOnce(&C) -> R> DeclaredModifier<C, P, R, NoPayload> for F {
    #[inline(always)]
    fn call(self, context: &C, _: P) -> R {
        self(context)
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
#[inline(always)]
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
    #[inline(always)]
    fn run(
        self,
        scope: Option<&Scope<'_, M>>,
        context: &M::Context,
        changes: &mut PartialOf<M>,
        event: &M::Event,
    ) -> Flow {
        self.0.call(scope, context, changes, event)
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

    #[inline(always)]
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

    #[inline(always)]
    fn call(self, scope: Option<&Scope<'_, M>>, _: &C, changes: &mut P, event: &E) -> Flow {
        match scope {
            Some(scope) => self(scope, changes, event),
            None => unreachable!("`domain_problem` keeps this enum from being a namespace"),
        }
    }
}
