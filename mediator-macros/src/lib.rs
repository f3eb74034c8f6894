use proc_macro::TokenStream;
#[proc_macro_derive(MediatorContext)]
pub fn a(_: TokenStream) -> TokenStream {
    TokenStream::new()
}
#[proc_macro_derive(MediatorEvents)]
pub fn b(_: TokenStream) -> TokenStream {
    TokenStream::new()
}
#[proc_macro_attribute]
pub fn mediator_events(_: TokenStream, _: TokenStream) -> TokenStream {
    TokenStream::new()
}
