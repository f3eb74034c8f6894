//! The signatures that a declared handler may have.

use std::any::Any;

use super::Synchronous;
use crate::core::{Definition, Mediator, Slots};
use crate::features::namespaces::{DomainEvent, Namespace, Path, Whole, path_to};
use crate::features::requests::register::erase_sync;
use crate::features::requests::{Handled, HandlerTaken, MaybeSendRequest, Request};
use crate::threading::{MaybeSync, Threading};
#[cfg(feature = "async")]
use {
    super::Awaited,
    crate::features::asynchronous::MaybeSendFuture,
    crate::features::requests::{RequestScope, register::erase_async},
    std::convert::identity,
};

type Registered = Result<(), HandlerTaken>;

/// A declared handler whose signature has been checked.
pub struct Declaration<T: Threading, F> {
    pub(super) handler: F,
    pub(super) register: fn(F, &Slots<T>, &dyn Any) -> Registered,
    pub takes_mediator: bool,
}

/// Constant, so that `cargo check` can tell whether the enum is fit to be a namespace.
pub const fn declared_handler<M, R, Style, Shape, F>(handler: F) -> Declaration<M::Threading, F>
where
    M: Definition,
    R: Request,
    F: DeclaredHandler<M, R, Style, Shape>,
{
    Declaration { handler, register: F::register, takes_mediator: F::TAKES_MEDIATOR }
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

    /// `path` leads to the enum that declares the handler.
    fn register(self, slots: &Slots<M::Threading>, path: &dyn Any) -> Registered;
}

pub struct OnMediator;
pub struct OnNamespace;
#[cfg(feature = "async")]
pub struct OnOwnedNamespace;

#[diagnostic::do_not_recommend]
impl<M, R, F> DeclaredHandler<M, R, Synchronous, OnMediator> for F
where
    M: Definition,
    R: MaybeSendRequest<M::Threading>,
    F: Fn(R, &Mediator<M>) -> Handled<R> + Copy + MaybeSync<M::Threading>,
{
    const TAKES_MEDIATOR: bool = true;

    fn register(self, slots: &Slots<M::Threading>, _: &dyn Any) -> Registered {
        erase_sync::<M, R, F>(&(), self).add(slots)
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
    fn register(self, slots: &Slots<M::Threading>, path: &dyn Any) -> Registered {
        erase_sync::<Namespace<E, M::Threading>, R, F>(&domain_path::<M, E>(path), self).add(slots)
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

    fn register(self, slots: &Slots<M::Threading>, _: &dyn Any) -> Registered {
        erase_async::<M, R, _, F, Fut>(&(), self, identity).add(slots)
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
            fn register(self, slots: &Slots<M::Threading>, path: &dyn Any) -> Registered {
                let path = domain_path::<M, E>(path);
                erase_async::<Namespace<E, M::Threading>, R, _, F, Fut>(&path, self, $from_scope)
                    .add(slots)
            }
        }
    };
}

#[cfg(feature = "async")]
awaited_in_domain!(OnNamespace, RequestScope<Namespace<E, M::Threading>>, identity);
#[cfg(feature = "async")]
awaited_in_domain!(OnOwnedNamespace, Namespace<E, M::Threading>, |scope| scope.handle);

/// A domain that runs alone has no path yet, and gets a view of its whole mediator.
fn domain_path<M, E>(path: &dyn Any) -> Path<E, M::Threading>
where
    M: Definition<Event = E, Context = E::Context>,
    E: DomainEvent<Mediator = M>,
{
    path.downcast_ref().cloned().unwrap_or_else(|| path_to::<M, Whole>(&()))
}
