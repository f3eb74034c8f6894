//! What a generic context must assume of its fields.

use syn::{GenericArgument, Path, PathArguments, Type, TypePath, WherePredicate, parse_quote};

use super::model::Field;
use crate::item::Item;
use crate::tokens::words;

/// The bounds are as few as possible. Each hides the type of the field's change from the compiler,
/// which also cannot choose between two that differ only in a lifetime.
pub(super) fn assumed(item: &Item, fields: &[Field]) -> Vec<WherePredicate> {
    let runtime = &item.runtime;
    let mut predicates = Vec::new();
    for Field { ty, entities, .. } in fields.iter().filter(|field| field.nested) {
        if !item.is_generic(ty) {
            continue;
        }
        if *entities {
            // A bound on a field that holds this struct again would be a cycle.
            predicates
                .extend((!holds_itself(item, ty)).then(|| parse_quote!(#ty: #runtime::Entities)));
            continue;
        }
        match name_and_arguments(ty).as_ref().map(|(name, types)| (name.as_str(), &types[..])) {
            Some(("Vec" | "VecDeque", [_])) => continue,
            Some(("HashMap" | "BTreeMap", [key, _])) if !item.is_generic(key) => continue,
            Some(("HashMap" | "BTreeMap", [key, value])) if holds_itself(item, value) => predicates.push(
                parse_quote!(#ty: #runtime::Nested<Change = #runtime::__private::MapEdits<#key, #value>>),
            ),
            _ => predicates.push(parse_quote!(#ty: #runtime::Nested)),
        }
    }
    // An undo copies these into an item that it writes whole.
    let copied = fields.iter().filter(|field| field.no_undo).map(|field| &field.ty);
    for ty in copied.filter(|ty| item.is_generic(ty) && !holds_itself(item, ty)) {
        predicates.push(parse_quote!(#ty: ::core::clone::Clone));
    }
    predicates
}

pub(super) fn holds_itself(item: &Item, ty: &Type) -> bool {
    words(ty).contains(&item.ident.to_string())
}

fn name_and_arguments(ty: &Type) -> Option<(String, Vec<&Type>)> {
    let last = match ty {
        Type::Group(group) => return name_and_arguments(&group.elem),
        Type::Path(TypePath { path, .. }) if is_standard(path) => path.segments.last()?,
        _ => return None,
    };
    let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
    let types = arguments.args.iter().map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    });
    Some((last.ident.to_string(), types.collect::<Option<_>>()?))
}

/// Whether the path looks like the standard library's. `own::Vec` does not, so it keeps its bound.
fn is_standard(path: &Path) -> bool {
    let is_known = |module: &str| path.segments.first().is_some_and(|first| first.ident == module);
    path.segments.len() == 1 || ["std", "alloc", "collections"].into_iter().any(is_known)
}
