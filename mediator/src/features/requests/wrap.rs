//! Wrappers around handlers.

use std::any::TypeId;
use std::convert::identity;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::call::{Call, Wrap};
use super::table::Table;
use super::token::TokenPtr;
use super::{AnyError, AnyRequest, AnyResponse, MaybeSendRequest, Outcome, Reply, Request};
use super::{RequestError, RequestScope};
use crate::core::{Builder, Definition, Port, Slots, Subscription, Wiring};
use crate::features::asynchronous::MaybeSendFuture;
use crate::threading::{Handler, MaybeSync, Threading, downcast};

/// The builder and a running mediator take the same wrappers.
macro_rules! wrapper_methods {
    (($($receiver:tt)*) $this:ident, $port:ty, $mode:ty, $path:expr, $finish:expr => $output:ty) => {
        /// Wraps the handler of `R`. The wrapper may pass on the request or another, more than
        /// once, or answer by itself.
        ///
        /// Wrappers of both kinds run in the order added, the first outermost, even if `R` has no
        /// handler.
        pub fn wrap<R, F, Fut>($($receiver)*, wrapper: F) -> $output
        where
            R: MaybeSendRequest<$mode>,
            F: Fn(R, RequestScope<$port>, NextHandler<$port, R>) -> Fut + MaybeSync<$mode>,
            Fut: MaybeSendFuture<$mode, Output = Result<R::Response, RequestError<R::Error>>>,
        {
            let added = add_wrapper::<$port, R, F, Fut>($this.slots(), &$path, Some(TypeId::of::<R>()), wrapper);
            ($finish)(added)
        }

        /// Like [`wrap`](Self::wrap), for every type of request of the whole mediator.
        pub fn wrap_all<F, Fut>($($receiver)*, wrapper: F) -> $output
        where
            F: Fn(AnyRequest<$mode>, RequestScope<$port>, NextHandler<$port, AnyRequest<$mode>>) -> Fut
                + MaybeSync<$mode>,
            Fut: MaybeSendFuture<$mode, Output = Result<AnyResponse<$mode>, RequestError<AnyError<$mode>>>>,
        {
            let added = add_wrapper::<$port, _, F, Fut>($this.slots(), &$path, None, wrapper);
            ($finish)(added)
        }
    };
}

impl<M: Definition> Builder<M> {
    wrapper_methods!((self) self, M, M::Threading, (), |_| self => Self);
}

on_every_handle!(
    wrapper_methods!((&self) self, own!(Port), own!(Mode), self.path(), identity => Subscription<own!(Mode)>);
);

fn add_wrapper<H, R, F, Fut>(
    slots: &Slots<H::Threading>,
    path: &H::Path,
    only: Option<TypeId>,
    wrapper: F,
) -> Subscription<H::Threading>
where
    H: Port,
    R: Request,
    F: Fn(R, RequestScope<H>, NextHandler<H, R>) -> Fut + MaybeSync<H::Threading>,
    Fut: MaybeSendFuture<H::Threading, Output = Outcome<R>>,
{
    static WRAPPERS: AtomicU64 = AtomicU64::new(0);
    let path = path.clone();
    let wrapper = Handler::<Wrap<H::Threading, R>, H::Threading>::new(
        wrapper,
        move |wrapper, (request, token, rest)| {
            let scope = RequestScope::new(rest.root.clone(), &path, token.clone());
            wrapper(request, scope, NextHandler { rest, token }).into_mode_future()
        },
    );
    let id = WRAPPERS.fetch_add(1, Relaxed);
    Table::add_wrapper(slots, only, id, wrapper.erase());
    let table = slots.pointer::<Table<H::Threading>>().unwrap_or_else(|| unreachable!());
    Subscription::new(H::Threading::downgrade_any(table), id, |table, id| {
        downcast::<Table<H::Threading>, H::Threading>(&table).remove_wrapper(id)
    })
}

/// The rest of a request's way: the inner wrappers, and then the handler.
pub struct NextHandler<M: Port, R: Request> {
    rest: Call<M::Threading, R>,
    token: TokenPtr<M::Threading>,
}

impl<M: Port, R: Request> NextHandler<M, R> {
    /// Passes `request` on. Dropping the future cancels this attempt and no other.
    pub fn run(&self, request: R) -> Reply<M, R> {
        Reply::new(self.rest.clone(), request).cancel_on(self.token.get().clone())
    }
}

opaque_debug!([M: Port, R: Request] NextHandler<M, R>);
