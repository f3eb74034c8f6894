//! A cancellation token that is made only when someone asks for it.

use std::sync::OnceLock;

use tokio_util::sync::CancellationToken;

use crate::threading::Threading;

pub struct LazyToken {
    parent: Option<CancellationToken>,
    token: OnceLock<CancellationToken>,
}

/// Shared by a running handler or wrapper and its scopes.
pub(super) type TokenPtr<T> = <T as Threading>::Ptr<LazyToken>;

impl LazyToken {
    #[inline]
    pub(super) fn new(parent: Option<CancellationToken>) -> Self {
        Self { parent, token: OnceLock::new() }
    }

    pub(super) fn get(&self) -> &CancellationToken {
        self.token.get_or_init(|| match &self.parent {
            Some(parent) => parent.child_token(),
            None => CancellationToken::new(),
        })
    }
}

/// Cancels its token when dropped, unless it was disarmed.
pub(super) struct CancelOnDrop<T: Threading>(pub(super) Option<TokenPtr<T>>);

impl<T: Threading> CancelOnDrop<T> {
    #[inline]
    pub(super) fn cancel(&self) {
        if let Some(token) = &self.0 {
            token.get().cancel();
        }
    }

    #[inline]
    pub(super) fn disarm(&mut self) {
        self.0 = None;
    }
}

impl<T: Threading> Drop for CancelOnDrop<T> {
    #[inline]
    fn drop(&mut self) {
        self.cancel();
    }
}
