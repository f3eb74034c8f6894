//! The auto traits that generic types have for a real mediator.
#![allow(dead_code, reason = "only the types are looked at")]

use std::panic::{RefUnwindSafe, UnwindSafe};

use mediator::prelude::*;
use mediator::spawn::Task;

struct Ask;

impl Request for Ask {
    type Response = u8;
    type Error = u8;
}

const fn is_send<T: Send>() {}
const fn is_send_and_sync<T: Send + Sync>() {}
const fn is_unpin<T: Unpin>() {}
const fn is_unwind_safe<T: UnwindSafe + RefUnwindSafe>() {}

macro_rules! each {
    ($check:ident: $($name:ty),+) => {
        $(const _: () = $check::<$name>();)+
    };
}

macro_rules! in_either_mode {
    () => {
        each!(is_unpin: Task<T>, EventStream<M>, NextEvent<M>, Reply<M, Ask>);
        each!(is_unwind_safe: M, WeakMediator<M>, Scope<'static, M>, Colleague<M>, WeakColleague<M>);
        each!(is_unwind_safe: Namespace<TickEvent, T>, Subscription<T>, SubscriptionGuard<T>);
        each!(is_unwind_safe: RequestScope<M>);
    };
}

mod shared {
    use super::*;
    use mediator::{Shared as T, *};

    #[mediator_events]
    #[derive(Clone)]
    pub enum TickEvent {
        Ticked,
    }
    type M = TickMediator;

    in_either_mode!();
    each!(is_send: Task<T>, Reply<M, Ask>, AnyRequest<T>, AnyResponse<T>, AnyError<T>);
    each!(is_send_and_sync: M, WeakMediator<M>, Builder<M>, Scope<'static, M>, Colleague<M>, WeakColleague<M>);
    each!(is_send_and_sync: Namespace<TickEvent, T>, Subscription<T>, SubscriptionGuard<T>, EventStream<M>);
    each!(is_send_and_sync: NextEvent<M>, RequestScope<M>, RequestService<M, Ask>, NextHandler<M, Ask>);
}

mod local {
    use super::*;
    use mediator::{Local as T, *};

    #[mediator_events(local)]
    #[derive(Clone)]
    pub enum TickEvent {
        Ticked,
    }
    type M = TickMediator;

    in_either_mode!();
}
