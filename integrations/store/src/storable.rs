//! The mediators that can be stored.

use mediator::hooks::Recorder;
use mediator::{Builder, Definition, JsonEvent, JsonPartial, Local, MediatorContext, Shared};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Result, StoreErrorKind};

pub(crate) type PartialOf<M> = <<M as Definition>::Context as MediatorContext>::Partial;

/// A mediator whose context and events have a JSON form. It is implemented for every such one.
///
/// The enum needs `#[mediator_events(serde)]`. The context needs `#[mediator(serde)]`, `Serialize`
/// and `Deserialize`.
pub trait Storable:
    Definition<
        Threading: Mode,
        Event: JsonEvent,
        Context: MediatorContext<Partial: JsonPartial> + Serialize + DeserializeOwned,
    >
{
}

impl<M> Storable for M where
    M: Definition<
            Threading: Mode,
            Event: JsonEvent,
            Context: MediatorContext<Partial: JsonPartial> + Serialize + DeserializeOwned,
        >
{
}

/// Shows the compiler that a recorder which is `Send` suits either mode.
pub trait Mode {
    fn record<M>(builder: Builder<M>, recorder: impl Recorder<M> + Send + 'static) -> Builder<M>
    where
        M: Definition<Threading = Self>;
}

macro_rules! modes {
    ($($mode:ty),*) => {$(
        impl Mode for $mode {
            fn record<M>(builder: Builder<M>, recorder: impl Recorder<M> + Send + 'static) -> Builder<M>
            where
                M: Definition<Threading = Self>,
            {
                builder.recorder(recorder)
            }
        }
    )*};
}

modes!(Local, Shared);

pub(crate) fn check_builder<M: Definition>(builder: &Builder<M>) -> Result<()> {
    let problem = "the builder has a journal, and a mediator has only one recorder; \
                   `Options::keep_whole_log` keeps every entry";
    if builder.has_recorder() { Err(StoreErrorKind::Setup.saying(problem)) } else { Ok(()) }
}
