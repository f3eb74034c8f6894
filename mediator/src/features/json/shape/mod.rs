//! What stored changes depend on, as data.

mod field;
mod trace;

use serde::{Deserialize, Serialize};

use super::JsonPartial;
use super::changes::{FieldLayout, Holds};
pub use field::{FieldProbe, json_of};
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
#[derive(Clone, Debug, Serialize, Deserialize)]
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
    /// `None` in a shape that was read from JSON.
    #[serde(skip)]
    layout: Option<&'static FieldLayout>,
}

impl FieldShape {
    /// The JSON of the value that it gets where a whole context lacks its key, if the derive can
    /// tell. Each call makes the value again. Only a shape from [`Shape::of`] has one.
    pub fn default_json(&self) -> Option<String> {
        (self.layout?.default)()
    }

    /// Whether it is a `HashMap`, a `BTreeMap` or an `Option` of one, and so an object in a whole
    /// context. Only a shape from [`Shape::of`] knows.
    pub fn is_map(&self) -> bool {
        self.layout.is_some_and(|layout| (layout.is_map)())
    }
}

impl Eq for FieldShape {}

impl PartialEq for FieldShape {
    fn eq(&self, other: &Self) -> bool {
        (&self.key, &self.aliases, self.form, &self.edits, &self.inside)
            == (&other.key, &other.aliases, other.form, &other.edits, &other.inside)
    }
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
    let describe = |layout @ &FieldLayout { names, holds, .. }: &'static FieldLayout| {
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
        let (key, aliases) = (names[0].to_owned(), owned(&names[1..]));
        FieldShape { key, aliases, form, edits, inside, layout: Some(layout) }
    };
    let fields = layout.fields.iter().map(describe).collect();
    enclosing.pop();
    Inside::Context(Shape { fields, retired: owned(layout.retired) })
}

fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}
