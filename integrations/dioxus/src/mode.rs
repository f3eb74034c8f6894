//! Subscribing to a shared or a `local` mediator.
//!
//! The compiler can tell that a closure is fit for a mode only where that mode is named. So the
//! closures are written here, once, in a macro that is expanded for each.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::{Rc, Weak};
use std::sync::{Arc, Mutex};

use dioxus_core::{Runtime, ScopeId, current_scope_id};
use mediator::{Definition, Field, Keyed, Local, MaybeSend, Scope, Selector, Shared};
use mediator::{Subscription, Threading, hooks};

use crate::listen::Latest;
use crate::subscription::{Invalidator, lock};

/// [`Shared`] or [`Local`]. Name it in code that is generic over the mediator.
pub trait Mode: Threading {
    #[doc(hidden)]
    fn watch<M: Definition<Threading = Self>>(
        mediator: &M,
        memo: Invalidator,
    ) -> Subscription<Self>;

    #[doc(hidden)]
    fn watch_field<M: Definition<Threading = Self>, T: 'static, B: 'static>(
        mediator: &M,
        field: Field<M::Context, T, B>,
        memo: Invalidator,
    ) -> Subscription<Self>;

    #[doc(hidden)]
    fn watch_key<M: Definition<Threading = Self>, T, B: 'static>(
        mediator: &M,
        field: Field<M::Context, T, B>,
        key: T::Key,
        memo: Invalidator,
    ) -> Subscription<Self>
    where
        T: Keyed<B, Key: Clone + MaybeSend<Self>> + 'static;
}

/// A mode whose listeners can hold a `T`: [`Local`] any, and [`Shared`] one that is `Send`.
#[diagnostic::on_unimplemented(
    message = "`{T}` is not `Send`, and this mediator is shared between threads",
    note = "use signals from `use_signal_sync`, or keep the mediator on one thread with `#[mediator_events(local)]`"
)]
pub trait Holds<T>: Mode {
    #[doc(hidden)]
    fn on<M, S>(mediator: &M, selector: S, listener: Arc<Latest<T>>) -> Subscription<Self>
    where
        M: Definition<Threading = Self>,
        S: Selector<M::Event>,
        T: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>);

    #[doc(hidden)]
    fn once<M, S>(mediator: &M, selector: S, listener: Arc<Latest<T>>) -> Subscription<Self>
    where
        M: Definition<Threading = Self>,
        S: Selector<M::Event>,
        T: for<'a> FnOnce(&Scope<'a, M>, S::Payload<'a>);

    #[doc(hidden)]
    fn keep<M, S>(
        mediator: &M,
        selector: S,
        heard: Arc<Mutex<Option<T>>>,
        memo: Invalidator,
    ) -> Subscription<Self>
    where
        M: Definition<Threading = Self>,
        S: for<'a> Selector<M::Event, Payload<'a> = &'a T>,
        T: Clone;
}

/// Where a `local` listener runs, so that it can `spawn` even if a script or a timer sent.
struct Component(Weak<Runtime>, ScopeId);

impl Component {
    fn current() -> Self {
        Self(Rc::downgrade(&Runtime::current()), current_scope_id())
    }

    fn run(&self, listener: impl FnOnce()) {
        if let Some(runtime) = self.0.upgrade() {
            // Dioxus would leave the scope entered if the listener panicked.
            let result = runtime.in_scope(self.1, || catch_unwind(AssertUnwindSafe(listener)));
            result.unwrap_or_else(|panic| resume_unwind(panic));
        }
    }
}

/// Where a shared listener runs. Other threads have no Dioxus runtime.
struct AnyThread;

impl AnyThread {
    fn current() -> Self {
        Self
    }

    fn run(&self, listener: impl FnOnce()) {
        listener();
    }
}

macro_rules! implement {
    ($mode:ident, $surroundings:ident, $($send:ident)?) => {
        impl Mode for $mode {
            fn watch<M: Definition<Threading = Self>>(
                mediator: &M,
                memo: Invalidator,
            ) -> Subscription<Self> {
                hooks::follow(mediator, move || memo.invalidate())
            }

            fn watch_field<M: Definition<Threading = Self>, T: 'static, B: 'static>(
                mediator: &M,
                field: Field<M::Context, T, B>,
                memo: Invalidator,
            ) -> Subscription<Self> {
                hooks::follow_field(mediator, field, move || memo.invalidate())
            }

            fn watch_key<M: Definition<Threading = Self>, T, B: 'static>(
                mediator: &M,
                field: Field<M::Context, T, B>,
                key: T::Key,
                memo: Invalidator,
            ) -> Subscription<Self>
            where
                T: Keyed<B, Key: Clone + MaybeSend<Self>> + 'static,
            {
                mediator.watch_key(field, key, move |_, _| memo.invalidate())
            }
        }

        #[diagnostic::do_not_recommend]
        impl<T: 'static $(+ $send)?> Holds<T> for $mode {
            fn on<M, S>(mediator: &M, selector: S, listener: Arc<Latest<T>>) -> Subscription<Self>
            where
                M: Definition<Threading = Self>,
                S: Selector<M::Event>,
                T: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>),
            {
                let surroundings = $surroundings::current();
                mediator.on(selector, move |cx, payload| {
                    listener.call(|listener| {
                        if let Some(listener) = listener {
                            surroundings.run(|| listener(cx, payload));
                        }
                    });
                })
            }

            fn once<M, S>(mediator: &M, selector: S, listener: Arc<Latest<T>>) -> Subscription<Self>
            where
                M: Definition<Threading = Self>,
                S: Selector<M::Event>,
                T: for<'a> FnOnce(&Scope<'a, M>, S::Payload<'a>),
            {
                let surroundings = $surroundings::current();
                mediator.once(selector, move |cx, payload| {
                    listener.call(|listener| {
                        if let Some(listener) = listener.take() {
                            surroundings.run(|| listener(cx, payload));
                        }
                    });
                })
            }

            fn keep<M, S>(
                mediator: &M,
                selector: S,
                heard: Arc<Mutex<Option<T>>>,
                memo: Invalidator,
            ) -> Subscription<Self>
            where
                M: Definition<Threading = Self>,
                S: for<'a> Selector<M::Event, Payload<'a> = &'a T>,
                T: Clone,
            {
                mediator.on(selector, move |_, payload| {
                    *lock(&heard) = Some(payload.clone());
                    memo.invalidate();
                })
            }
        }
    };
}

implement!(Local, Component,);
implement!(Shared, AnyThread, Send);
