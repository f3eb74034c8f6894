//! What `macro_rules!` substitutes for `$n` arrives in an invisible group. Once a procedural macro
//! has handled that group the compiler ignores it, and `$n * 2` becomes `1 + 1 * 2`. So each one is
//! rewritten, before anything is parsed, as ordinary tokens that mean the same.

use proc_macro2::{Delimiter, Group, Punct, Spacing, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Expr, Path, PathArguments, Type};

use crate::naming::generated_at;
use crate::tokens::is_punct;

pub(crate) fn spell_out(tokens: TokenStream) -> TokenStream {
    rewrite(tokens, false)
}

/// A macro that is called in the input may match a fragment as one `tt`, so there it stays a group.
fn rewrite(tokens: TokenStream, in_macro_call: bool) -> TokenStream {
    let mut written: Vec<TokenTree> = Vec::new();
    let mut tokens = tokens.into_iter().peekable();
    while let Some(token) = tokens.next() {
        let TokenTree::Group(group) = token else {
            written.push(token);
            continue;
        };
        let mut delimiter = group.delimiter();
        let is_call = delimiter != Delimiter::None && is_punct(written.last(), '!');
        let mut inner = rewrite(group.stream(), in_macro_call || is_call);
        let mut span = group.span();
        if delimiter == Delimiter::None {
            inner = with_turbofish(inner);
            if needs_parentheses(&inner, written.last(), tokens.peek()) {
                delimiter = Delimiter::Parenthesis;
            }
            span = generated_at(span);
        }
        if delimiter == Delimiter::None && !in_macro_call {
            keep_apart(&mut written);
            written.extend(inner);
            keep_apart(&mut written);
        } else {
            let mut group = Group::new(delimiter, inner);
            group.set_span(span);
            written.push(group.into());
        }
    }
    written.into_iter().collect()
}

/// A `$path` may be written `f<T>` and stand in an expression. `f::<T>` is right everywhere.
fn with_turbofish(fragment: TokenStream) -> TokenStream {
    let Ok(mut path) = syn::parse2::<Path>(fragment.clone()) else { return fragment };
    for segment in &mut path.segments {
        if let PathArguments::AngleBracketed(arguments) = &mut segment.arguments {
            arguments.colon2_token.get_or_insert(syn::Token![::](arguments.lt_token.span));
        }
    }
    path.into_token_stream()
}

fn needs_parentheses(
    fragment: &TokenStream,
    last: Option<&TokenTree>,
    next: Option<&TokenTree>,
) -> bool {
    let precedes = |marks: &str| marks.chars().any(|mark| is_punct(next, mark));
    let has_postfix = precedes(".")
        || matches!(next, Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Bracket);
    match (syn::parse2(fragment.clone()).ok(), syn::parse2(fragment.clone()).ok()) {
        (Some(Expr::Binary(_) | Expr::Cast(_) | Expr::Range(_) | Expr::Closure(_)), _) => true,
        (Some(Expr::Unary(_) | Expr::Reference(_)), _) => has_postfix,
        // At the start of a statement, each of these would end it.
        (Some(Expr::If(_) | Expr::Match(_) | Expr::Block(_) | Expr::Const(_)), _) => {
            has_postfix || precedes("+-*/%&|^<>=!") || is_word(next, "as")
        }
        (_, Some(Type::TraitObject(object))) => object.bounds.len() > 1 || precedes("+"),
        (_, Some(Type::Reference(_) | Type::Ptr(_) | Type::FnPtr(_))) => precedes("+"),
        (_, Some(_)) => is_word(last, "as") && precedes("<"),
        _ => false,
    }
}

fn is_word(token: Option<&TokenTree>, word: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(ident)) if ident == word)
}

/// Without this, `field:$ty` with `::std::…` would read as `field:: :std::…`.
fn keep_apart(tokens: &mut [TokenTree]) {
    if let Some(TokenTree::Punct(last)) = tokens.last_mut() {
        let span = last.span();
        *last = Punct::new(last.as_char(), Spacing::Alone);
        last.set_span(span);
    }
}
