//! Taking an entry apart.

use std::collections::BTreeMap;

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Deserializer};

use super::{LINE_DEPTH, NOT_AN_OBJECT, VERSION};
use crate::features::json::encoding::check_depth;
use crate::features::json::event::Reading;
use crate::features::json::keys::with_names_ahead;
use crate::features::json::marks::Marks;
use crate::features::json::round_trip::read_placed;
use crate::features::json::{JsonEvent, JsonPartial};
use crate::model::error::BoxError;

/// The changes of each send in the line of an [`Entry`](super::Entry), in order.
///
/// # Errors
/// The line is no entry, is of a later version, or has changes that do not fit `P`.
pub fn read_changes<P: JsonPartial>(line: &str) -> Result<Vec<P>, BoxError> {
    check_depth(line.as_bytes(), LINE_DEPTH)?;
    Ok(changes_in(line)?)
}

/// The event of each send in the line of an [`Entry`](super::Entry), internal ones too.
///
/// # Errors
/// The line is no entry, is of a later version, or has an event that does not fit `E`.
pub fn read_events<E: JsonEvent>(line: &str) -> Result<Vec<E>, BoxError> {
    struct Recorded<E>(E);

    impl<'de, E: JsonEvent> Deserialize<'de> for Recorded<E> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            deserializer.deserialize_map(Reading::IN_AN_ENTRY).map(Self)
        }
    }

    check_depth(line.as_bytes(), LINE_DEPTH)?;
    let sends = read_each(line, Head::read(line)?.has_several_sends())?;
    Ok(sends.into_iter().map(|Recorded(event)| event).collect())
}

/// Like `read_changes`, for a line whose depth has been checked.
pub(in crate::features::json) fn changes_in<P: JsonPartial>(line: &str) -> Result<Vec<P>, String> {
    #[derive(Deserialize)]
    #[serde(expecting = "an object with `changes`")]
    struct Recorded<P> {
        changes: P,
    }

    let head = Head::read(line)?;
    let has_several_sends = head.has_several_sends();
    let sends = Marks::compare(head.nested, || read_each(line, has_several_sends))?;
    Ok(sends.into_iter().map(|Recorded { changes }| changes).collect())
}

fn read_each<T: DeserializeOwned>(line: &str, has_several_sends: bool) -> Result<Vec<T>, String> {
    #[derive(Deserialize)]
    struct Several<T> {
        sends: Vec<T>,
    }

    with_names_ahead(line, |line| match has_several_sends {
        true => read_placed(line).map(|Several { sends }| sends),
        false => read_placed(line).map(|send| vec![send]),
    })
}

/// What must be known before the sends are read.
#[derive(Deserialize)]
struct Head {
    v: u64,
    changes: Option<IgnoredAny>,
    sends: Option<IgnoredAny>,
    #[serde(default)]
    nested: BTreeMap<String, bool>,
}

impl Head {
    fn read(line: &str) -> Result<Self, String> {
        /// Another version may change all the rest.
        #[derive(Deserialize)]
        struct Version {
            v: u64,
        }

        if !line.trim_start().starts_with('{') {
            return Err(NOT_AN_OBJECT.to_owned());
        }
        let head = read_placed::<Self>(line);
        let version_alone = |_| serde_json::from_str(line).map(|Version { v }| v);
        match head.as_ref().map(|head| head.v).or_else(version_alone) {
            Ok(VERSION) | Err(_) => head.map_err(|error| format!("not a journal entry: {error}")),
            Ok(v) => Err(format!("the entry has version {v}, and this release reads {VERSION}")),
        }
    }

    fn has_several_sends(&self) -> bool {
        self.sends.is_some() && self.changes.is_none()
    }
}
