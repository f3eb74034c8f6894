//! `Serialize` and `Deserialize`.

pub(super) fn expand(
    _: &super::model::Context,
    _: &crate::errors::Errors,
) -> proc_macro2::TokenStream {
    proc_macro2::TokenStream::new()
}
