//! The signatures that a declared handler may have.

use std::any::Any;
use std::marker::PhantomData;

use super::site::Site;
use super::{Shortcut, Synchronous};
use crate::core::{Definition, Mediator, Port};
use crate::features::namespaces::{DomainEvent, Namespace};
use crate::features::requests::register::erase_sync;
use crate::features::requests::{Handled, HandlerTaken, MaybeSendRequest, Request};
use crate::threading::MaybeSync;
#[cfg(feature = "async")]
use {
    super::Awaited,
    crate::features::asynchronous::MaybeSendFuture,
    crate::features::requests::reply::{Polled, Progress},
    crate::features::requests::{RequestScope, register::erase_async},
    std::{convert::identity, task::Context},
};

/// A declared handler whose signature has been checked.
#[derive(Clone, Copy)]
pub struct Declaration<F> {
    pub handler: F,
    pub takes_mediator: bool,
}

/// Constant, so that `cargo check` can tell whether the enum is fit to be a namespace.
#[inline]
pub const fn declared_handler<M, R, Style, Shape, F>(
    function: F,
) -> Declaration<impl Enter<M> + Shortcut<R> + Copy>
where
    M: Definition,
    R: Request,
    F: DeclaredHandler<M, R, Style, Shape>,
{
    Declaration {
        handler: (function, PhantomData::<(M, R, Style, Shape)>),
        takes_mediator: F::TAKES_MEDIATOR,
    }
}

/// [`DeclaredHandler::enter`] without the parameters that only the checks need.
pub trait Enter<M: Definition> {
    fn enter<H: Port<Definition = M>>(self, site: &Site<'_, H>) -> Result<(), HandlerTaken>;
}

impl<M, R, Style, Shape, F> Enter<M> for (F, PhantomData<(M, R, Style, Shape)>)
where
    M: Definition,
    R: Request,
    F: DeclaredHandler<M, R, Style, Shape>,
{
    fn enter<H: Port<Definition = M>>(self, site: &Site<'_, H>) -> Result<(), HandlerTaken> {
        self.0.enter(site)
    }
}

impl<M, R, Style, Shape, F> Shortcut<R> for (F, PhantomData<(M, R, Style, Shape)>)
where
    M: Definition,
    R: Request,
    F: DeclaredHandler<M, R, Style, Shape>,
{
    #[inline]
    fn answer(self, handle: &impl Any, request: R) -> Result<Handled<R>, R> {
        self.0.answer(handle, request)
    }

    #[cfg(feature = "async")]
    #[inline]
    fn advance(self, progress: &mut dyn Any, context: &mut Context<'_>) -> Option<Polled<R>> {
        self.0.advance(progress, context)
    }
}

/// `Shape` tells the accepted signatures apart, so that their impls do not overlap.
#[diagnostic::on_unimplemented(
    message = "this function has the wrong signature for the handler of `{R}`",
    label = "does not fit its declaration",
    note = "`{R} = f` takes `fn({R}, &Mediator<{M}>) -> Result<Response, Error>`, with the request's own types",
    note = "`async {R} = f` takes `async fn({R}, RequestScope<{M}>)` with the same result, and needs the feature `async`",
    note = "a domain's handler takes `&Namespace<ItsEvent>` or, if async, `RequestScope<Namespace<ItsEvent>>`"
)]
pub trait DeclaredHandler<M: Definition, R: Request, Style, Shape>: Copy {
    const TAKES_MEDIATOR: bool = false;

    fn enter<H: Port<Definition = M>>(self, site: &Site<'_, H>) -> Result<(), HandlerTaken>;

    #[inline]
    fn answer(self, _: &dyn Any, request: R) -> Result<Handled<R>, R> {
        Err(request)
    }

    #[cfg(feature = "async")]
    fn advance(self, _progress: &mut dyn Any, _: &mut Context<'_>) -> Option<Polled<R>> {
        None
    }
}

pub struct OnMediator;
pub struct OnNamespace;
#[cfg(feature = "async")]
pub struct OnOwnedNamespace;

#[inline]
fn answer_if<Handle: 'static, R: Request>(
    handler: impl Fn(R, &Handle) -> Handled<R>,
    handle: &dyn Any,
    request: R,
) -> Result<Handled<R>, R> {
    match handle.downcast_ref() {
        Some(handle) => Ok(handler(request, handle)),
        None => Err(request),
    }
}

#[diagnostic::do_not_recommend]
impl<M, R, F> DeclaredHandler<M, R, Synchronous, OnMediator> for F
where
    M: Definition,
    R: MaybeSendRequest<M::Threading>,
    F: Fn(R, &Mediator<M>) -> Handled<R> + Copy + MaybeSync<M::Threading>,
{
    const TAKES_MEDIATOR: bool = true;

    fn enter<H: Port<Definition = M>>(self, site: &Site<'_, H>) -> Result<(), HandlerTaken> {
        erase_sync::<M, R>(&(), self).add(site.slots_in())
    }

    #[inline]
    fn answer(self, handle: &dyn Any, request: R) -> Result<Handled<R>, R> {
        answer_if(self, handle, request)
    }
}

#[diagnostic::do_not_recommend]
impl<M, E, R, F> DeclaredHandler<M, R, Synchronous, OnNamespace> for F
where
    M: Definition<Event = E, Context = E::Context>,
    E: DomainEvent<Mediator = M>,
    R: MaybeSendRequest<M::Threading>,
    F: Fn(R, &Namespace<E, M::Threading>) -> Handled<R> + Copy + MaybeSync<M::Threading>,
{
    fn enter<H: Port<Definition = M>>(self, site: &Site<'_, H>) -> Result<(), HandlerTaken> {
        let path = site.path_in::<M, E>();
        erase_sync::<Namespace<E, M::Threading>, R>(&path, self).add(site.slots_in())
    }

    #[inline]
    fn answer(self, handle: &dyn Any, request: R) -> Result<Handled<R>, R> {
        answer_if(self, handle, request)
    }
}

#[cfg(feature = "async")]
#[diagnostic::do_not_recommend]
impl<M, R, F, Fut> DeclaredHandler<M, R, Awaited, OnMediator> for F
where
    M: Definition,
    R: MaybeSendRequest<M::Threading>,
    F: Fn(R, RequestScope<M>) -> Fut + Copy + MaybeSync<M::Threading>,
    Fut: MaybeSendFuture<M::Threading, Output = Handled<R>>,
{
    const TAKES_MEDIATOR: bool = true;

    fn enter<H: Port<Definition = M>>(self, site: &Site<'_, H>) -> Result<(), HandlerTaken> {
        erase_async::<M, R, _, _>(&(), self, identity).add(site.slots_in())
    }

    #[inline]
    fn advance(self, progress: &mut dyn Any, context: &mut Context<'_>) -> Option<Polled<R>> {
        progress.downcast_mut::<Progress<_, R>>()?.by_declaration::<M, _>(context, self)
    }
}

#[cfg(feature = "async")]
macro_rules! awaited_in_domain {
    ($shape:ident, $argument:ty, $from_scope:expr) => {
        #[diagnostic::do_not_recommend]
        impl<M, E, R, F, Fut> DeclaredHandler<M, R, Awaited, $shape> for F
        where
            M: Definition<Event = E, Context = E::Context>,
            E: DomainEvent<Mediator = M>,
            R: MaybeSendRequest<M::Threading>,
            F: Fn(R, $argument) -> Fut + Copy + MaybeSync<M::Threading>,
            Fut: MaybeSendFuture<M::Threading, Output = Handled<R>>,
        {
            fn enter<H: Port<Definition = M>>(
                self,
                site: &Site<'_, H>,
            ) -> Result<(), HandlerTaken> {
                let path = site.path_in::<M, E>();
                erase_async::<Namespace<E, M::Threading>, R, _, _>(&path, self, $from_scope)
                    .add(site.slots_in())
            }
        }
    };
}

#[cfg(feature = "async")]
awaited_in_domain!(OnNamespace, RequestScope<Namespace<E, M::Threading>>, identity);
#[cfg(feature = "async")]
awaited_in_domain!(OnOwnedNamespace, Namespace<E, M::Threading>, |scope| scope.handle);
