//! A mediator without its type, for handles and features that cannot name it.

use std::marker::PhantomData;

use super::mailbox::Edit;
use super::{Core, Definition, Key, KindOf, Letter, Mediator, Origin, Slots, Tag};
use crate::model::context::MediatorContext;
use crate::model::error::SendError;
use crate::model::event::EventKind;
use crate::model::flow::Sent;
use crate::model::selector::Kinds;
use crate::threading::{Link, Threading, Visit, known};

/// A [`Letter`] without its type.
pub struct Parcel<T: Threading> {
    pub(crate) kind: usize,
    pub(crate) name: &'static str,
    pub(super) letter: T::AnyBox,
}

impl<T: Threading> Parcel<T> {
    pub(crate) fn event<M: Definition>(&self) -> &M::Event {
        let letter: Option<&Letter<M>> = T::peek_box(&self.letter).downcast_ref();
        &letter.unwrap_or_else(|| unreachable!("a parcel stays with its mediator")).event
    }

    pub(crate) fn open<M: Definition>(self) -> Letter<M> {
        let letter = T::open_box(self.letter).downcast();
        *letter.unwrap_or_else(|_| unreachable!("a parcel stays with its mediator"))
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

        impl<T: super::definition::Runs<M>, M: Definition<Threading = T>> Typed<T> for PhantomData<fn() -> M> {
            fn slots<'a>(&self, core: &'a T::AnyPtr) -> &'a Slots<T> {
                &known::<Core<M>, T>(core).slots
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
    /// With `as_one`, the sends are all or nothing. Otherwise there is just one.
    fn submit(mediator, parcels: Vec<Parcel<T>>, tag: Option<&Tag>, as_one: bool) -> Result<Sent, SendError> {
        let mut letters = parcels.into_iter().map(Parcel::open::<M>);
        match if as_one { None } else { letters.next() } {
            Some(Letter { event, mut modifier }) => {
                mediator.submit_one(event, modifier.as_mut().map(|modifier| modifier as _), tag)
            }
            None => mediator.submit_all(letters.collect(), tag),
        }
    }

    /// Shows the monitor a send that goes no further.
    fn refused(mediator, parcel: &Parcel<T>, error: SendError) -> SendError {
        mediator.core.refused(parcel.event::<M>(), error)
    }

    /// The running code's place in its chain, and its surroundings.
    fn origin(mediator) -> Origin<T> {
        let mut origin = mediator.core.origin(Link::current());
        origin.cause = 0;
        origin
    }

    /// Passes on a failure that has no caller. It never waits for the turn.
    fn report(mediator, error: SendError, origin: Option<Origin<T>>) {
        mediator.core.post(Edit::Report(error, origin));
        mediator.settle(&Visit::begin(), false);
    }

    /// Counts `origin` in this mediator's chain unless it is already, and returns whether the
    /// limits allow that. Then hooks that send to each other's mediators meet the limits too.
    fn adopt(mediator, origin: &mut Origin<T>, event: &'static str) -> bool {
        if origin.link.as_ref().is_none_or(|link| link.mediator != mediator.core.id) {
            let visit = Visit::begin();
            Link::follow(origin.link.take(), |_| {
                origin.link = mediator.extend_chain(true, event).ok().and_then(|it| it.link);
            });
            mediator.settle(&visit, false);
        }
        origin.link.is_some()
    }

    fn has_error_hook(mediator) -> bool {
        mediator.core.has_error_hook
    }

    /// Whether this enum, or one inside it, keeps the kind from outside input.
    fn is_internal(_mediator, kind: usize) -> bool {
        KindOf::<M>::ALL[kind].is_internal()
    }

    /// The group of the `Committed` hooks that want this field of the context.
    fn group_of_field(_mediator, field: &str) -> u64 {
        let index = M::Context::__FIELDS.iter().position(|name| *name == field);
        index.map_or(0, |index| index as u64 % u64::from(u64::BITS) + 1)
    }

    fn keep_subscribed(mediator, keys: &mut Vec<Key>) {
        mediator.core.keep_subscribed(keys);
    }

    fn unsubscribe(mediator, keys: &[Key]) {
        keys.iter().for_each(|&key| _ = mediator.core.unregister(key));
        mediator.settle(&Visit::begin(), false);
    }

    fn hears(mediator, key: Key, kind: usize) -> bool {
        mediator.core.hears(key, kind)
    }

    fn count_listeners(mediator, kinds: &Kinds) -> usize {
        mediator.core.count_listeners(kinds)
    }

    fn clear(mediator, kinds: Kinds) -> usize {
        let affected = mediator.core.unregister_listeners(kinds);
        mediator.settle(&Visit::begin(), false);
        affected
    }

    fn clear_replay(mediator, kinds: Kinds) {
        mediator.core.post(Edit::Each(kinds, |tables, kind| tables.routes[kind].stored = None));
        mediator.settle(&Visit::begin(), false);
    }
}

impl<T: Threading> Root<T> {
    pub(super) fn of<M: Definition<Threading = T>>(mediator: &Mediator<M>) -> Self
    where
        T: super::definition::Runs<M>,
    {
        Self { core: mediator.erase(), typed: &PhantomData::<fn() -> M> }
    }

    #[inline]
    pub(super) fn into_mediator<M: Definition<Threading = T>>(self) -> Mediator<M>
    where
        T: super::definition::Runs<M>,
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
