//! Finds keys that a type passes over where serde buffers its input, and so tells nobody: inside a
//! tagged or untagged enum, or beside a flattened field.
//!
//! A key is suspect if the value that was read writes it less often than it is stored. An alias or a
//! `skip_serializing_if` does that too, so its value is spoiled, to see whether the read notices.

use std::collections::BTreeMap;

use mediator::BoxError;
use serde_json::{Map, Value, json};

use crate::migration::untyped;

/// Each suspect costs a read. More than this many are the keys of a map, and no fields.
const MAX_SUSPECTS: usize = 256;

/// A key and its object, whose other keys stand for that object's type.
type Place<'a> = (&'a String, &'a Map<String, Value>);

/// A key of `stored` that is lost. `rewrite` reads JSON as its type and writes it again, and for
/// `stored` that gave `rewritten`.
pub(super) fn find(
    stored: &Value,
    rewritten: &str,
    is_retired: impl Fn(&String) -> bool,
    rewrite: impl Fn(&str) -> Result<String, BoxError>,
) -> Result<Option<String>, BoxError> {
    let (again, mut surplus) = (untyped::read(rewritten)?, BTreeMap::<&String, isize>::new());
    for (value, weight) in [(stored, 1), (&again, -1)] {
        each_key(value, &mut Vec::new(), &mut |_, (key, _)| {
            *surplus.entry(key).or_default() += weight;
        });
    }
    let mut suspects = Vec::<(Place<'_>, Vec<Place<'_>>)>::new();
    each_key(stored, &mut Vec::new(), &mut |outer, place @ (key, object)| {
        let is_suspect =
            surplus[key] > 0 && !object[key].is_null() && suspects.len() < MAX_SUSPECTS;
        if is_suspect
            && !suspects.iter().any(|&(known, _)| is_alike(known, place))
            && !outer.iter().chain([&place]).any(|(key, _)| is_retired(key))
        {
            suspects.push((place, outer.to_vec()));
        }
    });
    let is_passed_over = |place: Place<'_>| {
        let mut spoiled = stored.clone();
        spoil(&mut spoiled, place);
        // Lengths, as a `HashMap` is written in another order each time.
        rewrite(&untyped::write(&spoiled)).is_ok_and(|json| json.len() == rewritten.len())
    };
    // A type may write a key that it never reads, such as a cache. What that holds is no loss.
    let mut unread = Vec::<Place<'_>>::new();
    for (place, outer) in suspects {
        let is_unread = |&outer: &Place<'_>| unread.iter().any(|&known| is_alike(known, outer));
        if outer.iter().any(is_unread) || !is_passed_over(place) {
            continue;
        }
        match outer.into_iter().find(|&outer| is_passed_over(outer)) {
            Some(outer) => unread.push(outer),
            None => return Ok(Some(place.0.clone())),
        }
    }
    Ok(None)
}

fn is_alike((key, object): Place<'_>, (other_key, other): Place<'_>) -> bool {
    key == other_key && object.keys().eq(other.keys())
}

/// Visits each key, with those around it, before those inside it.
fn each_key<'a>(
    value: &'a Value,
    outer: &mut Vec<Place<'a>>,
    visit: &mut impl FnMut(&[Place<'a>], Place<'a>),
) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| each_key(item, outer, visit)),
        Value::Object(object) => {
            for (key, inner) in object {
                visit(outer, (key, object));
                outer.push((key, object));
                each_key(inner, outer, visit);
                outer.pop();
            }
        }
        _ => {}
    }
}

fn spoil(value: &mut Value, place @ (key, _): Place<'_>) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| spoil(item, place)),
        Value::Object(object) => {
            object.values_mut().for_each(|inner| spoil(inner, place));
            if is_alike((key, object), place) {
                object[key] = json!([{"\0spoiled": object[key].take()}]);
            }
        }
        _ => {}
    }
}
