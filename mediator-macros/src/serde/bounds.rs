//! The bounds that the serde impls of a generic type need.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{LitStr, Token, WherePredicate, parse_quote};

use super::Settings;
use crate::errors::Errors;
use crate::item::Item;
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

pub(crate) struct Bounds<'a> {
    item: &'a Item,
    errors: &'a Errors,
    /// By direction, as is `stated`.
    predicates: [Vec<WherePredicate>; 2],
    /// The type has a `bound` of its own, so none is inferred.
    stated: [bool; 2],
}

impl<'a> Bounds<'a> {
    pub(crate) fn new(item: &'a Item, settings: &Settings<'_>, errors: &'a Errors) -> Self {
        let mut bounds = Self { item, errors, predicates: Default::default(), stated: [false; 2] };
        bounds.stated = bounds.add_stated(settings);
        bounds
    }

    pub(crate) fn add_field(&mut self, ty: &impl ToTokens, settings: &Settings<'_>) {
        let (stated, runtime) = (self.add_stated(settings), &self.item.runtime);
        for way in Direction::BOTH {
            if !stated[way as usize] && !settings.is_skipped(way) && settings.custom(way).is_none()
            {
                let needed = match way {
                    Direction::Write => quote!(#runtime::__private::serde::Serialize),
                    Direction::Read => quote!(#runtime::__private::serde::de::DeserializeOwned),
                };
                self.infer(way, ty, &needed);
            }
        }
    }

    /// A bound on a field that holds the type itself would be a cycle.
    pub(crate) fn infer(&mut self, way: Direction, ty: &impl ToTokens, needed: &TokenStream) {
        let is_recursive = words(ty).contains(&self.item.ident.to_string());
        if self.item.mentions_parameter(ty) && !is_recursive && !self.stated[way as usize] {
            self.predicates[way as usize].push(parse_quote!(#ty: #needed));
        }
    }

    pub(crate) fn predicates(&self, way: Direction) -> impl Iterator<Item = WherePredicate> {
        self.predicates[way as usize].iter().cloned()
    }

    fn add_stated(&mut self, settings: &Settings<'_>) -> [bool; 2] {
        let texts = settings.directed("bound");
        for (text, predicates) in texts.iter().zip(&mut self.predicates) {
            predicates.extend(text.iter().flat_map(|text| parse_bound(text, self.errors)));
        }
        texts.map(|text| text.is_some())
    }
}

/// Nothing is borrowed from the input, so a bound that names `'de` must hold for every lifetime.
/// It gets another name, as it ends up on impls that have a `'de` of their own.
fn parse_bound(text: &LitStr, errors: &Errors) -> Vec<WherePredicate> {
    let renamed = text.value().replace("'de>", "'__input>").replace("'de,", "'__input,");
    let parser = Punctuated::<WherePredicate, Token![,]>::parse_terminated;
    let Ok(list) = LitStr::new(&renamed, text.span()).parse_with(parser) else {
        errors.add(text, "expected bounds, as in `\"T: Serialize\"`");
        return Vec::new();
    };
    let for_every_lifetime = |mut predicate: WherePredicate| {
        let used = words(&predicate);
        if let WherePredicate::Type(bound) = &mut predicate {
            if used.contains("'__input") && !used.contains("for") {
                bound.lifetimes = Some(parse_quote!(for<'__input>));
            }
        }
        predicate
    };
    list.into_iter().map(for_every_lifetime).collect()
}
