//! Finds keys that a type passes over where serde buffers its input, and so tells nobody: inside a
//! tagged or untagged enum, or beside a flattened field.
//!
//! A key is suspect if the value that was read writes it less often than it is stored. An alias or a
//! `skip_serializing_if` does that too, so the key is removed and spoiled, to see whether the read
//! notices. A false alarm would lock an app out, so any doubt means that there is none.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use crate::migration::untyped;

/// Each costs up to three reads of the whole.
const MAX_PROBES: usize = 32;

/// A key and its object, whose other keys stand for that object's type.
type Place<'a> = (&'a String, &'a Map<String, Value>);

/// Whether two texts differ at most as a `HashMap` does from one run to the next.
pub(super) fn is_reordering(one: &str, other: &str) -> bool {
    let tally = |text: &str| {
        let mut counts = [0_usize; 256];
        text.bytes().for_each(|byte| counts[usize::from(byte)] += 1);
        counts
    };
    one == other || (one.len() == other.len() && tally(one) == tally(other))
}

/// A key of `stored` that is lost. `rewrite` reads JSON as its type and writes it again, and for
/// `stored` that gave `rewritten`, which is no mere reordering of it.
pub(super) fn find(
    stored: &str,
    rewritten: &str,
    is_retired: impl Fn(&String) -> bool,
    rewrite: impl Fn(&str) -> Option<String>,
) -> Option<String> {
    let (stored, again) = (untyped::read(stored).ok()?, untyped::read(rewritten).ok()?);
    let (mut counts, mut suspects) = (Counts::default(), Vec::new());
    counts.add(&stored, 1);
    counts.add(&again, -1);
    counts.suspects(&stored, None, &mut suspects);

    let is_passed_over = |place, verdicts: &mut Vec<_>| {
        let is_unnoticed = |spoiler: Option<Value>| {
            let mut spoiled = stored.clone();
            replace(&mut spoiled, place, spoiler.as_ref());
            rewrite(&untyped::write(&spoiled)).is_some_and(|json| is_reordering(&json, rewritten))
        };
        if verdict_on(place, verdicts).is_none() && verdicts.len() < MAX_PROBES {
            let spoilers = [None, Some(json!("\0")), Some(json!([{"\0": 0}]))];
            verdicts.push((place, spoilers.into_iter().all(is_unnoticed)));
        }
        verdict_on(place, verdicts)
    };
    let verdicts = &mut Vec::new();
    for (place, outer) in suspects {
        if is_retired(place.0) || verdict_on(place, verdicts) == Some(false) {
            continue;
        }
        // A type may write a key that it never reads, such as a cache. What that holds is no loss.
        let is_in_cache = outer.map_or(Some(false), |outer| is_passed_over(outer, verdicts))?;
        if !is_in_cache && is_passed_over(place, verdicts)? {
            return Some(place.0.clone());
        }
    }
    None
}

fn verdict_on(place: Place<'_>, verdicts: &[(Place<'_>, bool)]) -> Option<bool> {
    verdicts.iter().find(|&&(known, _)| is_alike(known, place)).map(|&(_, verdict)| verdict)
}

/// How much more often each path is stored than written again. The items of a list share a path.
#[derive(Default)]
struct Counts<'a> {
    surplus: isize,
    inside: BTreeMap<&'a String, Counts<'a>>,
}

impl<'a> Counts<'a> {
    fn add(&mut self, value: &'a Value, weight: isize) {
        value.as_array().into_iter().flatten().for_each(|item| self.add(item, weight));
        for (key, inner) in value.as_object().into_iter().flatten() {
            let counts = self.inside.entry(key).or_default();
            counts.surplus += weight;
            counts.add(inner, weight);
        }
    }

    /// The outermost keys with a surplus, each with the one around it.
    fn suspects(
        &self,
        value: &'a Value,
        outer: Option<Place<'a>>,
        found: &mut Vec<(Place<'a>, Option<Place<'a>>)>,
    ) {
        value.as_array().into_iter().flatten().for_each(|item| self.suspects(item, outer, found));
        let Some(object) = value.as_object() else { return };
        for (key, inner) in object.iter().filter(|(_, inner)| !inner.is_null()) {
            match &self.inside[key] {
                Counts { surplus: 1.., .. } => found.push(((key, object), outer)),
                counts => counts.suspects(inner, Some((key, object)), found),
            }
        }
    }
}

fn is_alike((key, object): Place<'_>, (other_key, other): Place<'_>) -> bool {
    key == other_key && (std::ptr::eq(object, other) || object.keys().eq(other.keys()))
}

/// Replaces or removes the key in every object like that of `place`.
fn replace(value: &mut Value, place @ (key, _): Place<'_>, new: Option<&Value>) {
    value.as_array_mut().into_iter().flatten().for_each(|item| replace(item, place, new));
    let Some(object) = value.as_object_mut() else { return };
    object.values_mut().for_each(|inner| replace(inner, place, new));
    if is_alike((key, object), place) {
        match new {
            Some(new) => object.insert(key.clone(), new.clone()),
            None => object.remove(key),
        };
    }
}
