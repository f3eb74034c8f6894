//! The caller's modifier: borrowed while its send runs at once, and boxed only if it must wait.

use crate::model::context::{MediatorContext, Partial};
use crate::model::error::{BoxError, SendError};
use crate::threading::{Closure, MaybeSend, Threading, signatures};

signatures! {
    ModifierFn<C: MediatorContext>((&'a C, &'a mut C::Partial)) -> Result<(), SendError>;
}

/// A modifier that can wait in a queue.
pub type Modifier<C, T> = Closure<ModifierFn<C>, T>;

pub trait Modify<C: MediatorContext> {
    /// Adds to `changes`. It is called at most once.
    fn run(&mut self, context: &C, changes: &mut C::Partial) -> Result<(), SendError>;
}

/// A modifier that owns what it captures, and so can be moved into the queue.
pub trait QueueableModifier<C: MediatorContext + 'static, T: Threading>: Modify<C> {
    fn take_boxed(&mut self) -> Option<Modifier<C, T>>;
}

impl<C: MediatorContext, F: FnOnce(&C) -> C::Partial> Modify<C> for Option<F> {
    #[inline]
    fn run(&mut self, context: &C, changes: &mut C::Partial) -> Result<(), SendError> {
        if let Some(modifier) = self.take() {
            changes.merge(modifier(context));
        }
        Ok(())
    }
}

impl<C, T, F> QueueableModifier<C, T> for Option<F>
where
    C: MediatorContext + 'static,
    T: Threading,
    F: FnOnce(&C) -> C::Partial + MaybeSend<T>,
{
    fn take_boxed(&mut self) -> Option<Modifier<C, T>> {
        Some(Modifier::once(self.take()?, |modifier, (context, changes)| {
            modifier.run(context, changes)
        }))
    }
}

/// A closure that may refuse.
pub(crate) struct Fallible<F>(pub(crate) Option<F>);

impl<C, F, E> Modify<C> for Fallible<F>
where
    C: MediatorContext,
    F: FnOnce(&C) -> Result<C::Partial, E>,
    E: Into<BoxError>,
{
    fn run(&mut self, context: &C, changes: &mut C::Partial) -> Result<(), SendError> {
        if let Some(modifier) = self.0.take() {
            changes.merge(modifier(context).map_err(|error| SendError::refused(error.into()))?);
        }
        Ok(())
    }
}

impl<C, T, F, E> QueueableModifier<C, T> for Fallible<F>
where
    C: MediatorContext + 'static,
    T: Threading,
    F: FnOnce(&C) -> Result<C::Partial, E> + MaybeSend<T>,
    E: Into<BoxError>,
{
    fn take_boxed(&mut self) -> Option<Modifier<C, T>> {
        Some(Modifier::once(self.0.take()?, |modifier, (context, changes)| {
            Fallible(modifier.take()).run(context, changes)
        }))
    }
}

impl<C: MediatorContext + 'static, T: Threading> Modify<C> for Modifier<C, T> {
    fn run(&mut self, context: &C, changes: &mut C::Partial) -> Result<(), SendError> {
        self.call((context, changes))
    }
}

impl<C: MediatorContext + 'static, T: Threading> QueueableModifier<C, T> for Modifier<C, T> {
    fn take_boxed(&mut self) -> Option<Self> {
        let spent = Self::with_nothing(|_| Ok(()));
        Some(std::mem::replace(self, spent))
    }
}
