//! What a callback is given of a variant: nothing, references, or a view.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Fields, GenericParam, Generics, Lifetime, Type, WherePredicate, parse_quote};

use super::model::{Events, Variant};
use crate::docs::Docs;
use crate::field_bounds::FieldBounds;
use crate::item::{Item, forwarded, parameter_name};
use crate::naming::{echo, local, plain};
use crate::tokens::words;

pub(super) struct Payload {
    /// Borrows for the item's unused lifetime.
    pub(super) ty: TokenStream,
    /// Matches a reference to the variant.
    pub(super) pattern: TokenStream,
    /// Makes the payload from what `pattern` binds.
    pub(super) value: TokenStream,
}

impl Payload {
    pub(super) fn new(events: &Events, variant: &Variant) -> Self {
        let Item { ident: event, .. } = &events.item;
        let ident = &variant.ident;
        let bindings: Vec<Ident> =
            (0..variant.fields.len()).map(|index| local(&format!("field_{index}"))).collect();
        let types = variant.fields.iter().map(|field| borrowed(&events.item, &field.ty));
        let (ty, pattern, value) = match (&variant.view, &variant.fields) {
            (Some(view), fields) => {
                let ViewGenerics { generics, marked } = ViewGenerics::new(&events.item, fields);
                let (_, arguments, _) = generics.split_for_impl();
                let names = field_idents(fields);
                let marker =
                    (!marked.is_empty()).then(|| quote!(__marker: ::core::marker::PhantomData));
                (
                    quote!(#view #arguments),
                    quote!({ #(#names: #bindings),* }),
                    quote!(#view { #(#names: #bindings,)* #marker }),
                )
            }
            (None, fields) if fields.is_empty() => (quote!(()), quote!({}), quote!(())),
            (None, fields) if fields.len() == 1 => {
                (quote!(#(#types)*), quote!((#(#bindings)*)), quote!(#(#bindings)*))
            }
            (None, _) => {
                (quote!((#(#types),*)), quote!((#(#bindings),*)), quote!((#(#bindings),*)))
            }
        };
        Self { ty, pattern: quote!(#event::#ident #pattern), value }
    }
}

/// `&'a *mut dyn Trait` would give the object the lifetime `'a`. As an alias's argument it keeps its own.
fn borrowed(Item { lifetime, runtime, .. }: &Item, ty: &Type) -> TokenStream {
    match may_expose_object(ty) {
        true => quote!(&#lifetime #runtime::__private::Same<#ty>),
        false => quote!(&#lifetime #ty),
    }
}

/// Whether a trait object in `ty` could take its default lifetime from a reference around `ty`.
fn may_expose_object(ty: &Type) -> bool {
    match ty {
        Type::Array(array) => may_expose_object(&array.elem),
        Type::Slice(slice) => may_expose_object(&slice.elem),
        Type::Paren(inner) => may_expose_object(&inner.elem),
        Type::Ptr(pointer) => may_expose_object(&pointer.elem),
        Type::Tuple(tuple) => tuple.elems.iter().any(may_expose_object),
        Type::Path(path) => path.qself.as_ref().is_some_and(|own| may_expose_object(&own.ty)),
        Type::FnPtr(_) => words(ty).contains("dyn"),
        Type::Reference(_) => false,
        _ => true,
    }
}

fn field_idents(fields: &Fields) -> Vec<Ident> {
    fields.iter().filter_map(|field| field.ident.as_ref()).map(echo).collect()
}

/// A view has only the enum's parameters that it needs.
struct ViewGenerics {
    generics: Generics,
    /// The type parameters that only a bound needs.
    marked: Vec<Ident>,
}

impl ViewGenerics {
    fn new(item: &Item, fields: &Fields) -> Self {
        let Item { generics: all, lifetime, .. } = item;
        let mut generics: Generics = parse_quote!(<#lifetime>);
        if all.params.is_empty() {
            return Self { generics, marked: Vec::new() };
        }
        let names: BTreeSet<String> = all.params.iter().map(parameter_name).collect();
        let mentioned = |tokens: &dyn ToTokens| &words(tokens) & &names;
        let types = fields.iter().map(|field| &field.ty);
        let used = mentioned(&quote!(#(#types),*));

        let mut parameters: Vec<GenericParam> = all.params.iter().cloned().collect();
        for parameter in &mut parameters {
            match parameter {
                GenericParam::Type(parameter) => parameter.default = None,
                GenericParam::Const(parameter) => parameter.default = None,
                GenericParam::Lifetime(_) => {}
            }
        }
        let predicates = || all.where_clause.iter().flat_map(|clause| &clause.predicates);
        let subject = |predicate: &WherePredicate| match predicate {
            WherePredicate::Type(predicate) => mentioned(&predicate.bounded_ty),
            other => mentioned(other),
        };
        let mut needed = used.clone();
        // Each round can bring in one more parameter, through the bounds of those so far.
        for _ in &parameters {
            for parameter in &parameters {
                if needed.contains(&parameter_name(parameter)) {
                    needed.extend(mentioned(parameter));
                }
            }
            for predicate in predicates() {
                if !subject(predicate).is_disjoint(&needed) {
                    needed.extend(mentioned(predicate));
                }
            }
        }
        generics.params.extend(
            parameters.into_iter().filter(|parameter| needed.contains(&parameter_name(parameter))),
        );
        let kept = predicates().filter(|predicate| mentioned(predicate).is_subset(&needed));
        generics.make_where_clause().predicates.extend(kept.cloned());
        let marked = generics.type_params().map(|parameter| parameter.ident.clone());
        Self {
            marked: marked.filter(|ident| !used.contains(&ident.to_string())).collect(),
            generics,
        }
    }
}

pub(super) fn views(events: &Events) -> TokenStream {
    let view = |variant: &Variant| Some(view(&events.item, variant, variant.view.as_ref()?));
    events.variants.iter().filter_map(view).collect()
}

fn view(item: &Item, variant: &Variant, view: &Ident) -> TokenStream {
    let Item { vis, lifetime, allowed, runtime, .. } = item;
    let ViewGenerics { generics, marked } = ViewGenerics::new(item, &variant.fields);
    let (parameters, arguments, where_clause) = generics.split_for_impl();
    let event = item.name();
    let docs = variant
        .docs
        .with(&format!("The fields of [`{event}::{}`], borrowed.", plain(&variant.ident)));
    let non_exhaustive = forwarded(&variant.attrs, "non_exhaustive");
    let idents = field_idents(&variant.fields);
    let names = idents.iter().map(plain);
    let types: Vec<_> = variant.fields.iter().map(|field| &field.ty).collect();
    let references = types.iter().map(|ty| borrowed(item, ty));
    let field_docs = variant
        .fields
        .iter()
        .map(|field| Docs::new(&field.attrs, &event).with("Borrowed from the event."));
    let marker = (!marked.is_empty())
        .then(|| quote!(#[doc(hidden)] #vis __marker: ::core::marker::PhantomData<(#(&#lifetime #marked,)*)>));

    let (bounds, bound) = (FieldBounds::new(&types), quote!(#runtime::__private::DebugField));
    let unused = Lifetime::new(&format!("{lifetime}_"), Span::call_site());
    let (if_debug, debug) =
        (bounds.where_clause(&generics, &bound, &unused), bounds.qualified(&bound));
    let (formatter, shown, view_name) = (local("formatter"), local("shown"), plain(view));
    quote! {
        #docs
        #allowed
        #non_exhaustive
        #vis struct #view #generics #where_clause {
            #(#field_docs #vis #idents: #references,)*
            #marker
        }

        #allowed
        const _: () = {
            #[automatically_derived]
            impl #parameters ::core::marker::Copy for #view #arguments #where_clause {}

            #[automatically_derived]
            impl #parameters ::core::clone::Clone for #view #arguments #where_clause {
                #[inline]
                fn clone(&self) -> Self { *self }
            }

            #[automatically_derived]
            impl #parameters ::core::fmt::Debug for #view #arguments #if_debug {
                fn fmt(&self, #formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    let #shown = &mut #formatter.debug_struct(#view_name);
                    #(#debug::show_field(self.#idents, #names, #shown);)*
                    #shown.finish()
                }
            }
        };
    }
}
