//! Seeing each commit before it is written.

use crate::core::{Builder, Callback, Definition, PartialOf, RecorderFn, RecorderStep};
use crate::core::{Slots, SubscriptionSpec, Via};
use crate::model::error::BoxError;
use crate::threading::{Closure, MaybeSend, Threading};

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

    /// Takes the context of a [`load`](crate::Mediator::load), from which the later sends start.
    ///
    /// # Errors
    /// It refuses, and the old context stays. By default it does, as the recorded sends would no
    /// longer add up to the context.
    fn load(&mut self, _context: &M::Context) -> Result<(), BoxError> {
        Err("this mediator's sends are recorded, so its context can change only by a send".into())
    }
}

/// Its slot says that a store has the mediator, whose recorder must then stay.
#[derive(Default)]
pub(super) struct Stored;

pub(crate) fn is_stored<T: Threading>(slots: &Slots<T>) -> bool {
    slots.pointer::<Stored>().is_some()
}

impl<M: Definition> Builder<M> {
    /// Gives the mediator its recorder for life.
    ///
    /// # Panics
    /// The builder [has one](Self::has_recorder) already.
    #[track_caller]
    pub fn recorder<R: Recorder<M> + MaybeSend<M::Threading>>(self, recorder: R) -> Self {
        self.refuse_second_recorder();
        self.slots().get_or_default::<Stored>();
        let closure =
            Closure::<RecorderFn<Via<M>>, M::Threading>::new(recorder, |recorder, step| {
                run_step::<M>(recorder, step)
            });
        self.subscribe(SubscriptionSpec::unselective(), Callback::Recorder(closure))
    }

    #[track_caller]
    pub(crate) fn refuse_second_recorder(&self) {
        assert!(
            !self.has_recorder(),
            "a mediator has one recorder, and this builder has a journal or a store already"
        );
    }
}

/// Makes the call that `step` stands for.
pub(crate) fn run_step<M: Definition>(
    recorder: &mut impl Recorder<M>,
    step: RecorderStep<'_, M::Event, M::Context>,
) -> Result<(), BoxError> {
    match step {
        RecorderStep::Record(event, changes) => return recorder.record(event, changes),
        RecorderStep::Commit => return recorder.commit(),
        RecorderStep::Load(context) => return recorder.load(context),
        RecorderStep::Abort => recorder.abort(),
        RecorderStep::Written(context) => recorder.written(context),
    }
    Ok(())
}
