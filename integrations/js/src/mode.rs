//! Subscribing in code that is generic over the threading mode.

use mediator::{Definition, Local, Scope, Selector, Shared, Subscription};

/// [`Local`] or [`Shared`]. It shows the compiler that a callback which is `Send` suits both.
pub trait Mode<M: Definition> {
    #[doc(hidden)]
    fn on<S, F>(mediator: &M, selector: S, listener: F) -> Subscription<M::Threading>
    where
        S: Selector<M::Event>,
        F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>) + Send + 'static;
}

macro_rules! implement_mode {
    ($mode:ty) => {
        impl<M: Definition<Threading = Self>> Mode<M> for $mode {
            fn on<S, F>(mediator: &M, selector: S, listener: F) -> Subscription<Self>
            where
                S: Selector<M::Event>,
                F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>) + Send + 'static,
            {
                mediator.on(selector, listener)
            }
        }
    };
}

implement_mode!(Local);
implement_mode!(Shared);
