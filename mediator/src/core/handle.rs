//! The handle to a mediator: sending and reading.

use std::any::type_name;
use std::fmt::{self, Debug, Formatter};
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::core::definition::{CallbackOf, Definition, ModeOf, PartialOf, PtrOf, WeakOf};
use crate::core::{Core, Envelope, Modify, Pending};
use crate::model::error::SendError;
use crate::model::flow::Sent;
use crate::threading::{Callback, MaybeSend, Runs, Threading};

/// What every generated mediator, such as `CartMediator`, derefs to.
///
/// The mediator lives as long as any handle to it does. Handles are equal if they lead to the same one.
pub struct Mediator<M: Definition> {
    pub(crate) core: PtrOf<M, Core<M>>,
}

impl<M: Definition> Mediator<M> {
    /// Sends an event: runs its modifier and the middlewares, writes the changes, and tells the
    /// listeners.
    ///
    /// Inside one of this mediator's callbacks the send is queued. From another thread it waits
    /// for its turn.
    ///
    /// # Errors
    /// A middleware cancelled or failed. With no `on_error` hook, also the failure of a listener
    /// or a queued send; [`SendError::is_written`] tells the two apart.
    ///
    /// # Panics
    /// A callback's panic is passed on, unless the builder said
    /// [`catch_panics`](crate::Builder::catch_panics). The mediator goes on working.
    #[cfg_attr(not(any(debug_assertions, target_family = "wasm")), inline(always))]
    pub fn send(&self, event: M::Event) -> Result<Sent, SendError> {
        self.submit(event, None, None)
    }

    /// Sends an event with changes, which go on top of those from its declared modifier.
    ///
    /// `modifier` sees the context at the send's turn, so no update is lost. It may be queued,
    /// which is why it must own what it captures.
    ///
    /// # Errors
    /// As for [`send`](Self::send).
    #[cfg_attr(not(any(debug_assertions, target_family = "wasm")), inline(always))]
    pub fn send_with<F>(&self, event: M::Event, modifier: F) -> Result<Sent, SendError>
    where
        F: FnOnce(&M::Context) -> PartialOf<M> + MaybeSend<M::Threading>,
    {
        self.submit(event, Some(&mut Some(modifier)), None)
    }

    /// Runs `read` on the context. Any number of threads can read at once; a commit waits for them.
    pub fn read<R>(&self, read: impl FnOnce(&M::Context) -> R) -> R {
        self.read_shared(read)
    }

    /// A copy of the context. [`read`](Self::read) looks without copying.
    pub fn context(&self) -> M::Context
    where
        M::Context: Clone,
    {
        self.read(Clone::clone)
    }

    /// An owned handle, for code that was lent only this, such as a synchronous request handler.
    pub fn mediator(&self) -> M {
        M::from_mediator(self.share())
    }

    /// A handle that does not keep the mediator alive, for one of its own callbacks to hold.
    pub fn downgrade(&self) -> WeakMediator<M> {
        WeakMediator { core: M::Threading::downgrade(&self.core) }
    }

    /// `submit` is inlined. Whatever is not a plain send shares this one copy of it.
    #[inline(never)]
    pub(crate) fn submit_outlined(
        &self,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M>>,
        envelope: Option<Envelope>,
    ) -> Result<Sent, SendError> {
        self.submit(event, modifier, envelope)
    }

    pub(crate) fn send_outlined(
        &self,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M>>,
    ) -> Result<Sent, SendError> {
        self.submit_outlined(event, modifier, None)
    }

    /// Not `Clone`, so that `app.clone()` can only ever give the generated type.
    pub(crate) fn share(&self) -> Self {
        Self { core: self.core.clone() }
    }

    pub(crate) fn erase(&self) -> <ModeOf<M> as Threading>::AnyPtr {
        M::Threading::erase(self.core.clone())
    }

    pub(crate) fn restore(erased: <ModeOf<M> as Threading>::AnyPtr) -> Self {
        match M::Threading::restore(erased) {
            Some(core) => Self { core },
            // An erased mediator is stored beside functions for its own type.
            None => unreachable!(),
        }
    }
}

impl<M, F> Pending<M> for Option<F>
where
    M: Definition,
    F: FnOnce(&M::Context) -> PartialOf<M> + MaybeSend<M::Threading>,
{
    #[inline(always)]
    fn run(&mut self, context: &M::Context) -> PartialOf<M> {
        self.take().map(|modifier| modifier(context)).unwrap_or_default()
    }

    fn keep(&mut self) -> Option<CallbackOf<M, Modify<M::Context>>> {
        Some(Callback::once(self.take()?, |modifier, context| Pending::<M>::run(modifier, context)))
    }
}

impl<M: Definition> PartialEq for Mediator<M> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(&*self.core, &*other.core)
    }
}

impl<M: Definition> Eq for Mediator<M> {}

impl<M: Definition> Debug for Mediator<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct(type_name::<M>()).finish_non_exhaustive()
    }
}

// A panic leaves the context as it was before or after a commit, never in between.
impl<M: Definition> UnwindSafe for Mediator<M> {}
impl<M: Definition> RefUnwindSafe for Mediator<M> {}

/// A handle that does not keep its mediator alive. See [`Mediator::downgrade`].
pub struct WeakMediator<M: Definition> {
    core: WeakOf<M, Core<M>>,
}

impl<M: Definition> WeakMediator<M> {
    /// The mediator, unless its last handle has been dropped.
    pub fn upgrade(&self) -> Option<M> {
        M::Threading::upgrade(&self.core).map(|core| M::from_mediator(Mediator { core }))
    }
}

impl<M: Definition> UnwindSafe for WeakMediator<M> {}
impl<M: Definition> RefUnwindSafe for WeakMediator<M> {}

impl<M: Definition> Clone for WeakMediator<M> {
    fn clone(&self) -> Self {
        Self { core: self.core.clone() }
    }
}

impl<M: Definition> Debug for WeakMediator<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("WeakMediator").finish_non_exhaustive()
    }
}
