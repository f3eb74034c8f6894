//! The ready-made logger.

use std::fmt::{self, Debug, Display, Formatter};
use std::time::Instant;

use tracing::field::{Empty, debug, display};
use tracing::span::EnteredSpan;

use crate::core::attempt;
use crate::core::builder::Builder;
use crate::core::definition::{ChangedOf, Definition, PartialOf};
use crate::model::context::MediatorContext;
use crate::model::error::SendError;
use crate::model::event::Event;
use crate::threading::Lock;

impl<M: Definition> Builder<M> {
    /// Logs each send with [`tracing`], at the `INFO` level and with the target `mediator`.
    ///
    /// Callbacks run inside a span named `send`. Its fields are `event` (the name), `changed` (the
    /// fields written), `outcome` (`delivered`, `cancelled` or `failed`) and `elapsed`, which a
    /// browser has no clock for. One log line ends the span. No value, reason or message is logged.
    pub fn trace(self) -> Self {
        self.with_logger(Logger { values: None })
    }

    /// Like [`trace`](Self::trace), and also logs `payload`, `changes` and `error`, which may hold
    /// secrets.
    pub fn trace_with_values(self) -> Self
    where
        M::Event: Debug,
        PartialOf<M>: Debug,
    {
        self.with_logger(Logger {
            values: Some(Values { event: |event| event, changes: |changes| changes }),
        })
    }

    fn with_logger(mut self, logger: Logger<M>) -> Self {
        self.core.logger = Some(logger);
        self.core.engine.get_mut().tables.require_logging();
        self
    }
}

pub(crate) struct Logger<M: Definition> {
    values: Option<Values<M>>,
}

struct Values<M: Definition> {
    event: fn(&M::Event) -> &dyn Debug,
    changes: fn(&PartialOf<M>) -> &dyn Debug,
}

/// The span of one send.
pub(crate) struct Trace<'a, M: Definition> {
    span: EnteredSpan,
    started: Option<Instant>,
    values: Option<&'a Values<M>>,
}

impl<M: Definition> Logger<M> {
    /// A subscriber or a `Debug` impl that panics costs the log a record, and the send nothing.
    pub(crate) fn begin(&self, event: &M::Event) -> Option<Trace<'_, M>> {
        let values = self.values.as_ref();
        let begin = || {
            let span = tracing::info_span!(
                target: "mediator",
                "send",
                event = event.name(),
                payload = values.map(|values| debug((values.event)(event))),
                changes = Empty,
                changed = Empty,
                outcome = Empty,
                error = Empty,
                elapsed = Empty,
            );
            let has_clock = !cfg!(all(target_family = "wasm", target_os = "unknown"));
            let started = (has_clock && !span.is_disabled()).then(Instant::now);
            Trace { span: span.entered(), started, values }
        };
        attempt(begin).ok()
    }
}

impl<M: Definition> Trace<'_, M> {
    pub(crate) fn record_changes(&self, changes: &PartialOf<M>) {
        if let Some(values) = self.values {
            drop(attempt(|| self.span.record("changes", debug((values.changes)(changes)))));
        }
    }

    pub(crate) fn end(self, changed: &ChangedOf<M>, error: Option<&SendError>) {
        let Self { span, started, values } = self;
        let outcome = match error {
            None => "delivered",
            Some(error) if error.is_cancelled() => "cancelled",
            Some(_) => "failed",
        };
        drop(attempt(move || {
            span.record("changed", display(FieldNames::<M>(changed)));
            span.record("outcome", outcome);
            // Recording a `None` would leave a stray space in a formatted line.
            if let Some(error) = error.filter(|_| values.is_some()) {
                span.record("error", display(error));
            }
            if let Some(started) = started {
                span.record("elapsed", debug(started.elapsed()));
            }
            tracing::info!(target: "mediator", "{outcome}");
        }));
    }
}

struct FieldNames<'a, M: Definition>(&'a ChangedOf<M>);

impl<M: Definition> Display for FieldNames<'_, M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let mut names = formatter.debug_list();
        M::Context::visit_changed(self.0, &mut |name| {
            names.entry(&format_args!("{name}"));
        });
        names.finish()
    }
}
