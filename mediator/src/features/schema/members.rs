//! The fields of a payload, a change or an edit, as an object or as an array.

use schemars::transform::{RecursiveTransform, Transform};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::{Map, Value, json};

#[diagnostic::on_unimplemented(
    message = "`{Self}` has no JSON Schema",
    label = "the option `schema` describes this field",
    note = "derive `schemars::JsonSchema` for each type of yours in it, or name a type of the same form with `#[schemars(with = \"Type\")]`",
    note = "a nested context needs `#[mediator(schema)]`, and an enum of events `#[mediator_events(schema)]`"
)]
pub trait HasSchema: JsonSchema {}

#[diagnostic::do_not_recommend]
impl<T: JsonSchema + ?Sized> HasSchema for T {}

pub struct Type {
    schema: fn(&mut SchemaGenerator) -> Schema,
    is_option: bool,
}

impl Type {
    pub fn of<T: HasSchema + ?Sized>() -> Self {
        // An alias or a `Box` has the id of what it stands for.
        let is_option = T::schema_id().starts_with("Option<");
        Self { schema: SchemaGenerator::subschema_for::<T>, is_option }
    }

    pub fn of_field<P, T: HasSchema>(_: fn(&P) -> &Option<T>) -> Self {
        Self::of::<T>()
    }

    pub fn made_by(schema: fn(&mut SchemaGenerator) -> Schema) -> Self {
        Self { schema, is_option: false }
    }
}

/// Schemars states the whole range only of the integers up to 16 bits.
fn add_range(schema: &mut Schema) {
    let (least, most) = match schema.get("format").and_then(Value::as_str) {
        Some("int32") => (json!(i32::MIN), json!(i32::MAX)),
        Some("int64") => (json!(i64::MIN), json!(i64::MAX)),
        Some("uint32") => (json!(0), json!(u32::MAX)),
        Some("uint64") => (json!(0), json!(u64::MAX)),
        Some("int") => (json!(isize::MIN), json!(isize::MAX)),
        Some("uint") => (json!(0), json!(usize::MAX)),
        _ => return,
    };
    schema.ensure_object().entry("minimum").or_insert(least);
    schema.ensure_object().entry("maximum").or_insert(most);
}

/// What the attributes of an item say about it.
#[derive(Clone, Copy, Default)]
pub struct About {
    pub docs: &'static str,
    pub is_deprecated: bool,
}

impl About {
    pub(super) fn annotate(self, mut schema: Schema) -> Schema {
        let lines = self.docs.lines().map(|line| line.strip_prefix(' ').unwrap_or(line));
        let description = lines.collect::<Vec<_>>().join("\n");
        if !description.trim().is_empty() {
            schema.insert("description".into(), description.trim().into());
        }
        if self.is_deprecated {
            schema.insert("deprecated".into(), true.into());
        }
        schema
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Absent,
    /// It may hold anything.
    Ignored,
    Optional,
    UnlessOption,
    Required,
}

/// A field as it is written, or as it is read.
#[derive(Clone, Copy)]
pub struct Side {
    /// It goes by one of these at a time.
    pub keys: &'static [&'static str],
    pub need: Need,
}

pub struct Member {
    pub about: About,
    pub ty: Type,
    /// As written, and as read.
    pub sides: [Side; 2],
}

pub(super) struct Described {
    keys: &'static [&'static str],
    pub(super) schema: Schema,
    is_required: bool,
}

impl Member {
    pub(super) fn describe(&self, generator: &mut SchemaGenerator) -> Option<Described> {
        let Side { keys, need } = self.sides[usize::from(generator.contract().is_deserialize())];
        let mut schema = match need {
            Need::Absent => return None,
            Need::Ignored => true.into(),
            _ => (self.ty.schema)(generator),
        };
        RecursiveTransform(add_range).transform(&mut schema);
        let is_required =
            need == Need::Required || (need == Need::UnlessOption && !self.ty.is_option);
        Some(Described { keys, schema: self.about.annotate(schema), is_required })
    }
}

pub fn describe_object(
    about: About,
    members: &[Member],
    generator: &mut SchemaGenerator,
) -> Schema {
    about.annotate(object(members, generator).0)
}

/// The schema, and whether any key is required.
pub(super) fn object(members: &[Member], generator: &mut SchemaGenerator) -> (Schema, bool) {
    let (mut properties, mut required, mut choices) = (Map::new(), Vec::<&str>::new(), Vec::new());
    let mut needs_any = false;
    for Described { keys, schema, is_required } in
        members.iter().filter_map(|member| member.describe(generator))
    {
        needs_any |= is_required;
        properties.extend(keys.iter().map(|&key| (key.to_owned(), schema.as_value().clone())));
        match keys {
            [key] => required.extend(is_required.then_some(*key)),
            _ => {
                let mut each: Vec<_> =
                    keys.iter().map(|key| json!({ "required": [key] })).collect();
                if !is_required {
                    each.push(json!({ "not": { "anyOf": each } }));
                }
                choices.push(json!({ "oneOf": each }));
            }
        }
    }
    let mut schema =
        json_schema!({ "type": "object", "properties": properties, "additionalProperties": false });
    if !required.is_empty() {
        schema.insert("required".into(), json!(required));
    }
    if !choices.is_empty() {
        schema.insert("allOf".into(), choices.into());
    }
    (schema, needs_any)
}

pub(super) fn array(members: &[Member], generator: &mut SchemaGenerator) -> Schema {
    let items: Vec<_> = members.iter().filter_map(|member| member.describe(generator)).collect();
    let least = items.iter().rposition(|item| item.is_required).map_or(0, |last| last + 1);
    let mut schema = json_schema!({ "type": "array", "minItems": least, "maxItems": items.len() });
    if !items.is_empty() {
        let schemas = items.into_iter().map(|item| item.schema.to_value());
        schema.insert("prefixItems".into(), schemas.collect());
    }
    schema
}
