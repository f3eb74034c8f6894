//! Which span a send belongs to, when it runs later or on another thread.

use std::any::Any;
use std::cell::Cell;

use tracing::dispatcher::set_default;
use tracing::{Id, Span};

use crate::core::Ambient;

/// While the current span is `over`, the running code works for `sender`.
pub(super) struct Frame {
    over: Option<Id>,
    sender: Span,
    /// `over` is a send's own span. Otherwise it is the sender's, or some stranger's.
    is_send: bool,
}

thread_local!(static FRAME: Cell<Option<Frame>> = const { Cell::new(None) });

/// Returns the frame that was there.
pub(super) fn set_frame(frame: Option<Frame>) -> Option<Frame> {
    FRAME.try_with(|current| current.replace(frame)).ok().flatten()
}

/// The nearest span that is not a send's. What a send queues goes beside it and not inside it, or
/// a long chain would nest without end.
pub(super) struct Sender(Span);

impl Sender {
    /// Also gives the parent for a send that starts now.
    pub(super) fn current() -> (Self, Span) {
        let (current, frame) = (Span::current(), set_frame(None));
        let found = match frame.as_ref().filter(|frame| frame.over == current.id()) {
            Some(Frame { sender, is_send: true, .. }) => (Self(sender.clone()), current),
            Some(Frame { sender, .. }) => (Self(sender.clone()), sender.clone()),
            None => (Self(current.clone()), current),
        };
        set_frame(frame);
        found
    }

    pub(super) fn frame(&self, is_send: bool) -> Frame {
        Frame { over: Span::current().id(), sender: self.0.clone(), is_send }
    }
}

impl Ambient for Sender {
    fn enter(&self) -> Box<dyn Any> {
        // A span's id means nothing to the subscriber of another thread.
        let subscriber = self.0.with_subscriber(|(_, subscriber)| set_default(subscriber));
        let span = self.0.clone().entered();
        Box::new((EarlierFrame(set_frame(Some(self.frame(false)))), span, subscriber))
    }
}

/// Puts it back when dropped.
struct EarlierFrame(Option<Frame>);

impl Drop for EarlierFrame {
    fn drop(&mut self) {
        set_frame(self.0.take());
    }
}
