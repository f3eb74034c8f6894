//! Mistakes that show only when the enum is seen whole.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::Fields;

use super::model::{Events, Variant};
use crate::errors::Errors;
use crate::tokens::pretty;

pub(super) fn validate(events: &mut Events, errors: &Errors) {
    if let Some(parameter) = events.item.generics.lifetimes().next() {
        errors.add(
            &parameter.lifetime,
            "an event can be queued past the call that sent it, so it cannot borrow; use owned data or `'static`",
        );
    }
    check_methods(events, errors);
    check_names(events, errors);
    check_conversions(events, errors);
    super::history::validate(events, errors);
    super::requests::validate(events, errors);
}

fn check_methods(events: &mut Events, errors: &Errors) {
    let mut owners = BTreeMap::new();
    for variant in &mut events.variants {
        let Some(method) = variant.method.as_ref().map(ToString::to_string) else { continue };
        let own = &variant.written;
        if let Some(earlier) = owners.get(&method) {
            errors.add(own, format!("`{earlier}` and `{own}` would both generate `{method}`; rename one of the variants"));
            variant.method = None;
        } else {
            owners.insert(method, own.to_string());
        }
    }
}

fn check_conversions(events: &mut Events, errors: &Errors) {
    let mut sources = Vec::new();
    for Variant { from, fields, .. } in &mut events.variants {
        let (Fields::Unnamed(_), 1, Some(_)) = (&fields, fields.len(), &from) else {
            *from = None;
            continue;
        };
        let source: String = fields.iter().map(|field| pretty(&field.ty)).collect();
        if let Some(from) = from.take_if(|_| sources.contains(&source)) {
            errors.add(
                from,
                format!("an earlier namespace already converts from `{source}`; keep one `from`"),
            );
        }
        sources.push(source);
    }
}

fn check_names(events: &Events, errors: &Errors) {
    let mut owners = BTreeMap::new();
    for variant in &events.variants {
        let name = &variant.name;
        let shadowing = events.namespaces().find(|(namespace, _)| {
            name.strip_prefix(&namespace.name).is_some_and(|rest| rest.starts_with(':'))
        });
        let problem = if name.trim().is_empty() {
            "an event's name cannot be empty; remove `name` to use the variant's, in snake case"
                .to_owned()
        } else if name.contains('*') {
            "`*` is the wildcard, so a name cannot have one; to hear several events, select `All` or use `events!`".to_owned()
        } else if let Some(earlier) = owners.insert(name, &variant.written) {
            // Two variants that collide in snake case have been reported already.
            if variant.method.is_none() && variant.written_name.is_none() {
                continue;
            }
            format!(
                "`{earlier}` is already named {name:?}; give one of them another `#[event(name = \"…\")]`"
            )
        } else if let Some((namespace, _)) = shadowing {
            format!(
                "names that start with \"{}:\" belong to the namespace `{}`; move the event into it, or rename it",
                namespace.name, namespace.written
            )
        } else {
            continue;
        };
        errors.add(name_token(variant), problem);
    }
}

fn name_token(variant: &Variant) -> TokenStream {
    variant
        .written_name
        .as_ref()
        .map_or_else(|| variant.written.to_token_stream(), ToTokens::to_token_stream)
}
