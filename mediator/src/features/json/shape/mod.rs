//! What stored changes depend on, as data.

mod trace;

use serde::{Deserialize, Serialize};

use super::JsonPartial;
use super::changes::Holds;
pub(super) use trace::announce;
use trace::{Found, follow};

/// The keys of a context's changes, and which of its fields are nested.
///
/// A store keeps it beside its data, to name the field that a later program has changed. It says
/// nothing of the types of values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shape {
    /// The fields that are not skipped, in the order of their declaration.
    pub fields: Vec<FieldShape>,
    /// The keys that are passed over in stored changes: those of skipped and retired fields.
    pub retired: Vec<String>,
}

/// One field of a [`Shape`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FieldShape {
    /// The key that it is written with.
    pub key: String,
    /// The other keys that it is read by.
    pub aliases: Vec<String>,
    /// How it changes.
    pub form: FieldForm,
    /// The library's enums of edits that its changes go through, outermost first: `OptionEdit` and
    /// `VecEdit` for a nested `Option<Vec<T>>`.
    pub edits: Vec<String>,
    /// The context that its changes reach into.
    pub inside: Inside,
}

/// How a field changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FieldForm {
    /// It is replaced whole.
    Plain,
    /// It is `#[mediator(nested)]`.
    Nested,
    /// It is `#[mediator(entities)]`.
    Entities,
}

/// The context inside a nested struct, a nested `Option` or a map of entities.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Inside {
    /// There is none.
    Nothing,
    /// It has this shape.
    Context(Shape),
    /// The type is recursive. It has the shape this many levels further out, where 0 is the one
    /// that holds this field.
    Enclosing(usize),
}

impl Shape {
    /// The shape of the context whose partial is `P`.
    pub fn of<P: JsonPartial>() -> Self {
        match inside::<P>(follow::<P>(&[]), &mut Vec::new(), &mut Vec::new()) {
            Inside::Context(shape) => shape,
            _ => Self::default(),
        }
    }
}

/// Describes what was `found` at `path`. `enclosing` has the type at each key of the path.
fn inside<P: JsonPartial>(
    found: Found,
    path: &mut Vec<&'static str>,
    enclosing: &mut Vec<&'static str>,
) -> Inside {
    let Some((type_name, layout)) = found.partial else { return Inside::Nothing };
    if let Some(levels) = enclosing.iter().rev().position(|&outer| outer == type_name) {
        return Inside::Enclosing(levels);
    }
    enclosing.push(type_name);
    let describe = |&(names, holds): &(&'static [&'static str], Holds)| {
        let (form, edits, inside) = match holds {
            Holds::Scalar | Holds::Value => (FieldForm::Plain, Vec::new(), Inside::Nothing),
            Holds::Change => {
                path.push(names[0]);
                let found = follow::<P>(path);
                let edits = owned(&found.edits);
                let is_entities = found.edits.first() == Some(&"EntityEdit");
                let form = if is_entities { FieldForm::Entities } else { FieldForm::Nested };
                let inside = inside::<P>(found, path, enclosing);
                path.pop();
                (form, edits, inside)
            }
        };
        FieldShape { key: names[0].to_owned(), aliases: owned(&names[1..]), form, edits, inside }
    };
    let fields = layout.fields.iter().map(describe).collect();
    enclosing.pop();
    Inside::Context(Shape { fields, retired: owned(layout.retired) })
}

fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}
