//! The sorts of callback that a mediator stores, and what each is handed.

use std::marker::PhantomData;
use std::panic::Location;

use super::envelope::Reservation;
use super::observation::Observation;
use super::parts::{GATES, INSPECTORS, RECORDER, WATCHERS, WRAPPERS};
use crate::model::context::MediatorContext;
use crate::model::error::{BoxError, SendError};
use crate::model::event::Event;
use crate::model::selector::Selection;
use crate::threading::{Closure, Threading, signatures};

/// The types that the callbacks of one sort of handle are written in.
pub trait CallbackTypes: 'static {
    type Event: Event;
    type Context: MediatorContext + 'static;
    type Threading: Threading;
    type Scope<'a>;
}

/// The [`CallbackTypes`] of the handle `H`.
pub struct Via<H>(PhantomData<H>);

type Changes<S> = <<S as CallbackTypes>::Context as MediatorContext>::Partial;

/// A stored callback, in the order of a send's stages.
pub enum Callback<S: CallbackTypes> {
    /// Is shown each [`Observation`] of every send.
    Inspector(Closure<InspectorFn<S>, S::Threading>),
    /// May refuse a send before it starts, unless that was queued or has waited the async way.
    Gate(Closure<GateFn<S>, S::Threading>),
    Middleware(Closure<ChangesFn<S>, S::Threading>),
    /// Is shown each [`RecorderStep`]. A mediator has one at most.
    Recorder(Closure<RecorderFn<S>, S::Threading>),
    /// `None` while it runs, as it lends the other callbacks onward.
    Wrapper(Option<Closure<WrapperFn<S>, S::Threading>>),
    Listener(Closure<ListenerFn<S>, S::Threading>),
    /// Gets the inverse, and says which groups of watchers are due. In the group `n` it runs if
    /// bit `n - 1` of the changed fields is set. Every trigger runs after a load.
    Trigger(Closure<TriggerFn<S>, S::Threading>),
    /// Gets the inverse, if a trigger has made its group due.
    Watcher(Closure<ChangesFn<S>, S::Threading>),
}

signatures! {
    InspectorFn<S: CallbackTypes>((&'a S::Scope<'a>, Option<&'a mut Changes<S>>, &'a Observation<'a>)) -> (), uses INSPECTORS;
    GateFn<S: CallbackTypes>(&'a S::Scope<'a>) -> Result<Option<Reservation>, SendError>, uses GATES;
    ChangesFn<S: CallbackTypes>((&'a S::Scope<'a>, &'a mut Changes<S>)) -> Result<(), SendError>;
    RecorderFn<S: CallbackTypes>(RecorderStep<'a, S::Event, S::Context>) -> Result<(), BoxError>, uses RECORDER;
    WrapperFn<S: CallbackTypes>((&'a S::Scope<'a>, Rest<'a, S::Event>)) -> Result<(), BoxError>, uses WRAPPERS;
    ListenerFn<S: CallbackTypes>(&'a S::Scope<'a>) -> Result<(), SendError>;
    TriggerFn<S: CallbackTypes>((&'a S::Scope<'a>, &'a mut Changes<S>, &'a mut Due)) -> Result<(), SendError>, uses WATCHERS;
}

/// Runs the rest of a delivery, with this event in place of the original.
pub type Rest<'a, E> = &'a mut dyn FnMut(Option<E>) -> Result<(), SendError>;

/// Which sort a [`Callback`] is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Inspector,
    Gate,
    Middleware,
    Recorder,
    Wrapper,
    Listener,
    Trigger,
    Watcher,
}

impl<S: CallbackTypes> Callback<S> {
    pub(crate) fn role(&self) -> Role {
        match self {
            Self::Inspector(_) => Role::Inspector,
            Self::Gate(_) => Role::Gate,
            Self::Middleware(_) => Role::Middleware,
            Self::Recorder(_) => Role::Recorder,
            Self::Wrapper(_) => Role::Wrapper,
            Self::Listener(_) => Role::Listener,
            Self::Trigger(_) => Role::Trigger,
            Self::Watcher(_) => Role::Watcher,
        }
    }
}

/// What a recorder is told.
pub enum RecorderStep<'a, E, C: MediatorContext> {
    Record(&'a E, &'a C::Partial),
    Commit,
    Abort,
    Written(&'a C),
    Load(&'a C),
}

/// What passes between the engine and the triggers.
pub struct Due {
    pub(crate) write: Write,
    /// The groups of watchers to call.
    pub(crate) groups: Vec<u64>,
}

/// How the context was written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Write {
    Commit,
    /// A `no_from` context cannot be taken apart, and so leaves no inverse.
    Load {
        is_remote: bool,
        has_inverse: bool,
    },
}

/// What a subscription asks for, apart from its callback.
pub struct SubscriptionSpec {
    pub(crate) selection: Selection,
    /// A listener's colleague, a trigger's field or a watcher's group; 0 for none.
    pub(crate) group: u64,
    /// It runs for every event and also with none, and belongs to the selected events only for
    /// `clear` and the counts.
    pub(crate) is_watch: bool,
    /// It is first called with no event, on the committed context.
    pub(crate) needs_baseline: bool,
    pub(crate) replay: bool,
    /// It ends as its first call begins.
    pub(crate) once: bool,
    pub(crate) location: &'static Location<'static>,
}

impl SubscriptionSpec {
    #[track_caller]
    pub(crate) fn new(selection: Selection) -> Self {
        let (group, is_watch, needs_baseline, replay, once) = Default::default();
        let location = Location::caller();
        Self { selection, group, is_watch, needs_baseline, replay, once, location }
    }

    /// For an inspector, a recorder or a trigger, which belong to no event.
    #[track_caller]
    pub(crate) fn unselective() -> Self {
        Self::new(Selection::range(0, 0))
    }

    /// For a listener that stays, and so gets the stored events.
    #[track_caller]
    pub(crate) fn listener(selection: Selection) -> Self {
        Self { replay: true, ..Self::new(selection) }
    }

    #[track_caller]
    pub(crate) fn once(selection: Selection) -> Self {
        Self { once: true, ..Self::new(selection) }
    }
}
