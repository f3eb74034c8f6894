//! Subscribing in code that is generic over the threading mode.

use mediator::{Definition, Local, MediatorContext, Phase, Scope, Selector, SendInfo};
use mediator::{Shared, Subscription};

type PartialOf<M> = <<M as Definition>::Context as MediatorContext>::Partial;

/// [`Local`] or [`Shared`]. It shows the compiler that a callback which is `Send` suits both.
pub trait Mode<M: Definition> {
    #[doc(hidden)]
    fn on<S, F>(mediator: &M, selector: S, listener: F) -> Subscription<M::Threading>
    where
        S: Selector<M::Event>,
        F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>) + Send + 'static;

    #[doc(hidden)]
    fn inspect<F>(mediator: &M, inspector: F) -> Subscription<M::Threading>
    where
        F: FnMut(&SendInfo<'_, M>, Phase<'_, PartialOf<M>>) + Send + 'static;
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

            fn inspect<F>(mediator: &M, inspector: F) -> Subscription<Self>
            where
                F: FnMut(&SendInfo<'_, M>, Phase<'_, PartialOf<M>>) + Send + 'static,
            {
                mediator.inspect(inspector)
            }
        }
    };
}

implement_mode!(Local);
implement_mode!(Shared);
