//! Reads `#[attribute(flag, key = value, list(a, b))]`. A faulty option is reported, and then
//! taken for what it most likely meant, or else left out.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::Parse;
use syn::{Attribute, Expr, LitStr, Meta, Type};

use crate::errors::Errors;
use crate::naming::nearest;
use crate::tokens::{is_punct, split_at_commas};

/// A place where options can be written.
pub(crate) struct Place {
    /// The helper attribute that carries them.
    pub(crate) helper: &'static str,
    /// The attribute as the user writes it.
    pub(crate) attribute: &'static str,
    /// What it is written on.
    pub(crate) target: &'static str,
    /// One example of each option, starting with its name.
    pub(crate) examples: &'static [&'static str],
}

impl Place {
    fn names(&self) -> impl Iterator<Item = &'static str> {
        self.examples.iter().filter_map(|example| example.split([' ', '(']).next())
    }

    fn example(&self, name: &str) -> Option<&'static str> {
        self.names().position(|known| known == name).map(|index| self.examples[index])
    }

    /// What to tell the user, and the option that they most likely meant.
    fn advice_for(&self, unknown: &str, other: Option<&Self>) -> (String, Option<&'static str>) {
        if let Some((other, example)) =
            other.and_then(|other| Some((other, other.example(unknown)?)))
        {
            let Self { target, attribute, .. } = other;
            return (format!("`{unknown}` goes on {target}, as `#[{attribute}({example})]`"), None);
        }
        let meant = nearest(unknown, self.names());
        let advice = match meant {
            Some(name) => format!("did you mean `{name}`?"),
            None => {
                format!("{} takes `{}`", self.target, self.names().collect::<Vec<_>>().join("`, `"))
            }
        };
        (format!("unknown option `{unknown}`; {advice}"), meant)
    }

    /// The option that a value written on its own belongs to.
    fn owner_of(&self, tokens: &[TokenTree]) -> Option<&'static str> {
        let name = match tokens {
            [TokenTree::Literal(text)] if text.to_string().starts_with('"') => "name",
            [TokenTree::Ident(ty)] if ty.to_string().starts_with(char::is_uppercase) => "context",
            _ => return None,
        };
        self.example(name).map(|_| name)
    }

    /// Where a second option starts with no comma before it.
    fn missing_comma(&self, tokens: &[TokenTree]) -> Option<usize> {
        if is_complete(tokens) && is_punct(tokens.get(1), '=') {
            return None;
        }
        (1..tokens.len()).find(|&start| {
            matches!(&tokens[start], TokenTree::Ident(name) if self.example(&name.to_string()).is_some())
                && is_complete(&tokens[..start])
        })
    }
}

/// Whether an option could end here. Inside a value, any word may be part of a path.
fn is_complete(option: &[TokenTree]) -> bool {
    match option {
        [_, equals, value @ ..] if is_punct(Some(equals), '=') => {
            let value = quote!(#(#value)*);
            syn::parse2::<Type>(value.clone()).is_ok() || syn::parse2::<Expr>(value).is_ok()
        }
        _ => !matches!(option.last(), Some(TokenTree::Punct(_))),
    }
}

struct Written {
    name: Ident,
    rest: Vec<TokenTree>,
    example: &'static str,
    /// The user wrote something else, and has been told. Acting on the guess spares them the
    /// errors that would follow from a missing option.
    guessed: bool,
}

pub(crate) struct Options<'a> {
    written: Vec<Written>,
    errors: &'a Errors,
}

impl<'a> Options<'a> {
    /// `other` is the place where a misplaced option may belong.
    pub(crate) fn read(
        attributes: &[Attribute],
        place: &Place,
        other: Option<&Place>,
        errors: &'a Errors,
    ) -> Self {
        let mut options = Self { written: Vec::new(), errors };
        for attribute in
            attributes.iter().filter(|attribute| attribute.path().is_ident(place.helper))
        {
            let Meta::List(list) = &attribute.meta else {
                let Place { attribute: name, examples, .. } = place;
                errors.add(
                    &attribute.meta,
                    format!("expected options in parentheses, as in `#[{name}({})]`", examples[0]),
                );
                continue;
            };
            let first_of_attribute = options.written.len();
            for tokens in split_at_commas(list.tokens.clone()) {
                options.add(tokens, first_of_attribute, place, other);
            }
        }
        options
    }

    fn add(
        &mut self,
        mut tokens: Vec<TokenTree>,
        first_of_attribute: usize,
        place: &Place,
        other: Option<&Place>,
    ) {
        if let Some(second) = place.missing_comma(&tokens).map(|start| tokens.split_off(start)) {
            self.add(tokens, first_of_attribute, place, other);
            self.errors.add(&second[0], format!("expected a comma before `{}`", second[0]));
            return self.add(second, first_of_attribute, place, other);
        }
        if let Some(name) = place.owner_of(&tokens) {
            let value = &tokens[0];
            self.errors.add(value, format!("name the option: `{name} = {value}`"));
            return self.guess(name, value.span(), quote!(= #value).into_iter().collect(), place);
        }
        let [TokenTree::Ident(name), rest @ ..] = &tokens[..] else {
            let message = format!("expected an option, such as `{}`", place.examples[0]);
            return self.errors.add(quote!(#(#tokens)*), message);
        };
        let Some(example) = place.example(&name.to_string()) else {
            let (advice, meant) = place.advice_for(&name.to_string(), other);
            if let Some(meant) = meant {
                self.guess(meant, name.span(), rest.to_vec(), place);
            }
            return self.errors.add(name, advice);
        };
        // Lists add up across attributes, so that `cfg_attr` can contribute to one.
        let is_list = example.ends_with(')');
        let earlier = &self.written[if is_list { first_of_attribute } else { 0 }..];
        if earlier.iter().any(|earlier| earlier.name == *name && !earlier.guessed) {
            let fix = if is_list {
                format!("list them together: `{example}`")
            } else {
                "remove one".to_owned()
            };
            return self.errors.add(name, format!("`{name}` is given twice; {fix}"));
        }
        self.written.push(Written {
            name: name.clone(),
            rest: rest.to_vec(),
            example,
            guessed: false,
        });
    }

    fn guess(&mut self, name: &str, span: Span, rest: Vec<TokenTree>, place: &Place) {
        if let Some(example) = place.example(name) {
            self.written.push(Written {
                name: Ident::new(name, span),
                rest,
                example,
                guessed: true,
            });
        }
    }

    /// The option's name as written, whether or not its value is sound.
    pub(crate) fn given(&self, name: &str) -> Option<&Ident> {
        self.find(name).map(|written| &written.name)
    }

    pub(crate) fn flag(&self, name: &str) -> Option<Ident> {
        let written @ Written { name, rest, .. } = self.find(name)?;
        if !rest.is_empty() {
            let message = format!("`{name}` takes no value; write just `{name}`");
            self.report(written, quote!(#(#rest)*), message);
        }
        Some(name.clone())
    }

    /// `expected` names what `T` is, such as "a type".
    pub(crate) fn value<T: Parse>(&self, name: &str, expected: &str) -> Option<T> {
        let written = self.find(name)?;
        match &written.rest[..] {
            [TokenTree::Punct(equals), value @ ..]
                if equals.as_char() == '=' && !value.is_empty() =>
            {
                self.parse(written, quote!(#(#value)*), expected)
            }
            rest => {
                self.misshapen(written);
                match rest {
                    [TokenTree::Group(group)] => syn::parse2(group.stream()).ok(),
                    _ => None,
                }
            }
        }
    }

    /// Like `value`, for an option that nothing else depends on: a wrong guess could only add errors.
    pub(crate) fn unguessed_value<T: Parse>(&self, name: &str, expected: &str) -> Option<T> {
        self.find(name).filter(|written| !written.guessed).and_then(|_| self.value(name, expected))
    }

    pub(crate) fn list<T: Parse>(&self, name: &str, expected: &str) -> Vec<T> {
        self.lists(self.written.iter().filter(|each| each.name == name), expected)
    }

    /// Like `list`, but it ignores an option that was only guessed from a misspelling.
    pub(crate) fn unguessed_list<T: Parse>(&self, name: &str, expected: &str) -> Vec<T> {
        self.lists(self.written.iter().filter(|each| each.name == name && !each.guessed), expected)
    }

    fn lists<'w, T: Parse>(
        &self,
        lists: impl Iterator<Item = &'w Written>,
        expected: &str,
    ) -> Vec<T> {
        let mut values = Vec::new();
        for written in lists {
            match &written.rest[..] {
                [TokenTree::Group(group)] if group.delimiter() == Delimiter::Parenthesis => {
                    let parse =
                        |value: Vec<TokenTree>| self.parse(written, quote!(#(#value)*), expected);
                    values.extend(split_at_commas(group.stream()).into_iter().filter_map(parse));
                }
                _ => self.misshapen(written),
            }
        }
        values
    }

    fn parse<T: Parse>(&self, written: &Written, value: TokenStream, expected: &str) -> Option<T> {
        if let Ok(parsed) = syn::parse2(value.clone()) {
            return Some(parsed);
        }
        // Serde wants quotes around paths, so that is the likely habit.
        let unquoted = syn::parse2::<LitStr>(value.clone()).and_then(|text| text.parse::<T>()).ok();
        let message = match unquoted {
            Some(_) => format!("expected {expected}; remove the quotes"),
            None => format!("expected {expected}, as in `{}`", written.example),
        };
        self.report(written, value, message);
        unquoted
    }

    fn misshapen(&self, written @ Written { name, rest, example, .. }: &Written) {
        let mut tokens = name.to_token_stream();
        tokens.extend(rest.iter().cloned());
        self.report(written, tokens, format!("write this option as `{example}`"));
    }

    fn report(&self, written: &Written, at_fault: TokenStream, message: String) {
        if !written.guessed {
            self.errors.add(at_fault, message);
        }
    }

    fn find(&self, name: &str) -> Option<&Written> {
        self.written
            .iter()
            .filter(|written| written.name == name)
            .min_by_key(|written| written.guessed)
    }
}
