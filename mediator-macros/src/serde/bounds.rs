//! The bounds that the serde impls of a generic type need.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{
    GenericArgument, GenericParam, Generics, PathArguments, Type, WherePredicate, parse_quote,
};

use super::{Settings, stated};
use crate::errors::Errors;
use crate::item::{Item, parameter_name};
use crate::tokens::words;

#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Write,
    Read,
}

impl Direction {
    pub(crate) const BOTH: [Self; 2] = [Self::Write, Self::Read];

    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Write => "serialize",
            Self::Read => "deserialize",
        }
    }
}

/// By `Direction`, whether a `bound` here or further out takes the place of the inferred ones.
pub(crate) type Stated = [bool; 2];

/// Serde's derive bounds the parameters. These bound the fields' types, which also suits a map
/// that needs `Hash` to be read, and a marker that needs nothing.
pub(crate) struct Bounds<'a> {
    item: &'a Item,
    errors: &'a Errors,
    /// By `Direction`.
    predicates: [Vec<WherePredicate>; 2],
}

impl<'a> Bounds<'a> {
    pub(crate) fn new(item: &'a Item, errors: &'a Errors) -> Self {
        Self { item, errors, predicates: Default::default() }
    }

    /// Adds the `bound` among `settings`, if there is one.
    pub(crate) fn add_stated(&mut self, settings: &Settings<'_>, outer: Stated) -> Stated {
        let texts = settings.directed("bound");
        Direction::BOTH.map(|way| {
            let text = texts[way as usize].as_ref();
            let predicates = text.into_iter().flat_map(|text| stated::parse(text, self.errors));
            self.predicates[way as usize].extend(predicates);
            text.is_some() || outer[way as usize]
        })
    }

    pub(crate) fn require(&mut self, way: Direction, ty: impl ToTokens, needed: &TokenStream) {
        if self.item.mentions_parameter(&ty) {
            self.predicates[way as usize].push(parse_quote!(#ty: #needed));
        }
    }

    /// Requires the trait of `way`.
    pub(crate) fn require_serde(&mut self, way: Direction, ty: impl ToTokens) {
        let runtime = &self.item.runtime;
        let needed = match way {
            Direction::Write => quote!(#runtime::__private::serde::Serialize),
            Direction::Read => quote!(#runtime::__private::serde::de::DeserializeOwned),
        };
        self.require(way, ty, &needed);
    }

    /// Like `require_serde`, for the impl of `owner`.
    pub(crate) fn require_beside(&mut self, way: Direction, ty: &Type, owner: &Ident) {
        beside(self.item, ty, owner).into_iter().for_each(|part| self.require_serde(way, part));
    }

    /// `generics`, with the bounds of `ways`.
    pub(crate) fn added_to(&self, generics: &Generics, ways: &[Direction]) -> Generics {
        let mut generics = generics.clone();
        let predicates = ways.iter().flat_map(|&way| &self.predicates[way as usize]);
        generics.make_where_clause().predicates.extend(predicates.cloned());
        generics
    }
}

/// What an impl for `owner` can bound of `ty`. A bound on a type that holds `owner` would be a
/// cycle, so that gives way to its other parts.
pub(crate) fn beside<'a>(item: &Item, ty: &'a Type, owner: &Ident) -> Vec<&'a Type> {
    let (_, arguments, _) = item.generics.split_for_impl();
    if ty.to_token_stream().to_string() == quote!(#owner #arguments).to_string() {
        return Vec::new();
    }
    match holds(ty, owner) || may_hide_owner(item, ty) {
        true => parts(ty).into_iter().flat_map(|part| beside(item, part, owner)).collect(),
        false => vec![ty],
    }
}

/// Whether `ty` has a part that could be an alias for something that holds the item, and can be
/// bounded by its parameters as serde's derive would. That asks nothing new of a parameter that is a
/// payload itself.
fn may_hide_owner(item: &Item, ty: &Type) -> bool {
    let mentioned = words(ty);
    let is_held = |parameter: &GenericParam| {
        let name = parameter_name(parameter);
        matches!(parameter, GenericParam::Lifetime(_))
            || !mentioned.contains(&name)
            || item.payload_parameters.contains(&name)
    };
    let has_generic_part = parts(ty).into_iter().any(|part| item.is_generic(part));
    has_generic_part
        && item.generics.params.iter().all(is_held)
        && (!is_standard(ty) || parts(ty).into_iter().any(|part| may_hide_owner(item, part)))
}

/// The bare names among `types`, and inside their standard containers.
pub(crate) fn plain_names<'a>(types: impl IntoIterator<Item = &'a Type>) -> BTreeSet<String> {
    let names = |ty: &Type| match is_standard(ty) {
        true => plain_names(parts(ty)),
        false => BTreeSet::from([ty.to_token_stream().to_string()]),
    };
    types.into_iter().flat_map(names).collect()
}

fn is_standard(ty: &Type) -> bool {
    const CONTAINERS: &[&str] = &[
        "Option",
        "Result",
        "Box",
        "Rc",
        "Arc",
        "Cow",
        "PhantomData",
        "Vec",
        "VecDeque",
        "HashMap",
        "BTreeMap",
        "HashSet",
        "BTreeSet",
    ];
    let Type::Path(path) = ty else { return true };
    path.path.segments.last().is_some_and(|last| CONTAINERS.iter().any(|name| last.ident == name))
}

/// Whether `ty` names the type `owner` of this crate, at any depth.
pub(crate) fn holds(ty: &Type, owner: &Ident) -> bool {
    let names_it = |ty: &Type| {
        let Type::Path(path) = ty else { return false };
        let names: Vec<&Ident> = path.path.segments.iter().map(|segment| &segment.ident).collect();
        let is_local =
            names.len() == 1 || ["crate", "self", "super"].iter().any(|at| names[0] == at);
        is_local && names.last() == Some(&owner)
    };
    match ty {
        Type::Macro(_) => words(ty).contains(&owner.to_string()),
        _ => names_it(ty) || parts(ty).into_iter().any(|part| holds(part, owner)),
    }
}

/// The types of the values that `ty` is likely to hold.
pub(crate) fn parts(ty: &Type) -> Vec<&Type> {
    match ty {
        Type::Array(array) => vec![&array.elem],
        Type::Slice(slice) => vec![&slice.elem],
        Type::Paren(inner) => vec![&inner.elem],
        Type::Group(inner) => vec![&inner.elem],
        Type::Reference(reference) => vec![&reference.elem],
        Type::Tuple(tuple) => tuple.elems.iter().collect(),
        Type::Path(path) => {
            let Some(last) = path.path.segments.last() else { return Vec::new() };
            let PathArguments::AngleBracketed(arguments) = &last.arguments else {
                return Vec::new();
            };
            let held = match last.ident.to_string().as_str() {
                "PhantomData" => 0,
                // The last parameter is the hasher.
                "HashSet" | "IndexSet" => 1,
                "HashMap" | "IndexMap" => 2,
                _ => usize::MAX,
            };
            let types = arguments.args.iter().filter_map(|argument| match argument {
                GenericArgument::Type(ty) => Some(ty),
                _ => None,
            });
            types.take(held).collect()
        }
        _ => Vec::new(),
    }
}
