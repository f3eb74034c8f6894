//! Running the modifiers and middlewares that an enum declares in its attributes.

use std::ops::Deref;
use std::panic::Location;

use crate::context::{MediatorContext, Partial};
use crate::definition::{Definition, PartialOf};
use crate::dispatch::{Judge, attempt};
use crate::error::{SendError, Stage};
use crate::event::Event;
use crate::flow::Flow;
use crate::namespace::{Domain, DomainEvent};
use crate::scope::Scope;

/// One send, as declared functions see it. Without `OWN`, `M` is a domain inside another mediator.
#[doc(hidden)]
pub struct Rules<'a, M: Definition, const OWN: bool> {
    scope: Option<&'a Scope<'a, M>>,
    context: &'a M::Context,
    event: &'a M::Event,
    changes: &'a mut PartialOf<M>,
    /// The name in the outermost enum.
    name: &'static str,
    judge: &'a mut dyn Judge,
}

impl<'a, M: Definition> Rules<'a, M, true> {
    #[inline(always)]
    pub(crate) fn own(
        scope: &'a Scope<'a, M>,
        changes: &'a mut PartialOf<M>,
        judge: &'a mut dyn Judge,
    ) -> Self {
        let (context, event) = (scope.context(), scope.event());
        Self { scope: Some(scope), context, event, changes, name: event.name(), judge }
    }
}

type MediatorOf<D, M> = <<D as Domain<M>>::Inner as DomainEvent>::Mediator;

impl<'a, M: Definition, const OWN: bool> Rules<'a, M, OWN> {
    #[inline(always)]
    pub fn event(&self) -> &'a M::Event {
        self.event
    }

    #[inline(always)]
    pub fn modifier<P, Shape, F>(&mut self, payload: P, modifier: F)
    where
        F: DeclaredModifier<M::Context, P, Shape>,
    {
        self.changes.merge(modifier.call(self.context, payload));
    }

    #[inline(always)]
    #[track_caller]
    pub fn middleware<Shape, F: DeclaredMiddleware<M, Shape>>(
        &mut self,
        middleware: F,
    ) -> Result<(), SendError> {
        const {
            assert!(
                OWN || !F::TAKES_SCOPE,
                "a declared middleware of an enum that is used as a namespace must take the context, not a `Scope`"
            );
        }
        let call =
            || middleware.call(self.scope, self.context, self.changes, self.event).into_result();
        let Err(error) = attempt(call).unwrap_or_else(|panic| Err(self.judge.caught(panic))) else {
            return Ok(());
        };
        let error = error.at(self.name, Stage::Middleware).registered(Location::caller());
        self.judge.middleware_stopped(error)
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
        run: impl FnOnce(&mut Rules<'_, MediatorOf<D, M>, false>) -> R,
    ) -> R {
        let (context, name, judge) = (D::context(self.context), self.name, &mut *self.judge);
        D::edit(self.changes, |changes| {
            run(&mut Rules { scope: None, context, event, changes, name, judge })
        })
    }
}

/// `Shape` tells the accepted signatures apart, so that their impls do not overlap.
#[diagnostic::on_unimplemented(
    message = "this function has the wrong signature for a modifier",
    label = "should take `(&{C}, {P})` and return the partial of `{C}`",
    note = "a modifier takes the context and the variant's payload, and returns the changes to make"
)]
#[doc(hidden)]
pub trait DeclaredModifier<C: MediatorContext, P, Shape> {
    fn call(self, context: &C, payload: P) -> C::Partial;
}

pub struct Exact;
/// Takes `&str` for a `String`, as clippy asks.
pub struct Dereferenced;
pub struct NoPayload;

#[diagnostic::do_not_recommend]
impl<C: MediatorContext, P, F: FnOnce(&C, P) -> C::Partial> DeclaredModifier<C, P, Exact> for F {
    #[inline(always)]
    fn call(self, context: &C, payload: P) -> C::Partial {
        self(context, payload)
    }
}

#[diagnostic::do_not_recommend]
impl<'a, C, P, F> DeclaredModifier<C, &'a P, Dereferenced> for F
where
    C: MediatorContext,
    P: Deref,
    F: FnOnce(&C, &'a P::Target) -> C::Partial,
{
    #[inline(always)]
    fn call(self, context: &C, payload: &'a P) -> C::Partial {
        self(context, payload)
    }
}

#[diagnostic::do_not_recommend]
impl<C: MediatorContext, P, F: FnOnce(&C) -> C::Partial> DeclaredModifier<C, P, NoPayload> for F {
    #[inline(always)]
    fn call(self, context: &C, _: P) -> C::Partial {
        self(context)
    }
}

#[diagnostic::on_unimplemented(
    message = "this function has the wrong signature for a middleware of `{M}`",
    label = "should be `fn(&Context, &mut ContextPartial, &Event) -> Flow`",
    note = "the first argument may also be `&Scope<'_, {M}>`; the last is the whole enum, even on a variant"
)]
#[doc(hidden)]
pub trait DeclaredMiddleware<M: Definition, Shape> {
    const TAKES_SCOPE: bool;

    fn call(
        self,
        scope: Option<&Scope<'_, M>>,
        context: &M::Context,
        changes: &mut PartialOf<M>,
        event: &M::Event,
    ) -> Flow;
}

pub struct WithContext;
pub struct WithScope;

#[diagnostic::do_not_recommend]
impl<M, F> DeclaredMiddleware<M, WithContext> for F
where
    M: Definition,
    F: FnOnce(&M::Context, &mut PartialOf<M>, &M::Event) -> Flow,
{
    const TAKES_SCOPE: bool = false;

    #[inline(always)]
    fn call(
        self,
        _: Option<&Scope<'_, M>>,
        context: &M::Context,
        changes: &mut PartialOf<M>,
        event: &M::Event,
    ) -> Flow {
        self(context, changes, event)
    }
}

#[diagnostic::do_not_recommend]
impl<M, F> DeclaredMiddleware<M, WithScope> for F
where
    M: Definition,
    F: FnOnce(&Scope<'_, M>, &mut PartialOf<M>, &M::Event) -> Flow,
{
    const TAKES_SCOPE: bool = true;

    #[inline(always)]
    fn call(
        self,
        scope: Option<&Scope<'_, M>>,
        _: &M::Context,
        changes: &mut PartialOf<M>,
        event: &M::Event,
    ) -> Flow {
        match scope {
            Some(scope) => self(scope, changes, event),
            None => unreachable!("`Rules::middleware` refuses to compile this"),
        }
    }
}
