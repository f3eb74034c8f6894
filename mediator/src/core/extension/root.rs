//! A mediator without its type, for handles and features that cannot name it.

use std::marker::PhantomData;

use super::envelope::{ActiveSend, SendOptions};
use super::origin::{Origin, Surroundings};
use super::slots::Slots;
use crate::core::engine::list::Key;
use crate::core::engine::registry::TableUpdate;
use crate::core::types::{Core, Definition, EnvelopeOf, KindOf, Mediator, Runs};
use crate::model::context::MediatorContext;
use crate::model::error::SendError;
use crate::model::event::EventKind;
use crate::model::flow::Sent;
use crate::model::selector::Kinds;
use crate::threading::{ChainPosition, ReentryGuard, Threading, downcast};

/// A send that has yet to start, without its type.
pub struct ErasedEnvelope<T: Threading> {
    pub(crate) kind: usize,
    pub(crate) name: &'static str,
    pub(super) envelope: T::AnyBox,
}

impl<T: Threading> ErasedEnvelope<T> {
    pub(crate) fn event<M: Definition>(&self) -> &M::Event {
        let envelope: Option<&EnvelopeOf<M>> = T::peek_box(&self.envelope).downcast_ref();
        &envelope.unwrap_or_else(|| unreachable!("an envelope stays with its mediator")).event
    }

    pub(crate) fn open<M: Definition>(self) -> EnvelopeOf<M> {
        let envelope = T::open_box(self.envelope).downcast();
        *envelope.unwrap_or_else(|_| unreachable!("an envelope stays with its mediator"))
    }
}

/// Keeps the mediator alive.
pub struct Root<T: Threading> {
    core: T::AnyPtr,
    typed: &'static dyn Typed<T>,
}

pub(crate) struct WeakRoot<T: Threading> {
    core: T::AnyWeak,
    typed: &'static dyn Typed<T>,
}

/// Declares each operation once, as a method of `Root` and as what it does with the type at hand.
macro_rules! operations {
    ($($(#[$doc:meta])* fn $name:ident($mediator:ident $(, $argument:ident: $ty:ty)*) $(-> $output:ty)? $body:block)*) => {
        trait Typed<T: Threading>: Sync {
            fn slots<'a>(&self, core: &'a T::AnyPtr) -> &'a Slots<T>;
            $(fn $name(&self, core: &T::AnyPtr $(, $argument: $ty)*) $(-> $output)?;)*
        }

        impl<T: Runs<M>, M: Definition<Threading = T>> Typed<T> for PhantomData<fn() -> M> {
            fn slots<'a>(&self, core: &'a T::AnyPtr) -> &'a Slots<T> {
                &downcast::<Core<M>, T>(core).slots
            }

            $(fn $name(&self, core: &T::AnyPtr $(, $argument: $ty)*) $(-> $output)? {
                let $mediator = Mediator::<M>::restore(core.clone());
                $body
            })*
        }

        impl<T: Threading> Root<T> {
            $($(#[$doc])* pub(crate) fn $name(&self $(, $argument: $ty)*) $(-> $output)? {
                self.typed.$name(&self.core $(, $argument)*)
            })*
        }
    };
}

operations! {
    fn submit(mediator, envelope: ErasedEnvelope<T>, options: Option<&SendOptions>) -> Result<Sent, SendError> {
        let EnvelopeOf::<M> { event, mut modifier } = envelope.open::<M>();
        mediator.submit_one(event, modifier.as_mut().map(|modifier| modifier as _), options)
    }

    /// Runs the sends as one transaction.
    fn submit_all(mediator, envelopes: Vec<ErasedEnvelope<T>>, options: Option<&SendOptions>) -> Result<Sent, SendError> {
        mediator.submit_all(envelopes.into_iter().map(ErasedEnvelope::open::<M>).collect(), options)
    }

    /// Shows the inspectors a send that goes no further, and gives the error back.
    fn refuse(mediator, envelope: ErasedEnvelope<T>, error: SendError) -> SendError {
        mediator.abort(ActiveSend::new(envelope.open::<M>().event, None), Some(&error));
        error
    }

    /// The running code's place in its chain, and its surroundings.
    fn origin(mediator, for_future: bool) -> Origin<T> {
        let surroundings = Surroundings::capture(&mediator.core.ambients, for_future);
        Origin { position: ChainPosition::current(), cascade: 0, surroundings }
    }

    /// Passes on a failure that has no caller. It never waits for the turn.
    fn report(mediator, error: SendError, origin: Origin<T>) {
        mediator.update(TableUpdate::Report(error, Box::new(origin)));
    }

    /// Counts `origin` in this mediator's chain unless it is already, and returns whether the
    /// limits allow that. Then hooks that send to each other's mediators meet the limits too.
    fn adopt(mediator, origin: &mut Origin<T>, event: &'static str) -> bool {
        if origin.position.as_ref().is_none_or(|it| it.mediator != mediator.core.id) {
            let guard = ReentryGuard::enter();
            ChainPosition::resume(origin.position.take(), |_| {
                let extended = origin.surroundings.enter(|| mediator.core.extend_chain(true, event));
                origin.position = extended.ok().and_then(|it| it.position);
            });
            mediator.try_drain(&guard, false);
        }
        origin.position.is_some()
    }

    fn refused_in_callback(mediator, error: SendError) -> Sent {
        mediator.refused_in_callback(error)
    }

    fn has_error_hook(mediator) -> bool {
        mediator.core.has_error_hook
    }

    /// Whether this enum, or one inside it, keeps the kind from outside input.
    fn is_internal(_mediator, kind: usize) -> bool {
        KindOf::<M>::ALL[kind].is_internal()
    }

    /// The group of the triggers that want this field of the context.
    fn group_of_field(_mediator, field: &str) -> u64 {
        let index = M::Context::__FIELDS.iter().position(|name| *name == field);
        index.map_or(0, |index| index as u64 % u64::from(u64::BITS) + 1)
    }

    fn keep_subscribed(mediator, keys: &mut Vec<Key>) {
        mediator.core.keep_subscribed(keys);
    }

    fn unsubscribe(mediator, keys: &[Key]) {
        keys.iter().for_each(|&key| _ = mediator.core.unregister(key));
        mediator.try_drain(&ReentryGuard::enter(), false);
    }

    fn hears(mediator, key: Key, kind: usize) -> bool {
        mediator.core.hears(key, Some(kind))
    }

    fn count_listeners(mediator, kinds: &Kinds) -> usize {
        mediator.core.count_listeners(kinds)
    }

    fn clear(mediator, kinds: Kinds) -> usize {
        let affected: usize = mediator.core.unregister_listeners(kinds);
        mediator.try_drain(&ReentryGuard::enter(), false);
        affected
    }

    fn clear_replay(mediator, kinds: Kinds) {
        mediator.update(TableUpdate::Each(kinds, |tables, kind| tables.replays.forget(kind)));
    }
}

impl<T: Threading> Root<T> {
    pub(super) fn of<M: Definition<Threading = T>>(mediator: &Mediator<M>) -> Self
    where
        T: Runs<M>,
    {
        Self { core: mediator.erase(), typed: &PhantomData::<fn() -> M> }
    }

    #[inline]
    pub(super) fn into_mediator<M: Definition<Threading = T>>(self) -> Mediator<M>
    where
        T: Runs<M>,
    {
        Mediator::restore(self.core)
    }

    pub(crate) fn slots(&self) -> &Slots<T> {
        self.typed.slots(&self.core)
    }

    pub(crate) fn downgrade(&self) -> WeakRoot<T> {
        WeakRoot { core: T::downgrade_any(&self.core), typed: self.typed }
    }
}

impl<T: Threading> WeakRoot<T> {
    pub(crate) fn upgrade(&self) -> Option<Root<T>> {
        Some(Root { core: T::upgrade_any(&self.core)?, typed: self.typed })
    }
}

impl<T: Threading> Clone for Root<T> {
    fn clone(&self) -> Self {
        Self { core: self.core.clone(), typed: self.typed }
    }
}

impl<T: Threading> Clone for WeakRoot<T> {
    fn clone(&self) -> Self {
        Self { core: self.core.clone(), typed: self.typed }
    }
}
