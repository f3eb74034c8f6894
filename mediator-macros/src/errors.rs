//! Collects mistakes, so that independent ones are reported together.

use std::cell::RefCell;
use std::fmt::Display;

use proc_macro2::TokenStream;
use quote::ToTokens;

#[derive(Default)]
pub(crate) struct Errors(RefCell<TokenStream>);

impl Errors {
    pub(crate) fn add(&self, at_fault: impl ToTokens, message: impl Display) {
        self.0.borrow_mut().extend(syn::Error::new_spanned(at_fault, message).into_compile_error());
    }
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.0.borrow().to_tokens(tokens);
    }
}

/// The compiler has parsed the item already, so this is most likely an older edition's syntax.
pub(crate) fn unparsed(error: syn::Error) -> TokenStream {
    let message = format!(
        "the macro cannot parse this ({error}); if it is a trait object, write `dyn` first"
    );
    syn::Error::new(error.span(), message).into_compile_error()
}
