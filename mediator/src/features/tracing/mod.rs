//! The ready-made logger.

mod sender;

use std::fmt::{self, Debug, Display, Formatter};
use std::sync::Arc;
use std::time::Instant;

use sender::{Frame, Sender, set_frame};
use tracing::field::{Empty, debug, display};
use tracing::span::EnteredSpan;

use crate::core::{Ambient, Builder, ChangedOf, Definition, Monitor, PartialOf, Span};
use crate::model::context::MediatorContext;
use crate::model::error::SendError;
use crate::model::event::Event;
use crate::threading::attempt;

impl<M: Definition> Builder<M> {
    /// Logs each send with [`tracing`], at the `INFO` level and with the target `mediator`.
    ///
    /// Callbacks run inside a span named `send`. Its fields are `event` (the name), `changed` (the
    /// fields written), `outcome` (`delivered`, `cancelled` or `failed`) and `elapsed`, which a
    /// browser has no clock for. One log line ends the span. No value, reason or message is logged.
    ///
    /// A replica's send has a span that ends `rehearsed`, and another for its delivery.
    ///
    /// A queued send, and an async listener's future, run in the span that their sender was in.
    pub fn trace(self) -> Self {
        self.set_monitor(Box::new(Logger { event: None, changes: None }))
    }

    /// Like [`trace`](Self::trace), and also logs `payload`, `changes` and `error`, which may hold
    /// secrets.
    pub fn trace_with_values(self) -> Self
    where
        M::Event: Debug,
        PartialOf<M>: Debug,
    {
        self.set_monitor(Box::new(Logger::<M> {
            event: Some(|event| event),
            changes: Some(|changes| changes),
        }))
    }
}

/// `None` if values are not logged.
type Show<V> = Option<fn(&V) -> &dyn Debug>;

struct Logger<M: Definition> {
    event: Show<M::Event>,
    changes: Show<PartialOf<M>>,
}

/// The span of one send.
struct Trace<M: Definition> {
    span: tracing::Span,
    sender: Sender,
    /// With the frame that was there before.
    entered: Option<(EnteredSpan, Option<Frame>)>,
    started: Option<Instant>,
    changes: Show<PartialOf<M>>,
}

/// A subscriber or a `Debug` impl that panics costs the log a record, and the send nothing.
impl<M: Definition> Monitor<M> for Logger<M> {
    fn ambient(&self) -> Option<Arc<dyn Ambient>> {
        Some(Arc::new(attempt(Sender::current).ok()?.0))
    }

    fn begin(&self, event: &M::Event) -> Option<Box<dyn Span<M>>> {
        let begin = || {
            let (sender, parent) = Sender::current();
            let span = tracing::info_span!(
                target: "mediator",
                parent: parent.id(),
                "send",
                event = event.name(),
                payload = self.event.map(|show| debug(show(event))),
                changes = Empty,
                changed = Empty,
                outcome = Empty,
                error = Empty,
                elapsed = Empty,
            );
            let has_clock = !cfg!(all(target_family = "wasm", target_os = "unknown"));
            let started = (has_clock && !span.is_disabled()).then(Instant::now);
            Box::new(Trace::<M> { span, sender, entered: None, started, changes: self.changes })
        };
        let mut trace = attempt(begin).ok()?;
        trace.set_active(true);
        Some(trace)
    }
}

impl<M: Definition> Span<M> for Trace<M> {
    fn show_changes(&self, changes: &PartialOf<M>) {
        if let Some(show) = self.changes {
            drop(attempt(|| self.span.record("changes", debug(show(changes)))));
        }
    }

    fn set_active(&mut self, is_active: bool) {
        drop(attempt(|| match self.entered.take() {
            Some((_span, earlier)) => drop(set_frame(earlier)),
            None if is_active && !self.span.is_disabled() => {
                self.entered =
                    Some((self.span.clone().entered(), set_frame(Some(self.sender.frame(true)))));
            }
            None => {}
        }));
    }

    fn end(self: Box<Self>, changed: &ChangedOf<M>, error: Option<&SendError>) {
        let outcome = match error {
            None => "delivered",
            Some(error) if error.is_cancelled() => "cancelled",
            Some(_) => "failed",
        };
        self.close(outcome, changed, error);
    }

    fn end_rehearsal(self: Box<Self>, changed: &ChangedOf<M>) {
        self.close("rehearsed", changed, None);
    }
}

impl<M: Definition> Trace<M> {
    fn close(mut self, outcome: &str, changed: &ChangedOf<M>, error: Option<&SendError>) {
        drop(attempt(|| {
            self.span.record("changed", display(FieldNames::<M>(changed)));
            self.span.record("outcome", outcome);
            // Recording a `None` would leave a stray space in a formatted line.
            if let Some(error) = error.filter(|_| self.changes.is_some()) {
                self.span.record("error", display(error));
            }
            if let Some(started) = self.started {
                self.span.record("elapsed", debug(started.elapsed()));
            }
            tracing::info!(target: "mediator", "{outcome}");
        }));
        self.set_active(false);
        drop(attempt(|| drop(self)));
    }
}

struct FieldNames<'a, M: Definition>(&'a ChangedOf<M>);

impl<M: Definition> Display for FieldNames<'_, M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let mut names = formatter.debug_list();
        let flags = M::Context::__flags(self.0);
        for (name, _) in
            M::Context::__FIELDS.iter().zip(flags.as_ref()).filter(|(_, is_set)| **is_set)
        {
            names.entry(&format_args!("{name}"));
        }
        names.finish()
    }
}
