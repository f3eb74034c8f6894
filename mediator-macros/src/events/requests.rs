//! The requests that an enum declares.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::parse::{Parse, ParseStream};
use syn::spanned::Spanned;
use syn::{ExprPath, Token, Type, parse_quote};

use super::model::{Events, Namespace};
use crate::errors::Errors;
use crate::naming::{generated_at, local};
use crate::tokens::{pretty, respan};
use crate::verified::verified;

pub(super) struct Declared {
    pub(super) is_async: bool,
    pub(super) request: Type,
    pub(super) handler: ExprPath,
}

impl Parse for Declared {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let (is_async, request) =
            (input.parse::<Option<Token![async]>>()?.is_some(), input.parse()?);
        input.parse::<Token![=]>()?;
        Ok(Self { is_async, request, handler: input.parse()? })
    }
}

pub(super) fn validate(events: &mut Events, errors: &Errors) {
    let mut seen = Vec::new();
    events.requests.retain(|Declared { request, .. }| {
        let name = pretty(request);
        let is_new = !seen.contains(&name);
        if !is_new {
            errors.add(
                request,
                format!("`{name}` is declared twice, and a request has one handler; remove one"),
            );
        }
        seen.push(name);
        is_new
    });
}

/// The statement of `prepare` that registers the handlers.
pub(super) fn setup(events: &Events) -> Option<TokenStream> {
    let (runtime, builder) = (&events.item.runtime, local("builder"));
    may_have_any(events).then(|| quote!(#runtime::__private::declare_requests(&#builder);))
}

fn may_have_any(events: &Events) -> bool {
    !events.requests.is_empty() || events.namespaces().next().is_some()
}

pub(super) fn impls(events: &Events) -> TokenStream {
    let (runtime, mediator, generics) =
        (&events.item.runtime, events.mediator_type(), events.mediator_generics());
    let (parameters, _, where_clause) = generics.split_for_impl();
    let items = may_have_any(events).then(|| declarations(events));
    let own = events.requests.iter().map(|declared| {
        let (request, style) = (request_type(events, declared), style(events, declared));
        // Where the compiler points if an alias declares the request a second time.
        quote_spanned! {generated_at(declared.request.span())=>
            #[automatically_derived]
            impl #parameters #runtime::__private::Answers<#request, ()> for #mediator #where_clause {
                type Style = #style;
            }
        }
    });
    let inherited = events.namespaces().map(|(variant, namespace)| {
        let (request, via) = (events.item.unused_name("R"), events.item.unused_name("Via"));
        let (selector, domain, mut generics) = (events.selector(variant), inner_mediator(events, namespace), generics.clone());
        generics.params.extend::<[syn::GenericParam; 2]>([parse_quote!(#request: #runtime::Request), parse_quote!(#via)]);
        let answers = quote!(#runtime::__private::Answers<#request, #via>);
        generics.make_where_clause().predicates.push(parse_quote!(#domain: #answers));
        let (parameters, _, where_clause) = generics.split_for_impl();
        quote! {
            #[automatically_derived]
            impl #parameters #runtime::__private::Answers<#request, (#selector, #via)> for #mediator #where_clause {
                type Style = <#domain as #answers>::Style;
            }
        }
    });
    let check = events.namespaces().next().map(|_| check(events));
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::__private::Declares for #mediator #where_clause { #items }

        #(#own)*
        #(#inherited)*
        #check
    }
}

fn declarations(events: &Events) -> TokenStream {
    let (runtime, site, port) = (&events.item.runtime, local("site"), events.item.unused_name("H"));
    let flags = events.requests.iter().map(|declared| checked(events, declared));
    let listing = listing(events, quote!(false #(| #flags.takes_mediator)*));
    let handlers = events.requests.iter().map(|declared| {
        let handler = checked(events, declared);
        let site = respan(&site, declared.handler.span());
        quote_spanned!(generated_at(declared.handler.span())=> #site.handler(#handler);)
    });
    let selectors = events.namespaces().map(|(variant, _)| events.selector(variant));
    quote! {
        const REQUESTS: &'static #runtime::__private::Listing = &#listing;

        fn declare<#port: #runtime::Port<Definition = Self>>(#site: &#runtime::__private::Site<'_, #port>) {
            #(#handlers)*
            #(#site.domain::<#selectors>();)*
        }
    }
}

fn listing(events: &Events, takes_mediator: TokenStream) -> TokenStream {
    let (runtime, is_local) = (&events.item.runtime, events.local);
    let own = events.requests.iter().map(|declared| {
        match events.item.mentions_parameter(&declared.request) {
            true => quote!(""),
            false => {
                let request = request_type(events, declared);
                quote!(<#request as #runtime::Request>::DECLARED_TWICE)
            }
        }
    });
    let domains = events.namespaces().map(|(_, namespace)| inner_mediator(events, namespace));
    quote! {
        #runtime::__private::Listing {
            own: &[#(#own),*],
            domains: &[#(<#domains as #runtime::__private::Declares>::REQUESTS),*],
            takes_mediator: #takes_mediator,
            is_local: #is_local,
        }
    }
}

fn check(events: &Events) -> TokenStream {
    let (listing, problem) = (listing(events, quote!(false)), local("problem"));
    let fail = respan(quote!(::core::panic!("{}", #problem)), events.item.ident.span());
    quote!(const _: () = if let ::core::option::Option::Some(#problem) = (#listing).problem() { #fail };)
}

fn inner_mediator(events: &Events, Namespace { verified, .. }: &Namespace) -> TokenStream {
    let runtime = &events.item.runtime;
    quote!(<#verified as #runtime::DomainEvent>::Mediator)
}

fn request_type(events: &Events, Declared { request, .. }: &Declared) -> TokenStream {
    verified(&events.item, request, quote!(is_request))
}

fn style(events: &Events, declared: &Declared) -> TokenStream {
    let runtime = &events.item.runtime;
    match declared.is_async {
        true => quote!(#runtime::__private::Awaited),
        false => quote!(#runtime::__private::Synchronous),
    }
}

/// The handler's declaration. It has the same span in each place, so the compiler shows a wrong
/// signature once.
fn checked(events: &Events, declared: &Declared) -> TokenStream {
    let (runtime, handler) = (&events.item.runtime, &declared.handler);
    let (request, style) = (request_type(events, declared), style(events, declared));
    let check = respan(quote!(#runtime::__private::declared_handler), handler.span());
    let inferred = respan(quote!(_, _), handler.span());
    quote_spanned!(generated_at(handler.span())=> #check::<Self, #request, #style, #inferred>(#handler))
}
