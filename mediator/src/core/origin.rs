//! Where work that runs later came from.

use std::any::Any;
use std::cell::RefCell;
use std::mem::{self, ManuallyDrop};
use std::sync::Arc;

use super::{Core, Definition, Mediator};
use crate::model::meta::Meta;
use crate::threading::{Link, Threading, Word, attempt};

/// Surroundings that can be entered again, on any thread.
pub(crate) trait Ambient: Send + Sync {
    /// They are left when the result is dropped.
    fn enter(&self) -> Box<dyn Any>;
}

/// Kept alive by all that the running code queues, on any mediator.
type Token = Option<Arc<dyn Any + Send + Sync>>;

thread_local!(static TOKEN: RefCell<ManuallyDrop<Token>> = const { RefCell::new(ManuallyDrop::new(None)) });

/// Set in a cause that has parted from another.
pub(super) const BRANCH: usize = 1 << (usize::BITS - 1);

pub struct Origin<T: Threading> {
    pub(super) link: Option<Link<T>>,
    /// That of the send whose callback this is, or 0.
    pub(super) cause: usize,
    ambient: Option<Arc<dyn Ambient>>,
    pub(crate) token: Token,
    pub(crate) meta: Meta,
}

impl<M: Definition> Core<M> {
    #[inline]
    pub(super) fn start_cause(&self) {
        self.cause.set((self.cause.get().wrapping_add(1) % BRANCH).max(1));
    }

    /// Whether an [`Origin`] would hold more than a link and a cause.
    #[inline]
    pub(super) fn has_surroundings(&self) -> bool {
        self.monitor.is_some()
            || !Meta::current().is_empty()
            || TOKEN.with_borrow(|token| token.is_some())
    }

    pub(super) fn origin(&self, link: Option<Link<M::Threading>>) -> Origin<M::Threading> {
        Origin {
            link,
            cause: if self.is_held_here() { self.cause.get() } else { 0 },
            ambient: self.monitor.as_ref().and_then(|monitor| monitor.ambient()),
            token: TOKEN.with_borrow(|token| Token::clone(token)),
            meta: Meta::current(),
        }
    }
}

impl<M: Definition> Mediator<M> {
    /// The cause of the send or transaction that this thread is running.
    pub(crate) fn running_chain(&self) -> Option<usize> {
        self.core.is_held_here().then(|| self.core.cause.get())
    }

    /// Parts the running send, and what it queues, from the others of its cause. Those that part
    /// from one cause, or from each other, share the next.
    pub(crate) fn branch_cause(&self) {
        self.core.cause.set(self.core.cause.get() | BRANCH);
    }
}

impl<T: Threading> Origin<T> {
    /// Runs `run`, which must not unwind, in the origin's surroundings and with its token.
    #[inline]
    pub(crate) fn enter(&mut self, run: impl FnOnce()) {
        let swap = |own: &mut Token| TOKEN.with_borrow_mut(|token| mem::swap(&mut **token, own));
        swap(&mut self.token);
        let entered = self.ambient.as_ref().map(|ambient| attempt(|| ambient.enter()));
        self.meta.enter(run);
        if let Some(entered) = entered {
            drop(attempt(|| drop(entered)));
        }
        swap(&mut self.token);
    }
}

impl<T: Threading> Clone for Origin<T> {
    fn clone(&self) -> Self {
        let Self { link, cause, ambient, token, meta } = self;
        Self {
            link: link.clone(),
            cause: *cause,
            ambient: ambient.clone(),
            token: token.clone(),
            meta: meta.clone(),
        }
    }
}
