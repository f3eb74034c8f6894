//! Selectors: which events a callback is for, and what it is given of them.

mod mistakes;

use std::marker::PhantomData;
use std::ops::Range;

use crate::model::event::{Event, EventKind};
use crate::model::names::matches_pattern;
pub use mistakes::Is;
use mistakes::SameKind;

/// Picks events of the enum `E`, and fixes the type of payload that a callback gets.
///
/// | Selector | Payload |
/// |---|---|
/// | `cart_event::X` or [`event!`](crate::event) | `()`, `&T`, `(&A, &B)` or the variant's view |
/// | [`All`], a kind, an array or `Vec` of kinds, [`events!`](crate::events) | `&E` |
/// | [`Priority`], [`Within`](crate::Within) | that of the selector inside |
///
/// Only this crate and its macros implement it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not select events of `{E}`",
    label = "not a selector of `{E}`",
    note = "to select by name, write `event!({E}, \"name\")`, which checks the name",
    note = "or use a selector that was generated for `{E}` (`cart_event::X` for `CartEvent::X`), one of its kinds, or `All`"
)]
pub trait Selector<E: Event>: 'static {
    /// What a callback is given of a selected event.
    type Payload<'a>;

    #[doc(hidden)]
    fn selection(&self) -> Selection;

    #[doc(hidden)]
    fn payload(event: &E) -> Option<Self::Payload<'_>>;
}

/// Selects every event. Its listeners run after an event's own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct All;

/// A selector with a priority: higher runs earlier, the default is 0, and ties keep their order.
///
/// ```
/// # use mediator::prelude::*;
/// # #[mediator_events]
/// # enum GameEvent { Tick }
/// # let game = GameMediator::new(());
/// game.on(game_event::Tick, |_, ()| println!("second"));
/// game.on(Priority(10, game_event::Tick), |_, ()| println!("first"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Priority<S>(pub i32, pub S);

/// The selector that [`events!`](crate::events) makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Matching<K> {
    patterns: &'static [&'static str],
    kind: PhantomData<K>,
}

#[doc(hidden)]
pub const fn matching<K>(patterns: &'static [&'static str]) -> Matching<K> {
    Matching { patterns, kind: PhantomData }
}

#[diagnostic::do_not_recommend]
impl<E: Event, S: Selector<E>> Selector<E> for Priority<S> {
    type Payload<'a> = S::Payload<'a>;

    fn selection(&self) -> Selection {
        Selection { priority: self.0, ..self.1.selection() }
    }

    #[inline]
    fn payload(event: &E) -> Option<S::Payload<'_>> {
        S::payload(event)
    }
}

#[diagnostic::do_not_recommend]
impl<E: Event> Selector<E> for All {
    type Payload<'a> = &'a E;

    fn selection(&self) -> Selection {
        Selection { wildcard: true, ..Selection::range(0, E::Kind::ALL.len()) }
    }

    #[inline]
    fn payload(event: &E) -> Option<&E> {
        Some(event)
    }
}

macro_rules! select_kinds {
    ($([$($generics:tt)*] $selector:ty => |$this:ident| $kinds:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<E: Event, K: 'static, $($generics)*> Selector<E> for $selector
        where
            E::Kind: SameKind<K>,
        {
            type Payload<'a> = &'a E;

            fn selection(&self) -> Selection {
                let $this = self;
                Selection::of::<E::Kind>($kinds)
            }

            #[inline]
            fn payload(event: &E) -> Option<&E> {
                Some(event)
            }
        }
    )*};
}

select_kinds! {
    [const N: usize] [K; N] => |kinds| kinds.iter().map(SameKind::cast);
    [] &'static [K] => |kinds| kinds.iter().map(SameKind::cast);
    [] Vec<K> => |kinds| kinds.iter().map(SameKind::cast);
    [] Matching<K> => |matching| E::Kind::ALL.iter().copied().filter(|kind| {
        matching.patterns.iter().any(|pattern| matches_pattern(pattern, kind.name()))
    });
}

/// A selector, without its type.
#[doc(hidden)]
pub struct Selection {
    pub(crate) kinds: Kinds,
    pub(crate) wildcard: bool,
    pub(crate) priority: i32,
}

impl Selection {
    #[inline]
    pub fn range(start: usize, count: usize) -> Self {
        Self::new(Kinds::run(start, count))
    }

    fn of<K: EventKind>(kinds: impl Iterator<Item = K>) -> Self {
        Self::new(kinds.map(K::index).collect())
    }

    #[inline]
    fn new(kinds: Kinds) -> Self {
        Self { kinds, wildcard: false, priority: 0 }
    }

    /// The same events, in an enum where their namespace starts at `offset`.
    pub(crate) fn shifted(mut self, offset: usize) -> Self {
        let Range { start, end } = self.kinds.range;
        self.kinds.range = start + offset..end + offset;
        self
    }
}

/// A set of indexes of kinds. The usual one, a single run, needs no allocation.
#[derive(Clone)]
pub struct Kinds {
    range: Range<usize>,
    /// Which of `range` are in the set. Empty if all are.
    mask: Box<[bool]>,
}

impl Kinds {
    #[inline]
    pub(crate) fn run(start: usize, count: usize) -> Self {
        Self { range: start..start + count, mask: Box::default() }
    }

    /// From the first to the last.
    #[inline]
    pub(crate) fn span(&self) -> Range<usize> {
        self.range.clone()
    }

    #[inline]
    pub(crate) fn contains(&self, kind: usize) -> bool {
        self.range.contains(&kind) && self.keeps(kind)
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        self.range.clone().filter(|&kind| self.keeps(kind))
    }

    #[inline]
    fn keeps(&self, kind: usize) -> bool {
        self.mask.get(kind - self.range.start) != Some(&false)
    }
}

impl FromIterator<usize> for Kinds {
    fn from_iter<I: IntoIterator<Item = usize>>(kinds: I) -> Self {
        let mut mask = Vec::new();
        for kind in kinds {
            mask.resize(mask.len().max(kind + 1), false);
            mask[kind] = true;
        }
        let start = mask.iter().take_while(|&&kept| !kept).count();
        Self { range: start..mask.len(), mask: mask[start..].into() }
    }
}
