//! A cancellation token that is made only if a handler asks for it.

use std::cell::Cell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, fence};
use std::sync::{Arc, OnceLock};

use tokio_util::sync::CancellationToken;

/// Shared by a running request and its scopes.
#[derive(Clone)]
pub enum Token {
    Made(CancellationToken),
    Lazy(Arc<Lazy>),
}

#[derive(Default)]
pub struct Lazy {
    token: OnceLock<CancellationToken>,
    is_cancelled: AtomicBool,
}

thread_local!(static SPARE: Cell<Option<Arc<Lazy>>> = const { Cell::new(None) });

impl Token {
    #[inline]
    pub(super) fn new(parent: Option<CancellationToken>) -> Self {
        match parent {
            Some(parent) => Self::Made(parent.child_token()),
            None => Self::Lazy(SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default()),
        }
    }

    pub(super) fn get(&self) -> &CancellationToken {
        let lazy = match self {
            Self::Made(token) => return token,
            Self::Lazy(lazy) => lazy,
        };
        let token = lazy.token.get_or_init(CancellationToken::new);
        // With the fence in `cancel`, at least one of the two sees the other's write.
        fence(SeqCst);
        if lazy.is_cancelled.load(Relaxed) {
            token.cancel();
        }
        token
    }

    pub(super) fn cancel(&self) {
        match self {
            Self::Made(token) => token.cancel(),
            Self::Lazy(lazy) => {
                lazy.is_cancelled.store(true, Relaxed);
                fence(SeqCst);
                lazy.token.get().inspect(|token| token.cancel());
            }
        }
    }

    /// Leaves the allocation for this thread's next request, if no scope has outlived this one.
    #[inline]
    pub(super) fn recycle(self) {
        let Self::Lazy(mut lazy) = self else { return };
        // The count alone spares the usual request a locked instruction.
        let is_alone = Arc::strong_count(&lazy) == 1;
        fence(Acquire);
        if !is_alone || lazy.token.get().is_some() || lazy.is_cancelled.load(Relaxed) {
            let Some(unshared) = Arc::get_mut(&mut lazy) else { return };
            *unshared = Lazy::default();
        }
        _ = SPARE.try_with(|spare| spare.set(Some(lazy)));
    }
}
