//! The bound on a user's future.

use crate::threading::{Local, MaybeSend, Shared, Threading};

/// A future that is [`MaybeSend`]: `Send + 'static` on a [`Shared`] mediator, and just `'static`
/// on a [`Local`] one.
///
/// It is implemented for every such future; name it to write code that is generic over the mode.
pub trait MaybeSendFuture<T: Threading>: Future + MaybeSend<T> {}

// `MaybeSend` hides its `Send` bound from error messages. Here it shows, so that the compiler
// points at the value that is held across an await.
impl<F: Future + Send + 'static> MaybeSendFuture<Shared> for F {}
impl<F: Future + 'static> MaybeSendFuture<Local> for F {}
