//! An enum of events, as the expansion needs it.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::{Attribute, ExprPath, Fields, Generics, LitStr, Type, TypePath, parse_quote};

use super::requests::Declared;
use crate::docs::Docs;
use crate::item::Item;

pub(super) struct Events {
    pub(super) item: Item,
    /// False after the mistake of using the macro on a struct or a union.
    pub(super) is_enum: bool,
    pub(super) context: Option<Type>,
    /// The user named no context. If the enum declares request handlers, its context is then `()`.
    pub(super) is_stateless: bool,
    pub(super) middlewares: Vec<ExprPath>,
    pub(super) requests: Vec<Declared>,
    pub(super) local: bool,
    pub(super) serde: bool,
    pub(super) schema: bool,
    pub(super) mediator: Ident,
    pub(super) kind: Ident,
    pub(super) selectors: Ident,
    pub(super) variants: Vec<Variant>,
}

pub(super) struct Variant {
    pub(super) ident: Ident,
    /// The variant's own token, for errors.
    pub(super) written: Ident,
    pub(super) attrs: Vec<Attribute>,
    pub(super) docs: Docs,
    pub(super) fields: Fields,
    pub(super) name: String,
    pub(super) written_name: Option<LitStr>,
    pub(super) position: usize,
    /// `None` if an earlier variant has taken the name.
    pub(super) method: Option<Ident>,
    /// Only a struct variant with fields has one.
    pub(super) view: Option<Ident>,
    pub(super) modifier: Option<ExprPath>,
    /// The modifier is a `try_modifier`.
    pub(super) refuses: bool,
    /// The option `undo` or `redo`.
    pub(super) travels: Option<Ident>,
    pub(super) coalesces: bool,
    pub(super) middlewares: Vec<ExprPath>,
    pub(super) replay: bool,
    pub(super) internal: bool,
    pub(super) inexact: bool,
    /// The option `from`. It is kept even if `namespace` is missing, to avoid further errors.
    pub(super) from: Option<Ident>,
    pub(super) namespace: Option<Namespace>,
}

pub(super) struct Namespace {
    /// The domain's enum.
    pub(super) event: Type,
    /// The same, checked to be an enum of events.
    pub(super) verified: TokenStream,
    /// The nested field that is the domain's context.
    pub(super) field: Option<Ident>,
}

impl Events {
    /// The enum's generics, bound so that it is `'static`.
    pub(super) fn event_generics(&self) -> Generics {
        let (own, mut generics) = (&self.item.generics, self.item.generics.clone());
        let predicates = &mut generics.make_where_clause().predicates;
        for parameter in own.type_params().map(|parameter| &parameter.ident) {
            predicates.push(parse_quote!(#parameter: 'static));
        }
        for parameter in own.lifetimes().map(|parameter| &parameter.lifetime) {
            predicates.push(parse_quote!(#parameter: 'static));
        }
        generics
    }

    /// The mediator's generics, if its context is the declared one or `()`.
    pub(super) fn sendable_generics(&self) -> Generics {
        let (Item { ty, runtime, .. }, mut generics) = (&self.item, self.event_generics());
        let predicates = &mut generics.make_where_clause().predicates;
        if !self.local && !self.item.generics.params.is_empty() {
            predicates.push(parse_quote!(#ty: ::core::marker::Send));
        }
        if let Some(context) =
            self.context.as_ref().filter(|context| self.item.mentions_parameter(context))
        {
            let threads =
                (!self.local).then(|| quote!(+ ::core::marker::Send + ::core::marker::Sync));
            predicates.push(parse_quote!(#context: 'static #threads));
            if !self.local && self.variants.iter().any(|variant| variant.travels.is_some()) {
                predicates.push(parse_quote!(<#context as #runtime::MediatorContext>::Partial: ::core::marker::Send));
            }
            // On a struct, this bound would hide which type its partial is.
            if let Type::Path(TypePath { qself, path, .. }) = context {
                let first = path.segments.first().map(|first| &first.ident);
                if qself.is_some() || self.item.mentions_parameter(first) {
                    predicates.push(parse_quote!(#context: #runtime::MediatorContext));
                }
            }
        }
        generics
    }

    pub(super) fn mediator_generics(&self) -> Generics {
        let mut generics = self.sendable_generics();
        if self.context.is_none() {
            let (context, runtime) = (self.context_type(), &self.item.runtime);
            let threads = (!self.local).then(|| quote!(+ #runtime::__private::SendAndSync));
            generics
                .params
                .push(parse_quote!(#context: #runtime::MediatorContext #threads + 'static = ()));
        }
        generics
    }

    pub(super) fn mediator_type(&self) -> TokenStream {
        let (mediator, generics) = (&self.mediator, self.mediator_generics());
        let (_, arguments, _) = generics.split_for_impl();
        quote!(#mediator #arguments)
    }

    /// The declared context, or else the mediator's parameter that stands for it.
    pub(super) fn context_type(&self) -> Type {
        self.context.clone().unwrap_or_else(|| {
            let parameter = self.item.unused_name("C");
            parse_quote!(#parameter)
        })
    }

    pub(super) fn threading(&self) -> TokenStream {
        let runtime = &self.item.runtime;
        if self.local { quote!(#runtime::Local) } else { quote!(#runtime::Shared) }
    }

    /// If a module of the user's has the name, every such path fails alike, which makes one error.
    pub(super) fn selector(&self, variant: &Variant) -> TokenStream {
        let (module, ident) = (&self.selectors, &variant.ident);
        quote!(#module::__generated::#ident)
    }

    pub(super) fn namespaces(&self) -> impl Iterator<Item = (&Variant, &Namespace)> {
        self.variants.iter().filter_map(|variant| Some((variant, variant.namespace.as_ref()?)))
    }
}
