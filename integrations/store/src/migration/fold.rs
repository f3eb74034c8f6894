//! Applies the log's tail to a snapshot as JSON.
//!
//! A migration needs the whole context, and the types that could apply the tail are gone. The
//! stored shape says which edits each field takes. Whatever it leaves open is an error.

use std::collections::{BTreeMap, HashSet};

use mediator::hooks::{FieldForm, FieldShape, Shape, read_sends};
use mediator::{BoxError, Nested, SetEdit, TextEdit, VecEdit};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::untyped;
use crate::log::Row;
use crate::saved::shapes_inside;

type Folded = Result<(), BoxError>;

/// A `MapEdit` or an `EntityEdit`, whose values have no type here.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum KeyEdit {
    #[serde(alias = "set")]
    Insert {
        key: Value,
        value: Value,
    },
    Update {
        key: Value,
        change: Value,
    },
    Remove(Value),
    Clear,
    Replace(Vec<(Value, Value)>),
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum OptionEdit {
    Set(Value),
    Clear,
    Update(Value),
}

pub(super) fn fold(snapshot: &str, shape: &Shape, tail: &[Row]) -> Result<Value, BoxError> {
    let mut context = untyped::read(snapshot)?;
    let mut changes = Vec::new();
    for row in tail {
        for send in read_sends(&row.line)? {
            changes.push(send.read_changes(untyped::read)?);
        }
    }
    // The changes of `()`.
    changes.retain(|change| !change.is_null());
    fold_context(&mut context, changes, &[shape])?;
    Ok(context)
}

/// `shapes` ends with this context's, after those of the contexts around it.
fn fold_context(context: &mut Value, changes: Vec<Value>, shapes: &[&Shape]) -> Folded {
    let mut by_key = BTreeMap::<String, Vec<Value>>::new();
    for change in changes {
        let Value::Object(fields) = change else { return Err("a change is not an object".into()) };
        fields.into_iter().for_each(|(key, change)| by_key.entry(key).or_default().push(change));
    }
    for (key, mut changes) in by_key {
        let mut fields = shapes[shapes.len() - 1].fields.iter();
        let field = (fields.find(|field| field.key == key))
            .ok_or_else(|| format!("`{key}` is not in the snapshot's shape"))?;
        let object = context.as_object_mut().ok_or("the context is not an object")?;
        if field.form == FieldForm::Plain {
            object.extend(changes.pop().map(|last| (key, last)));
        } else {
            let value =
                object.get_mut(&key).ok_or_else(|| format!("the snapshot omits `{key}`"))?;
            (Field { field, edits: &field.edits, shapes }.fold(value, changes))
                .map_err(|error| format!("`{key}`: {error}"))?;
        }
    }
    Ok(())
}

/// A nested field, or a value inside it that takes the rest of its `edits`.
#[derive(Clone, Copy)]
struct Field<'a> {
    field: &'a FieldShape,
    edits: &'a [String],
    shapes: &'a [&'a Shape],
}

impl Field<'_> {
    fn fold(self, value: &mut Value, changes: Vec<Value>) -> Folded {
        let Some((name, edits)) = self.edits.split_first() else {
            let shapes = shapes_inside(self.field, self.shapes).ok_or_else(unknown_edit)?;
            return fold_context(value, changes, &shapes);
        };
        let inner = Self { edits, ..self };
        match (name.as_str(), value) {
            ("VecEdit", Value::Array(items)) => apply(items, read::<VecEdit<Value>>(changes)?),
            ("TextEdit", Value::String(text)) => apply(text, read::<TextEdit>(changes)?),
            ("SetEdit", Value::Array(items)) => fold_set(items, read(changes)?),
            ("MapEdit" | "EntityEdit", Value::Object(map)) => inner.fold_map(map, read(changes)?),
            ("OptionEdit", value) => inner.fold_option(value, read(changes)?),
            _ => Err(unknown_edit()),
        }
    }

    fn fold_option(self, option: &mut Value, edits: Vec<OptionEdit>) -> Folded {
        for edit in edits {
            match edit {
                OptionEdit::Set(value) => *option = value,
                OptionEdit::Clear => *option = Value::Null,
                OptionEdit::Update(change) => self.fold(option, vec![change])?,
            }
        }
        Ok(())
    }

    fn fold_map(self, map: &mut Map<String, Value>, edits: Vec<KeyEdit>) -> Folded {
        let absent = "an edited key is absent";
        for edit in edits {
            match edit {
                KeyEdit::Insert { key, value } => drop(map.insert(as_key(&key), value)),
                KeyEdit::Update { key, change } => {
                    self.fold(map.get_mut(&as_key(&key)).ok_or(absent)?, vec![change])?;
                }
                KeyEdit::Remove(key) => drop(map.remove(&as_key(&key)).ok_or(absent)?),
                KeyEdit::Clear => map.clear(),
                KeyEdit::Replace(pairs) => {
                    let pairs = pairs.into_iter().map(|(key, value)| (as_key(&key), value));
                    *map = pairs.collect();
                }
            }
        }
        Ok(())
    }
}

/// The edits of all `changes`, each of which is a list.
fn read<E: DeserializeOwned>(changes: Vec<Value>) -> Result<Vec<E>, BoxError> {
    let mut edits = Vec::new();
    for change in changes {
        edits.extend(serde_json::from_value::<Vec<E>>(change)?);
    }
    Ok(edits)
}

fn apply<T: Nested>(value: &mut T, mut change: T::Change) -> Folded {
    value.check(&change)?;
    value.exchange(&mut change);
    Ok(())
}

fn fold_set(items: &mut Vec<Value>, edits: Vec<SetEdit<Value>>) -> Folded {
    let mut set: HashSet<Value> = items.drain(..).collect();
    apply(&mut set, edits)?;
    items.extend(set);
    Ok(())
}

/// 0.1 logged keys that no snapshot can hold, such as tuples. A migration gets their JSON as the key.
fn as_key(key: &Value) -> String {
    untyped::as_key(key).unwrap_or_else(|| untyped::write(key))
}

fn unknown_edit() -> BoxError {
    "only the field's own type can apply its edits".into()
}
