//! Wrappers around handlers.

use std::any::TypeId;
use std::convert::identity;
use std::fmt::{self, Debug, Formatter};
use std::marker::PhantomData;

use super::call::{Call, OutcomeFuture, Position, Start};
use super::{AnyError, AnyRequest, AnyResponse, MaybeSendRequest, Outcome, Reply, Request};
use super::{RequestError, RequestScope};
use crate::core::builder::Builder;
use crate::core::definition::Definition;
use crate::core::handle::Mediator;
use crate::core::subscription::Subscription;
use crate::core::{Core, Key};
use crate::features::asynchronous::MaybeSendFuture;
use crate::threading::{Handler, MaybeSync, Signature};

pub(super) struct Wrap<M, R>(PhantomData<fn(M, R)>);

impl<M: Definition, R: Request> Signature for Wrap<M, R> {
    type Args<'a> = (R, RequestScope<M>, NextHandler<M, R>);
    type Output = OutcomeFuture<M, R>;
}

/// The builder and a running mediator take the same wrappers.
macro_rules! wrapper_methods {
    (($($receiver:tt)*) $this:ident -> $output:ty) => {
        /// Wraps the handler of `R`. The wrapper may pass on the request or another, more than
        /// once, or answer by itself.
        ///
        /// Wrappers of both kinds run in the order added, the first outermost, even if `R` has no
        /// handler.
        pub fn wrap<R, F, Fut>($($receiver)*, wrapper: F) -> $output
        where
            R: MaybeSendRequest<M::Threading>,
            F: Fn(R, RequestScope<M>, NextHandler<M, R>) -> Fut + MaybeSync<M::Threading>,
            Fut: MaybeSendFuture<M::Threading, Output = Result<R::Response, RequestError<R::Error>>>,
        {
            let number = $this.core.add_wrapper(Some(TypeId::of::<R>()), wrapper);
            $this.wrapped(number)
        }

        /// Like [`wrap`](Self::wrap), for every type of request.
        pub fn wrap_all<F, Fut>($($receiver)*, wrapper: F) -> $output
        where
            F: Fn(
                    AnyRequest<M::Threading>,
                    RequestScope<M>,
                    NextHandler<M, AnyRequest<M::Threading>>,
                ) -> Fut
                + MaybeSync<M::Threading>,
            Fut: MaybeSendFuture<
                    M::Threading,
                    Output = Result<AnyResponse<M::Threading>, RequestError<AnyError<M::Threading>>>,
                >,
        {
            let number = $this.core.add_wrapper(None, wrapper);
            $this.wrapped(number)
        }
    };
}

impl<M: Definition> Builder<M> {
    wrapper_methods!((self) self -> Self);

    fn wrapped(self, _: u64) -> Self {
        self
    }
}

impl<M: Definition> Mediator<M> {
    wrapper_methods!((&self) self -> Subscription<M::Threading>);

    fn wrapped(&self, number: u64) -> Subscription<M::Threading> {
        self.subscription_to(Key { slot: 0, id: number }, |mediator, key| {
            Self::restore(mediator).core.handlers.table().remove_wrapper(key.id)
        })
    }
}

impl<M: Definition> Core<M> {
    fn add_wrapper<R, F, Fut>(&self, only: Option<TypeId>, wrapper: F) -> u64
    where
        R: Request,
        F: Fn(R, RequestScope<M>, NextHandler<M, R>) -> Fut + MaybeSync<M::Threading>,
        Fut: MaybeSendFuture<M::Threading, Output = Outcome<R>>,
    {
        let wrapper = Handler::<Wrap<M, R>, _>::new(wrapper, |wrapper, (request, scope, next)| {
            wrapper(request, scope, next).into_boxed_future(identity)
        });
        let number = self.unique_id();
        self.handlers.table().add_wrapper(only, number, wrapper.erase());
        number
    }
}

/// The rest of a request's way: the inner wrappers, and then the handler.
pub struct NextHandler<M: Definition, R: Request> {
    pub(super) scope: RequestScope<M>,
    pub(super) rest: Position<M::Threading>,
    pub(super) start: Start<M, R>,
}

impl<M: Definition, R: Request> NextHandler<M, R> {
    /// Passes `request` on. Dropping the future cancels this attempt and no other.
    pub fn run(&self, request: R) -> Reply<M, R> {
        let RequestScope { mediator, token } = self.scope.clone();
        let position = Some(self.rest.clone());
        let call = Call { mediator, parent: Some(token), position, cancelled: false };
        Reply::new(call, request, self.start)
    }
}

impl<M: Definition, R: Request> Debug for NextHandler<M, R> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("NextHandler").finish_non_exhaustive()
    }
}
