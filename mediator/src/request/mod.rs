//! Requests, each answered by one handler.

pub(crate) mod for_prelude {}
pub(crate) mod support {}

pub(crate) struct Handlers<M>(std::marker::PhantomData<fn() -> M>);

impl<M> Handlers<M> {
    pub(crate) fn new() -> Self {
        Self(std::marker::PhantomData)
    }
}
