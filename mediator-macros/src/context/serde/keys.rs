//! What the context's serde attributes mean for the fields of its partial.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{LitStr, Type};

use super::functions::{functions, own_function};
use crate::context::model::{Context, Field};
use crate::errors::Errors;
use crate::naming::plain;
use crate::serde::{Bounds, Case, Direction, Policy, Settings, Stated};

const OPTION: &str = "#[mediator(serde)]";

const ON_STRUCT: Policy = Policy {
    option: OPTION,
    accepted: &[
        "rename_all",
        "bound",
        "rename",
        "default",
        "deny_unknown_fields",
        "crate",
        "expecting",
    ],
    refused: &[(
        &["transparent", "from", "try_from", "into", "tag", "remote"],
        "a change is an object of the fields that it sets, so move this to a type that wraps the context",
    )],
};

pub(super) const ON_FIELD: Policy = Policy {
    option: OPTION,
    accepted: &[
        "rename",
        "alias",
        "with",
        "serialize_with",
        "deserialize_with",
        "skip",
        "skip_serializing",
        "skip_deserializing",
        "bound",
        "default",
        "skip_serializing_if",
    ],
    refused: &[
        (
            &["flatten"],
            "a change needs a key for each field, so give this one its own, perhaps with `#[mediator(nested)]`",
        ),
        (&["borrow"], "a change outlives its input, so it must own its data"),
    ],
};

/// A field that is not skipped.
pub(super) struct Key<'a> {
    pub(super) field: &'a Field,
    /// `None` with `skip_serializing`.
    pub(super) written: Option<String>,
    /// The name to show, and then the others that are accepted.
    pub(super) read: Vec<String>,
    /// The functions that write and read the field's value.
    pub(super) write: TokenStream,
    pub(super) parse: TokenStream,
}

pub(super) struct Keys<'a> {
    pub(super) keys: Vec<Key<'a>>,
    /// The keys that stored changes may hold, and that no field takes any more.
    pub(super) retired: Vec<String>,
    pub(super) bounds: Bounds<'a>,
}

pub(super) fn parse<'a>(context: &'a Context, errors: &'a Errors) -> Keys<'a> {
    let item = &context.item;
    let settings = Settings::read(&item.attrs, &ON_STRUCT, item, errors);
    let mut bounds = Bounds::new(item, errors);
    let stated = bounds.add_stated(&settings, Stated::default());
    let cases = settings.cases("rename_all");
    let (mut keys, mut retired): (Vec<Key<'_>>, Vec<String>) = Default::default();
    for field in &context.fields {
        let settings = Settings::read(&field.attrs, &ON_FIELD, item, errors);
        if settings.is_skipped(Direction::Read) {
            let is_written = !settings.is_skipped(Direction::Write);
            if let Some(alone) = settings.given("skip_deserializing").filter(|_| is_written) {
                errors.add(alone, format!("`{OPTION}` cannot honour `#[serde({alone})]`; a change could be written and not read back, so use `#[serde(skip)]` or `#[mediator(skip)]`"));
            }
            let (written, read) = names(&field.name, &settings, cases);
            retired.extend(read.into_iter().chain([written]));
            continue;
        }
        if matches!(field.ty, Type::Reference(_)) && settings.custom(Direction::Read).is_none() {
            errors.add(&field.ty, "a reference cannot be read from JSON; use an owned type, such as `String` or `Cow<'static, str>`");
            continue;
        }
        let stated = bounds.add_stated(&settings, stated);
        let custom = functions(field, &settings, errors);
        let functions = Direction::BOTH.map(|way| match &custom[way as usize] {
            Some(function) => function.clone(),
            None => {
                // The compiler may not know what a generic field's change is, so no `bound` could do.
                let infers = settings.uses_impl(way) && (!stated[way as usize] || field.nested);
                own_function(context, field, keys.len(), way, infers.then_some(&mut bounds))
            }
        });
        keys.push(Key::new(field, &settings, cases, functions));
    }
    refuse_clashes(&mut keys, errors);
    for field in &context.skipped {
        // Its attributes are the business of serde's own derive.
        let unreported = Errors::default();
        let settings = Settings::read(&field.attrs, &ON_FIELD, item, &unreported);
        let (written, read) =
            names(&field.ident.as_ref().map(plain).unwrap_or_default(), &settings, cases);
        retired.extend(read.into_iter().chain([written]));
    }
    for key in &context.retired {
        if let Some(Key { field, .. }) = keys.iter().find(|each| each.read.contains(&key.value())) {
            errors.add(
                key,
                format!(
                    "`{}` still has this key; remove it here, or give the field another",
                    field.name
                ),
            );
        }
        retired.push(key.value());
    }
    retired.retain(|name| keys.iter().all(|key| !key.read.contains(name)));
    retired.sort();
    retired.dedup();
    Keys { keys, retired, bounds }
}

/// The key that a field is written with, and all that it is read by.
fn names(field: &str, settings: &Settings<'_>, cases: [Option<Case>; 2]) -> (String, Vec<String>) {
    let [written, read] = settings.keys(field, cases);
    let mut read = vec![read];
    read.extend(settings.texts("alias").iter().map(LitStr::value));
    (written, read)
}

/// Goes by the name, so an alias of a scalar is not one. That only adds a mark to its lines.
fn is_scalar(ty: &Type) -> bool {
    const SCALARS: &[&str] = &[
        "bool", "char", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16",
        "u32", "u64", "u128", "usize", "String", "Option",
    ];
    let text = ty.to_token_stream().to_string();
    text.split(['<', '>', ' ']).all(|word| word.is_empty() || SCALARS.contains(&word))
}

impl<'a> Key<'a> {
    fn new(
        field: &'a Field,
        settings: &Settings<'_>,
        cases: [Option<Case>; 2],
        [write, parse]: [TokenStream; 2],
    ) -> Self {
        let (written, mut read) = names(&field.name, settings, cases);
        let written = (!settings.is_skipped(Direction::Write)).then_some(written);
        // Whatever is written must be readable, even where the two directions differ.
        read.extend(written.clone());
        Self { field, written, read, write, parse }
    }

    /// All of its names, from the one that is written.
    pub(super) fn stored_names(&self) -> impl Iterator<Item = &String> {
        let others = self.read.iter().filter(|&name| Some(name) != self.written.as_ref());
        self.written.iter().chain(others)
    }

    /// A variant of the runtime's `Holds`.
    pub(super) fn holds(&self) -> TokenStream {
        match self.field.nested {
            true => quote!(Change),
            false if is_scalar(&self.field.ty) => quote!(Scalar),
            false => quote!(Value),
        }
    }
}

/// Leaves each name with one field, and there once.
fn refuse_clashes(keys: &mut [Key<'_>], errors: &Errors) {
    let mut owners: BTreeMap<String, &Field> = BTreeMap::new();
    for Key { field, read, .. } in keys {
        let mut clash = None;
        read.retain(|name| match owners.get(name) {
            Some(owner) => {
                if owner.name != field.name {
                    clash = Some(format!("`{}` has the key \"{name}\" too", owner.name));
                }
                false
            }
            None => owners.insert(name.clone(), field).is_none(),
        });
        if let Some(clash) = clash {
            errors.add(&field.ident, format!("{clash}; give each field a key of its own"));
        }
    }
}
