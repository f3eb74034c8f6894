//! A context struct, parsed and checked.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Attribute, Data, DeriveInput, Fields, GenericParam, LitStr, Type, Visibility};

use super::clauses;
use crate::docs::Docs;
use crate::errors::Errors;
use crate::item::{Item, json_options, parameter_name, without_self};
use crate::naming::{echo, echo_visibility, plain};
use crate::options::{Options, Place};
use crate::tokens::words;
use crate::verified::{documented_as, verified};

const ON_STRUCT: Place = Place {
    helper: "mediator",
    attribute: "mediator",
    target: "the struct",
    examples: &["serde", "schema", "partial = Name", "no_from", "crate = path", "retired(\"key\")"],
};

const ON_FIELD: Place = Place {
    helper: "mediator",
    attribute: "mediator",
    target: "a field",
    examples: &["skip", "nested", "entities", "no_undo", "inexact"],
};

pub(super) struct Context {
    pub(super) item: Item,
    pub(super) partial: Ident,
    pub(super) changed: Ident,
    /// Without the skipped ones.
    pub(super) fields: Vec<Field>,
    /// The fields that are not in `fields`.
    pub(super) skipped: Vec<syn::Field>,
    /// The keys of fields that are gone.
    pub(super) retired: Vec<LitStr>,
    pub(super) has_from: bool,
    /// It is `repr(packed)`, which has been reported. No code is generated that borrows its fields.
    pub(super) is_packed: bool,
    /// Some generic parameter is used by skipped fields alone.
    pub(super) needs_marker: bool,
    pub(super) serde: bool,
    pub(super) schema: bool,
}

pub(super) struct Field {
    pub(super) ident: Ident,
    pub(super) name: String,
    pub(super) vis: Visibility,
    pub(super) attrs: Vec<Attribute>,
    pub(super) docs: Docs,
    pub(super) ty: Type,
    /// What the partial holds an `Option` of.
    pub(super) change: TokenStream,
    /// It takes edits: it is `nested` or `entities`.
    pub(super) nested: bool,
    pub(super) entities: bool,
    pub(super) no_undo: bool,
    /// The trait of a field that takes edits. `Nested` and `Entities` name their items alike.
    pub(super) edited_by: TokenStream,
    /// `ty`, checked to have that trait if it takes edits.
    pub(super) verified: TokenStream,
}

impl Context {
    pub(super) fn parse(input: DeriveInput, errors: &Errors) -> Self {
        let input = without_self(input);
        let options = Options::read(&input.attrs, &ON_STRUCT, Some(&ON_FIELD), errors);
        let mut item = Item::new(&input, &options);
        let (mut fields, mut skipped) = (Vec::new(), Vec::new());
        for field in named_fields(&input, errors) {
            match Field::parse(field, &item, errors) {
                Some(parsed) => fields.push(parsed),
                None => skipped.push(field.clone()),
            }
        }

        for predicate in clauses::assumed(&item, &fields) {
            item.generics.make_where_clause().predicates.push(predicate);
        }
        let types = fields.iter().map(|field| &field.ty);
        let used = words(quote!(#(#types),*));
        let needs_marker = item.generics.params.iter().any(|parameter| {
            !matches!(parameter, GenericParam::Const(_))
                && !used.contains(&parameter_name(parameter))
        });

        let changed = item.companion("Changed");
        let partial = options.value::<Ident>("partial", "a name").filter(|name| {
            let taken = *name == item.ident || *name == changed;
            if taken {
                errors.add(name, format!("`{name}` is taken; give the partial another name"));
            }
            !taken
        });
        let (serde, schema) = json_options(&options, errors);
        Self {
            partial: partial.map_or_else(|| item.companion("Partial"), |name| echo(&name)),
            changed,
            fields,
            skipped,
            retired: options.list("retired", "a key in quotes"),
            has_from: options.flag("no_from").is_none(),
            is_packed: is_packed(&input, errors),
            needs_marker,
            serde,
            schema,
            item,
        }
    }

    /// The partial's type, with its parameters.
    pub(super) fn partial_type(&self) -> TokenStream {
        let (partial, (_, arguments, _)) = (&self.partial, self.item.generics.split_for_impl());
        quote!(#partial #arguments)
    }

    /// A value of the partial, given one for each field.
    pub(super) fn partial_of(&self, values: impl Iterator<Item = TokenStream>) -> TokenStream {
        let (partial, fields) = (&self.partial, self.fields.iter().map(|field| &field.ident));
        let marker = self.needs_marker.then(|| quote!(__marker: ::core::marker::PhantomData));
        quote!(#partial { #(#fields: #values,)* #marker })
    }
}

impl Field {
    fn parse(field: &syn::Field, item: &Item, errors: &Errors) -> Option<Self> {
        let options = Options::read(&field.attrs, &ON_FIELD, Some(&ON_STRUCT), errors);
        let [skip, nested, entities, no_undo, _] =
            ["skip", "nested", "entities", "no_undo", "inexact"].map(|name| options.flag(name));
        if let (Some(_), Some(entities)) = (&nested, &entities) {
            errors.add(entities, "`entities` takes the place of `nested`; remove one of the two");
        }
        if let Some(skip) = skip {
            let other = nested.as_ref().or(entities.as_ref()).or(no_undo.as_ref())?;
            errors.add(
                skip,
                format!("a skipped field takes no changes, so it cannot be `{other}`; remove one of the two"),
            );
        }
        let (ident, ty, runtime) = (field.ident.as_ref()?, &field.ty, &item.runtime);
        let (entities, nested) = (entities.is_some(), nested.is_some() || entities.is_some());
        let (edited_by, check) = match entities {
            true => (quote!(#runtime::Entities), quote!(is_entities)),
            false => (quote!(#runtime::Nested), quote!(is_nested)),
        };
        let verified = if nested { verified(item, ty, check) } else { ty.to_token_stream() };
        Some(Self {
            ident: echo(ident),
            name: plain(ident),
            vis: echo_visibility(&field.vis),
            attrs: field.attrs.clone(),
            docs: Docs::new(&field.attrs, &item.name()),
            ty: ty.clone(),
            change: if nested {
                quote!(<#verified as #edited_by>::Change)
            } else {
                ty.to_token_stream()
            },
            nested,
            entities,
            no_undo: no_undo.is_some(),
            edited_by,
            verified,
        })
    }

    /// A field or method of the partial, which `declare` makes from the type of the change.
    pub(super) fn declaration(&self, declare: impl Fn(&TokenStream) -> TokenStream) -> TokenStream {
        let Self { ty, change, nested, edited_by, .. } = self;
        match nested {
            true => documented_as(declare(&quote!(<#ty as #edited_by>::Change)), declare(change)),
            false => declare(change),
        }
    }
}

/// Whether a field has the option `inexact`, which a skipped one can too.
pub(super) fn is_inexact(attributes: &[Attribute]) -> bool {
    Options::read(attributes, &ON_FIELD, None, &Errors::default()).flag("inexact").is_some()
}

fn is_packed(input: &DeriveInput, errors: &Errors) -> bool {
    let packed = (input.attrs.iter())
        .find(|attribute| attribute.path().is_ident("repr") && words(attribute).contains("packed"));
    if let Some(attribute) = packed {
        errors.add(
            attribute,
            "a commit borrows the fields, which a packed struct forbids; hold the packed data in a field of the context",
        );
    }
    packed.is_some()
}

fn named_fields<'a>(
    input: &'a DeriveInput,
    errors: &Errors,
) -> impl Iterator<Item = &'a syn::Field> {
    let name = &input.ident;
    let mut fields = None;
    match &input.data {
        Data::Struct(data) => match &data.fields {
            Fields::Unnamed(unnamed) if !unnamed.unnamed.is_empty() => errors.add(
                unnamed,
                format!("a change names the fields that it sets, so a context needs named fields: `struct {name} {{ value: … }}`"),
            ),
            named => fields = Some(named),
        },
        Data::Enum(data) => errors.add(
            data.enum_token,
            format!("`MediatorContext` is for structs; hold `{name}` in a field of one, or use `#[mediator_events]` if these are the events"),
        ),
        Data::Union(data) => {
            errors.add(data.union_token, format!("`MediatorContext` is for structs; hold `{name}` in a field of one"));
        }
    }
    fields.into_iter().flatten()
}
