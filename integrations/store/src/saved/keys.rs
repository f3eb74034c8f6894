//! Refuses a map's key that an edit can hold and a snapshot cannot.
//!
//! An edit writes its key as a value, so a tuple is fine there. A snapshot writes it as the key of an
//! object, which must be text.

use mediator::hooks::{FieldShape, Shape};
use mediator::{BoxError, JsonPartial};
use serde_json::Value;

use super::label::shapes_inside;
use crate::migration::untyped;

/// What stands before the key of an `insert`, and before each key of a `replace`.
const BEFORE_A_KEY: [&str; 3] = [r#""key":"#, r#""replace":[["#, "],["];

pub(super) fn check_keys<P: JsonPartial>(changes: &str) -> Result<(), BoxError> {
    let may_have_one = |before: &str| {
        changes.contains(before)
            && changes.split(before).skip(1).any(|rest| rest.starts_with(['[', '{', 'n']))
    };
    match BEFORE_A_KEY.into_iter().any(may_have_one) {
        true => check_context(&untyped::read(changes)?, &[&Shape::of::<P>()]),
        false => Ok(()),
    }
}

/// `shapes` ends with this context's, after those of the contexts around it.
fn check_context(changes: &Value, shapes: &[&Shape]) -> Result<(), BoxError> {
    (shapes[shapes.len() - 1].fields.iter()).try_for_each(|field| match changes.get(&field.key) {
        Some(change) => check_field(change, field, &field.edits, shapes),
        None => Ok(()),
    })
}

fn check_field(
    change: &Value,
    field: &FieldShape,
    edits: &[String],
    shapes: &[&Shape],
) -> Result<(), BoxError> {
    let Some((name, inner)) = edits.split_first() else {
        return shapes_inside(field, shapes)
            .map_or(Ok(()), |shapes| check_context(change, &shapes));
    };
    for edit in change.as_array().into_iter().flatten() {
        if name == "OptionEdit" {
            edit.get("update")
                .map_or(Ok(()), |change| check_field(change, field, inner, shapes))?;
        } else if field.is_map() && (name == "MapEdit" || name == "EntityEdit") {
            let replaced = edit["replace"].as_array().into_iter().flatten().map(|pair| &pair[0]);
            let mut keys = edit["insert"].get("key").into_iter().chain(replaced);
            if let Some(key) = keys.find(|key| untyped::as_key(key).is_none()) {
                return Err(format!(
                    "`{}` has the key {key}, which no snapshot could hold, as JSON's keys are text; \
                     use a key type that is written as a string or a number",
                    field.key
                )
                .into());
            }
            if let Some(update) = edit.get("update") {
                check_field(&update["change"], field, inner, shapes)?;
            }
        }
    }
    Ok(())
}
