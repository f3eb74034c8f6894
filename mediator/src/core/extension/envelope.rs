//! What a send consists of, while it waits and while it runs.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::modifier::Modifier;
use super::observation::Identity;
use super::origin::Surroundings;
use super::parts::COLLEAGUES;
use crate::model::context::MediatorContext;
use crate::model::error::{Cause, ErrorKind, SendError};
use crate::threading::Threading;

/// A send that has yet to start.
pub struct Envelope<E, C: MediatorContext + 'static, T: Threading> {
    pub(crate) event: E,
    pub(crate) modifier: Option<Modifier<C, T>>,
}

/// What sets a send apart from a plain one.
#[derive(Clone, Default)]
pub struct SendOptions {
    /// This colleague does not hear it.
    pub(crate) from: Option<Arc<Member>>,
    /// No other colleague hears it, and it is not kept for a replay.
    pub(crate) to: Option<Arc<Member>>,
    /// It has awaited its checks, and room with each async listener.
    pub(crate) is_admitted: bool,
    /// Its wrappers and listeners have run elsewhere, so only watchers and inspectors are told.
    pub(crate) skips_listeners: bool,
}

/// A colleague, as the engine knows it. Colleagues hear a send after the mediator's own
/// listeners, in the order of their numbers.
pub struct Member {
    /// From 1 up.
    pub(crate) number: u64,
    pub(crate) name: Box<str>,
    pub(crate) has_left: AtomicBool,
}

impl Member {
    pub(crate) fn new(number: u64, name: &str) -> Self {
        COLLEAGUES.mark_used();
        Self { number, name: name.into(), has_left: AtomicBool::new(false) }
    }

    #[cold]
    pub(crate) fn unknown(name: &str) -> SendError {
        let text: String = ["no colleague is named \"", name, "\""].concat();
        SendError::new(Cause::Described(ErrorKind::UnknownRecipient, text))
    }
}

/// What a gate holds for a send, until that has ended.
pub type Reservation = Box<dyn Any + Send>;

/// A send that is under way, apart from its changes.
pub(crate) struct ActiveSend<E> {
    pub(crate) event: E,
    pub(crate) options: Option<SendOptions>,
    /// `None` if it started with no inspector to see it.
    pub(crate) identity: Option<Identity>,
    /// Those to enter for each stage, if the send is paused between them.
    pub(crate) surroundings: Option<Box<Surroundings>>,
    pub(crate) reservations: Vec<Reservation>,
}

impl<E> ActiveSend<E> {
    #[inline]
    pub(crate) fn new(event: E, options: Option<&SendOptions>) -> Self {
        let options: Option<SendOptions> = options.cloned();
        Self { event, options, identity: None, surroundings: None, reservations: Vec::new() }
    }

    /// Runs one stretch of a send that was paused. `run` must not unwind.
    pub(crate) fn resume<R>(&mut self, run: impl FnOnce(&mut Self) -> R) -> R {
        let mut surroundings: Option<Box<Surroundings>> = self.surroundings.take();
        let result: R = Surroundings::enter_any(surroundings.as_deref_mut(), || run(self));
        self.surroundings = surroundings;
        result
    }
}
