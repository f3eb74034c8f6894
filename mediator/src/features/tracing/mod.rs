//! The ready-made logger: an inspector, and surroundings that carry its spans.

mod spans;

use std::fmt::{self, Debug, Display, Formatter};
use std::sync::Arc;
use std::time::Instant;

use parking_lot::Mutex;
use spans::{Own, Spans};
use tracing::field::{Empty, debug, display};

use crate::core::{Builder, Callback, ChangedOf, Definition, InspectorFn, Mediator, Outcome};
use crate::core::{PartialOf, Phase, SendInfo, SubscriptionSpec, Via, Wiring, describe};
use crate::model::context::MediatorContext;
use crate::model::error::SendError;
use crate::threading::{Closure, catch};

impl<M: Definition> Builder<M> {
    /// Logs each send with [`tracing`], at the `INFO` level and with the target `mediator`.
    ///
    /// Callbacks run inside a span named `send`. Its fields are `event` (the name), `id`, `cause`
    /// and `cause_id` (the send whose callback made it), `changed` (the fields written), `outcome`
    /// (`delivered`, `cancelled` or `failed`) and `elapsed`, which a browser has no clock for. One
    /// log line ends the span. No value, reason or message is logged.
    ///
    /// An async listener's future runs in a span named `listener`, whose `event` and `send` name
    /// its send. Each span's parent is the span that the first sender was in, so chains do not nest.
    pub fn trace(self) -> Self {
        self.log_with(Logger { event: None, changes: None })
    }

    /// Like [`trace`](Self::trace), and also logs `payload`, `changes` and `error`, which may hold
    /// secrets.
    pub fn trace_with_values(self) -> Self
    where
        M::Event: Debug,
        PartialOf<M>: Debug,
    {
        self.log_with(Logger { event: Some(|event| event), changes: Some(|changes| changes) })
    }

    /// A later call replaces an earlier one.
    fn log_with(self, logger: Logger<M>) -> Self {
        let settings = Arc::clone(self.slots().get_or_default::<Arc<Mutex<Option<Logger<M>>>>>());
        if settings.lock().replace(logger).is_some() {
            return self;
        }
        // `inspect` itself, but for its bound: this closure is `Send` in either mode.
        let inspector = Closure::<InspectorFn<Via<M>>, M::Threading>::with_nothing(
            move |(scope, changes, observation)| {
                let (send, phase) = describe(Mediator::<M>::view(scope), changes, observation);
                // A subscriber or a `Debug` impl that panics costs the log a record, and the send nothing.
                drop(catch(|| settings.lock().as_ref().map(|it| it.inspect(&send, phase))));
            },
        );
        (self.ambient::<Spans>())
            .subscribe(SubscriptionSpec::unselective(), Callback::Inspector(inspector))
    }
}

/// `None` if values are not logged.
type Show<V> = Option<fn(&V) -> &dyn Debug>;

struct Logger<M: Definition> {
    event: Show<M::Event>,
    changes: Show<PartialOf<M>>,
}

impl<M: Definition> Logger<M> {
    fn inspect(&self, send: &SendInfo<'_, M>, phase: Phase<'_, PartialOf<M>>) {
        let Some(spans) = Spans::current() else { return };
        match (phase, spans.own()) {
            (Phase::Started, None) => spans.start(self.start(send, &spans)),
            (Phase::Writing(changes), Some(own)) => {
                if let Some(show) = self.changes {
                    own.span.record("changes", debug(show(changes)));
                }
            }
            (Phase::Written(inverse), Some(own)) => {
                let changed = FieldNames::<M>(M::Context::__changed_by(inverse));
                own.span.record("changed", display(changed));
            }
            (Phase::Ended(outcome), Some(own)) => self.end(own, outcome, send.listener_error()),
            _ => {}
        }
    }

    fn start(&self, send: &SendInfo<'_, M>, spans: &Spans) -> Own {
        let event: &str = if send.event().is_some() { send.name() } else { "(load)" };
        let cause = spans.cause().filter(|(id, _)| send.cause() == Some(*id));
        let span = tracing::info_span!(
            target: "mediator",
            parent: spans.outer().id(),
            "send",
            event,
            id = %send.id(),
            cause = cause.map(|(_, event)| event),
            cause_id = send.cause().map(display),
            payload = self.event.zip(send.event()).map(|(show, event)| debug(show(event))),
            changes = Empty,
            changed = Empty,
            outcome = Empty,
            error = Empty,
            elapsed = Empty,
        );
        let has_clock: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));
        let started: Option<Instant> = (has_clock && !span.is_disabled()).then(Instant::now);
        Own { span, send: (send.id(), event), started }
    }

    fn end(
        &self,
        Own { span, started, .. }: &Own,
        outcome: Outcome<'_>,
        later: Option<&SendError>,
    ) {
        let (word, error): (&str, Option<&SendError>) = match outcome {
            Outcome::Written | Outcome::Loaded if later.is_none() => ("delivered", None),
            Outcome::Written | Outcome::Loaded => ("failed", later),
            Outcome::Failed(error) => ("failed", Some(error)),
            Outcome::Cancelled(error) => ("cancelled", Some(error)),
            Outcome::RolledBack => ("cancelled", None),
        };
        if !matches!(outcome, Outcome::Written | Outcome::Loaded) {
            span.record("changed", display("[]"));
        }
        span.record("outcome", word);
        // Recording a `None` would leave a stray space in a formatted line.
        if let Some(error) = error.filter(|_| self.changes.is_some()) {
            span.record("error", display(error));
        }
        if let Some(started) = started {
            span.record("elapsed", debug(started.elapsed()));
        }
        tracing::info!(target: "mediator", "{word}");
    }
}

struct FieldNames<M: Definition>(ChangedOf<M>);

impl<M: Definition> Display for FieldNames<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let mut names = formatter.debug_list();
        let flags = M::Context::__flags(&self.0);
        for (name, _) in
            M::Context::__FIELDS.iter().zip(flags.as_ref()).filter(|(_, is_set)| **is_set)
        {
            names.entry(&format_args!("{name}"));
        }
        names.finish()
    }
}
