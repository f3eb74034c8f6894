//! The settings in `#[serde(…)]`. One that cannot be honoured is reported and left out.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::quote;
use syn::parse::Parse;
use syn::{Attribute, LitStr, Meta};

use super::{Case, Direction};
use crate::errors::Errors;
use crate::item::Item;
use crate::naming::nearest;
use crate::tokens::{replace_self, split_at_commas, words};

/// The settings whose text is Rust.
const CODE: &[&str] =
    &["with", "serialize_with", "deserialize_with", "default", "skip_serializing_if", "bound"];

/// What a macro does with the settings in one place.
pub(crate) struct Policy {
    /// The option that asked for serde.
    pub(crate) option: &'static str,
    /// Honoured, or of no consequence.
    pub(crate) accepted: &'static [&'static str],
    /// Refused, with the reason and the way out.
    pub(crate) refused: &'static [(&'static [&'static str], &'static str)],
}

impl Policy {
    fn objection(&self, name: &str) -> Option<String> {
        if self.accepted.contains(&name) {
            return None;
        }
        let known = self.refused.iter().find(|(names, _)| names.contains(&name));
        let advice = match (known, nearest(name, self.accepted.iter().copied())) {
            (Some((_, advice)), _) => (*advice).to_owned(),
            (None, Some(meant)) => format!("did you mean `{meant}`?"),
            (None, None) => format!("here it takes `{}`", self.accepted.join("`, `")),
        };
        Some(format!("`{}` cannot honour `#[serde({name})]`; {advice}", self.option))
    }
}

struct Setting {
    name: Ident,
    rest: Vec<TokenTree>,
}

pub(crate) struct Settings<'a> {
    written: Vec<Setting>,
    errors: &'a Errors,
}

impl<'a> Settings<'a> {
    pub(crate) fn read(
        attributes: &[Attribute],
        policy: &Policy,
        item: &Item,
        errors: &'a Errors,
    ) -> Self {
        let mut written = Vec::new();
        for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("serde")) {
            let Meta::List(list) = &attribute.meta else {
                errors.add(&attribute.meta, "expected settings in parentheses: `#[serde(…)]`");
                continue;
            };
            for Setting { name, rest } in split(list.tokens.clone(), errors) {
                match policy.objection(&name.to_string()) {
                    Some(objection) => errors.add(name, objection),
                    None if CODE.iter().any(|code| name == code) => {
                        let rest =
                            rest.into_iter().map(|token| without_self(token, item)).collect();
                        written.push(Setting { name, rest });
                    }
                    None => written.push(Setting { name, rest }),
                }
            }
        }
        Self { written, errors }
    }

    pub(crate) fn given(&self, name: &str) -> Option<&Ident> {
        self.named(name).next().map(|setting| &setting.name)
    }

    /// Whether the setting is there, and has no value.
    pub(crate) fn is_bare(&self, name: &str) -> bool {
        self.named(name).any(|setting| setting.rest.is_empty())
    }

    /// The value of each `name = "…"`.
    pub(crate) fn texts(&self, name: &str) -> Vec<LitStr> {
        self.named(name).filter_map(|setting| self.text_of(setting)).collect()
    }

    /// What `name = "…"` holds. `expected` names what `T` is, such as "a path".
    pub(crate) fn parsed<T: Parse>(&self, name: &str, expected: &str) -> Option<T> {
        let text = self.texts(name).pop()?;
        text.parse().map_err(|_| self.errors.add(&text, format!("expected {expected}"))).ok()
    }

    /// The values of `name = "…"` or `name(serialize = "…", deserialize = "…")`, by `Direction`.
    pub(crate) fn directed(&self, name: &str) -> [Option<LitStr>; 2] {
        let mut texts = [None, None];
        for setting in self.named(name) {
            match &setting.rest[..] {
                [TokenTree::Group(group)] => {
                    for half in split(group.stream(), self.errors) {
                        match Direction::BOTH.into_iter().find(|way| half.name == way.word()) {
                            Some(way) => texts[way as usize] = self.text_of(&half),
                            None => {
                                self.errors.add(half.name, "expected `serialize` or `deserialize`");
                            }
                        }
                    }
                }
                _ => {
                    let text = self.text_of(setting);
                    texts = [text.clone(), text];
                }
            }
        }
        texts
    }

    pub(crate) fn is_skipped(&self, direction: Direction) -> bool {
        let own = match direction {
            Direction::Write => "skip_serializing",
            Direction::Read => "skip_deserializing",
        };
        self.given("skip").or(self.given(own)).is_some()
    }

    /// The setting that replaces the type's own impl.
    pub(crate) fn custom(&self, direction: Direction) -> Option<&Ident> {
        self.given("with").or(self.given(&format!("{}_with", direction.word())))
    }

    /// Whether the type's own impl is called.
    pub(crate) fn uses_impl(&self, direction: Direction) -> bool {
        !self.is_skipped(direction) && self.custom(direction).is_none()
    }

    /// The rules that the setting `name` gives, by `Direction`.
    pub(crate) fn cases(&self, name: &str) -> [Option<Case>; 2] {
        self.directed(name).map(|rule| Case::parse(&rule?, self.errors))
    }

    /// The key of the field with these settings, by `Direction`.
    pub(crate) fn keys(&self, field: &str, cases: [Option<Case>; 2]) -> [String; 2] {
        let renames = self.directed("rename");
        Direction::BOTH.map(|way| match (&renames[way as usize], cases[way as usize]) {
            (Some(name), _) => name.value(),
            (None, Some(case)) => case.apply(field),
            (None, None) => field.to_owned(),
        })
    }

    /// The settings that `keep` chooses by name, as attributes for serde's own derive.
    pub(crate) fn forward(&self, keep: impl Fn(&Ident) -> bool) -> TokenStream {
        let kept = self.written.iter().filter(|setting| keep(&setting.name));
        kept.map(|Setting { name, rest }| quote!(#[serde(#name #(#rest)*)])).collect()
    }

    fn named(&self, name: &str) -> impl Iterator<Item = &Setting> {
        let name = name.to_owned();
        self.written.iter().filter(move |setting| setting.name == name)
    }

    fn text_of(&self, Setting { name, rest }: &Setting) -> Option<LitStr> {
        let text = match &rest[..] {
            [TokenTree::Punct(equals), value @ ..] if equals.as_char() == '=' => {
                syn::parse2(quote!(#(#value)*)).ok()
            }
            _ => None,
        };
        if text.is_none() {
            self.errors.add(quote!(#name #(#rest)*), format!("write this as `{name} = \"…\"`"));
        }
        text
    }
}

/// Spells `Self` out inside a text, because in generated items it would mean another type.
fn without_self(token: TokenTree, item: &Item) -> TokenTree {
    if let TokenTree::Group(group) = &token {
        let inside = group.stream().into_iter().map(|token| without_self(token, item));
        let mut spelled = Group::new(group.delimiter(), inside.collect());
        spelled.set_span(group.span());
        return spelled.into();
    }
    let code =
        syn::parse2::<LitStr>(token.clone().into()).and_then(|text| text.parse::<TokenStream>());
    match code {
        Ok(code) if words(&code).contains("Self") => {
            LitStr::new(&replace_self(code, &item.ty).to_string(), token.span()).token().into()
        }
        _ => token,
    }
}

fn split(list: TokenStream, errors: &Errors) -> Vec<Setting> {
    let parse = |tokens: Vec<TokenTree>| match &tokens[..] {
        [TokenTree::Ident(name), rest @ ..] => {
            Some(Setting { name: name.clone(), rest: rest.to_vec() })
        }
        _ => {
            errors.add(quote!(#(#tokens)*), "expected the name of a serde setting");
            None
        }
    };
    split_at_commas(list).into_iter().filter_map(parse).collect()
}
