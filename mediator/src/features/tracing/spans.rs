//! Which span a mediator's work runs in, when it runs later or on another thread.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use tracing::Span;
use tracing::dispatcher::{DefaultGuard, set_default};
use tracing::span::EnteredSpan;

use crate::core::{Ambient, SendId};

/// A send, by its id and its event's name.
pub(super) type Named = (SendId, &'static str);

/// The spans of one send, or of one async listener's future.
#[derive(Clone)]
pub(super) struct Spans(Arc<Parts>);

struct Parts {
    /// The nearest span that is not one of ours. What a send sets off goes beside it and not
    /// inside it, or a long chain would nest without end.
    outer: Span,
    /// The send whose callback made this work.
    cause: Option<Named>,
    own: OnceLock<Own>,
}

pub(super) struct Own {
    pub(super) span: Span,
    /// The send that the span names.
    pub(super) send: Named,
    pub(super) started: Option<Instant>,
}

struct Frame {
    spans: Spans,
    /// The span that was entered for it.
    entered: EnteredSpan,
}

thread_local!(static FRAMES: RefCell<Vec<Frame>> = const { RefCell::new(Vec::new()) });

impl Spans {
    /// Those of the running work.
    pub(super) fn current() -> Option<Self> {
        FRAMES.try_with(|frames| Some(frames.borrow().last()?.spans.clone())).ok().flatten()
    }

    pub(super) fn outer(&self) -> &Span {
        &self.0.outer
    }

    pub(super) fn cause(&self) -> Option<Named> {
        self.0.cause
    }

    pub(super) fn own(&self) -> Option<&Own> {
        self.0.own.get()
    }

    /// Gives the running work its span, and enters that in place of the outer one.
    pub(super) fn start(&self, own: Own) {
        let span: Span = self.0.own.get_or_init(|| own).span.clone();
        drop(pop());
        self.push(span);
    }

    fn push(&self, span: Span) {
        let frame = Frame { spans: self.clone(), entered: span.entered() };
        _ = FRAMES.try_with(|frames| frames.borrow_mut().push(frame));
    }
}

fn pop() -> Option<Frame> {
    FRAMES.try_with(|frames| frames.borrow_mut().pop()).ok().flatten()
}

impl Ambient for Spans {
    type Guard = Entered;

    fn capture() -> Self {
        let current = Span::current();
        let inherited = FRAMES.try_with(|frames| {
            let frames = frames.borrow();
            let Frame { spans: Self(parts), entered } = frames.last()?;
            // A span that the user has entered since is the better parent. With none of our own
            // entered, the current span may be a stranger's whose thread runs the work.
            let is_ours: bool = entered.is_disabled() || entered.id() == current.id();
            let cause: Option<Named> = parts.own.get().map(|own| own.send).or(parts.cause);
            Some((is_ours.then(|| parts.outer.clone()), cause))
        });
        let (outer, cause) = inherited.ok().flatten().unwrap_or_default();
        Self(Arc::new(Parts { outer: outer.unwrap_or(current), cause, own: OnceLock::new() }))
    }

    fn capture_for_future() -> Self {
        let spans = Self::capture();
        if let Some(send @ (id, event)) = spans.cause() {
            let parent = spans.outer().id();
            let span = tracing::info_span!(target: "mediator", parent: parent, "listener", event, send = %id);
            spans.0.own.get_or_init(|| Own { span, send, started: None });
        }
        spans
    }

    fn enter(&self) -> Entered {
        let span: &Span = self.own().map_or(self.outer(), |own| &own.span);
        // A span's id means nothing to the subscriber of another thread.
        let subscriber = span.with_subscriber(|(_, subscriber)| set_default(subscriber));
        self.push(span.clone());
        Entered { _subscriber: subscriber }
    }
}

/// Leaves the innermost frame when it is dropped.
pub(super) struct Entered {
    _subscriber: Option<DefaultGuard>,
}

impl Drop for Entered {
    fn drop(&mut self) {
        drop(pop());
    }
}
