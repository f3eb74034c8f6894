//! The mediators that can be stored.

use std::sync::Arc;

use mediator::hooks::Recorder;
use mediator::{
    Builder, Definition, JsonEvent, JsonPartial, Local, MediatorContext, Shared, WeakMediator,
};
use send_wrapper::SendWrapper;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Result, StoreError, StoreErrorKind};

pub(crate) type PartialOf<M> = <<M as Definition>::Context as MediatorContext>::Partial;

/// A mediator whose context and events have a JSON form. It is implemented for every such one.
///
/// The enum needs `#[mediator_events(serde)]`. The context needs `#[mediator(serde)]`, `Serialize`
/// and `Deserialize`.
pub trait Storable:
    Definition<
        Threading: Mode<Self>,
        Event: JsonEvent,
        Context: MediatorContext<Partial: JsonPartial> + Serialize + DeserializeOwned,
    >
{
}

impl<M> Storable for M where
    M: Definition<
            Threading: Mode<M>,
            Event: JsonEvent,
            Context: MediatorContext<Partial: JsonPartial> + Serialize + DeserializeOwned,
        >
{
}

/// A [`Storable`] mediator that is not `local`. It is implemented for every such one.
pub trait Replicable:
    Storable<Threading = Shared, Event: Send, Context: MediatorContext<Partial: Send> + Send + Sync>
    + Send
    + Sync
{
}

impl<M> Replicable for M where
    M: Storable<
            Threading = Shared,
            Event: Send,
            Context: MediatorContext<Partial: Send> + Send + Sync,
        > + Send
        + Sync
{
}

/// Gives a failure to `on_error`, or gives it back if this thread cannot reach the mediator.
pub type Reporter = Arc<dyn Fn(StoreError) -> Result<()> + Send + Sync>;

/// What a store does differently for a `local` mediator.
pub trait Mode<M: Definition> {
    /// Shows the compiler that a recorder which is `Send` suits either mode.
    fn record(builder: Builder<M>, recorder: impl Recorder<M> + Send + 'static) -> Builder<M>;

    fn reporter(mediator: &M) -> Reporter;
}

impl<M: Definition<Threading = Self>> Mode<M> for Local {
    fn record(builder: Builder<M>, recorder: impl Recorder<M> + Send + 'static) -> Builder<M> {
        builder.recorder(recorder)
    }

    fn reporter(mediator: &M) -> Reporter {
        let handle = LocalHandle(Some(SendWrapper::new(mediator.downgrade())));
        Arc::new(move |error| match handle.get() {
            Some(mediator) => report(mediator, error),
            None => Err(error),
        })
    }
}

impl<M: Definition<Threading = Self>> Mode<M> for Shared
where
    WeakMediator<M>: Send + Sync,
{
    fn record(builder: Builder<M>, recorder: impl Recorder<M> + Send + 'static) -> Builder<M> {
        builder.recorder(recorder)
    }

    fn reporter(mediator: &M) -> Reporter {
        let mediator = mediator.downgrade();
        Arc::new(move |error| report(&mediator, error))
    }
}

/// Other threads may hold it, and only the mediator's own can use it.
struct LocalHandle<M: Definition>(Option<SendWrapper<WeakMediator<M>>>);

impl<M: Definition> LocalHandle<M> {
    fn get(&self) -> Option<&WeakMediator<M>> {
        self.0.as_ref().filter(|handle| handle.valid()).map(|handle| &**handle)
    }
}

impl<M: Definition> Drop for LocalHandle<M> {
    /// The wrapper would panic on another thread, where a report may be the last to hold it.
    fn drop(&mut self) {
        std::mem::forget(self.0.take_if(|handle| !handle.valid()));
    }
}

fn report<M: Definition>(mediator: &WeakMediator<M>, error: StoreError) -> Result<()> {
    mediator.upgrade().into_iter().for_each(|mediator| error.clone().report(&mediator, ""));
    Ok(())
}

pub(crate) fn check_builder<M: Definition>(builder: &Builder<M>) -> Result<()> {
    let problem = "the builder has a journal, and a mediator has only one recorder; \
                   `Options::keep_whole_log` keeps every entry";
    if builder.has_recorder() { Err(StoreErrorKind::Setup.saying(problem)) } else { Ok(()) }
}
