//! Events and their kinds.

use std::error::Error;
use std::fmt::{self, Debug, Display, Formatter};
use std::hash::Hash;
use std::str::FromStr;

use crate::model::names::{KindInfo, nearest};

/// An enum marked `#[mediator_events]`. Only the macro implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an enum of events",
    label = "needs `#[mediator_events]`",
    note = "put `#[mediator_events]` on the enum"
)]
pub trait Event: Sized + 'static {
    /// The variants without their payloads, such as `CartEventKind`.
    type Kind: EventKind;

    /// Which variant this is.
    fn kind(&self) -> Self::Kind;

    /// The event's name, such as `"item:added"`.
    #[inline]
    fn name(&self) -> &'static str {
        self.kind().name()
    }
}

/// The variants of an [`Event`] without their payloads. Only the macro implements it.
pub trait EventKind:
    Copy + Eq + Hash + Debug + Display + FromStr<Err = UnknownEvent> + Send + Sync + 'static
{
    /// Every kind, in the order declared. A namespace counts once for each event in it.
    const ALL: &'static [Self];

    #[doc(hidden)]
    const TABLE: &'static [KindInfo];

    #[doc(hidden)]
    const HAS_REPLAY: bool = KindInfo::any_replays(Self::TABLE);

    /// The position of this kind in [`ALL`](Self::ALL).
    fn index(self) -> usize;

    /// The event's name, such as `"item:added"`.
    #[inline]
    fn name(self) -> &'static str {
        Self::TABLE[self.index()].name
    }

    /// Whether the variant is marked `#[event(internal)]`, which keeps it from outside input.
    fn is_internal(self) -> bool {
        Self::TABLE[self.index()].internal
    }
}

/// No event has the name that was asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownEvent {
    name: String,
    nearest: Option<&'static str>,
}

impl UnknownEvent {
    /// Never suggests an internal name, as the text may come from outside and be shown there.
    pub(crate) fn new(name: &str, table: &'static [KindInfo]) -> Self {
        const SHOWN_CHARACTERS: usize = 100;
        let mut shown: String = name.chars().take(SHOWN_CHARACTERS).collect();
        if shown.len() < name.len() {
            shown.push('…');
        }
        Self { name: shown, nearest: nearest(table, name, false) }
    }

    /// The public name that is most like the unknown one, if there is any.
    pub fn nearest(&self) -> Option<&'static str> {
        self.nearest
    }
}

impl Display for UnknownEvent {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "no event is named {:?}", self.name)?;
        match self.nearest {
            Some(nearest) => write!(formatter, "; the nearest name is {nearest:?}"),
            None => Ok(()),
        }
    }
}

impl Error for UnknownEvent {}

#[doc(hidden)]
pub fn parse_kind<K: EventKind>(name: &str) -> Result<K, UnknownEvent> {
    let index = K::TABLE.iter().position(|kind| kind.name == name);
    index.map(|index| K::ALL[index]).ok_or_else(|| UnknownEvent::new(name, K::TABLE))
}
