//! Seeing each commit before it is written.

use crate::core::{Builder, Definition, PartialOf, Record, Slots, Step};
use crate::model::error::BoxError;
use crate::threading::{Callback, MaybeSend, Threading};

/// Is shown the final changes of each send, and may fail it with the context untouched.
///
/// A send is one `record` and a `commit`; a transaction is several and one `commit`. The calls
/// come one at a time, with the turn held, so a send from one of them is queued.
///
/// This one keeps the names of the committed events in memory. A real store would keep an `Entry`,
/// and restore [`context_mut`](Builder::context_mut) from those before it builds.
///
/// ```
/// use std::sync::mpsc::{Sender, channel};
///
/// use mediator::hooks::Recorder;
/// use mediator::prelude::*;
///
/// #[mediator_events]
/// enum DoorEvent {
///     Opened,
///     Closed,
/// }
///
/// struct Names {
///     noted: Vec<&'static str>,
///     log: Sender<Vec<&'static str>>,
/// }
///
/// impl Recorder<DoorMediator> for Names {
///     fn record(&mut self, event: &DoorEvent, _changes: &()) -> Result<(), BoxError> {
///         self.noted.push(event.name());
///         Ok(())
///     }
///
///     fn commit(&mut self) -> Result<(), BoxError> {
///         Ok(self.log.send(std::mem::take(&mut self.noted))?)
///     }
///
///     fn abort(&mut self) {
///         self.noted.clear();
///     }
/// }
///
/// let (log, commits) = channel();
/// let door = DoorMediator::builder(()).recorder(Names { noted: Vec::new(), log }).build();
/// door.send_all([DoorEvent::Opened, DoorEvent::Closed]).unwrap();
/// assert_eq!(commits.recv().unwrap(), ["opened", "closed"]);
///
/// drop(commits);
/// assert!(door.send(DoorEvent::Opened).is_err());
/// ```
pub trait Recorder<M: Definition> {
    /// Notes a send. An error fails that send alone, and must leave the earlier ones noted.
    ///
    /// # Errors
    /// It cannot be recorded.
    fn record(&mut self, event: &M::Event, changes: &PartialOf<M>) -> Result<(), BoxError>;

    /// Keeps all that was noted since the last `commit` or `abort`, or none of it.
    ///
    /// # Errors
    /// Nothing was kept. The sends fail, and `abort` follows.
    fn commit(&mut self) -> Result<(), BoxError>;

    /// Forgets all that was noted since the last `commit` or `abort`, which may be nothing.
    fn abort(&mut self);

    /// Follows each `commit` that succeeded, with the changes written: the time for a snapshot.
    fn written(&mut self, _context: &M::Context) {}
}

/// Its slot says that a store has the mediator, whose recorder must then stay.
#[derive(Default)]
pub(super) struct Stored;

pub(crate) fn is_stored<T: Threading>(slots: &Slots<T>) -> bool {
    slots.pointer::<Stored>().is_some()
}

impl<M: Definition> Builder<M> {
    /// Gives the mediator its recorder for life, in place of any earlier one or any journal.
    #[track_caller]
    pub fn recorder<R: Recorder<M> + MaybeSend<M::Threading>>(self, recorder: R) -> Self {
        self.slots().get_or_default::<Stored>();
        self.set_recorder(Callback::<Record<M>, M::Threading>::new(recorder, |recorder, step| {
            match step {
                Step::Record(event, changes) => return recorder.record(event, changes),
                Step::Commit => return recorder.commit(),
                Step::Abort => recorder.abort(),
                Step::Written(context) => recorder.written(context),
            }
            Ok(())
        }))
    }

    /// Whether the mediator has a journal, a recorder, or something that takes its sends over.
    pub fn has_recorder(&self) -> bool {
        self.is_recorded() || is_stored(self.slots())
    }
}
