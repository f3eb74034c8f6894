//! The methods of `MediatorContext` that serve undo. Each passes a call on to the fields.

use proc_macro2::TokenStream;
use quote::quote;

use super::model::{Context, Field};
use crate::naming::local;

pub(super) fn methods(context: &Context) -> TokenStream {
    // For plain fields, the trait's defaults of these are right.
    let is_plain = context.fields.iter().all(|field| !field.nested && !field.no_undo);
    let others = (!is_plain).then(|| [no_undo(context), same_shape(context)]);
    others.into_iter().flatten().chain([affected_by(context), drop_common(context)]).collect()
}

fn undoable(context: &Context) -> impl Iterator<Item = &Field> {
    context.fields.iter().filter(|field| !field.no_undo)
}

fn no_undo(context: &Context) -> TokenStream {
    let (runtime, partial) = (&context.item.runtime, context.partial_type());
    let private = quote!(#runtime::__private);
    let (changes, from, to) = (local("changes"), local("from"), local("to"));
    let (mut keeps, mut preserves, mut copies) = (Vec::new(), Vec::new(), Vec::new());
    for Field { ident, nested, no_undo, verified, edited_by, .. } in &context.fields {
        if *no_undo {
            keeps.push(quote!(#changes.#ident = ::core::option::Option::None;));
            copies.push(
                quote!(#private::Probe::of(&#from.#ident).copy(&#from.#ident, &mut #to.#ident);),
            );
        } else if *nested {
            let inner = quote!(<#verified as #edited_by>);
            keeps
                .push(quote!(#private::filter_field(&mut #changes.#ident, #inner::keep_undoable);));
            preserves.push(quote! {
                #private::preserve_in_field(&#from.#ident, &mut #changes.#ident, #inner::preserve_no_undo);
            });
            copies.push(quote!(#inner::copy_no_undo(&#from.#ident, &mut #to.#ident);));
        }
    }
    quote! {
        #[inline]
        fn __keep_undoable(#changes: &mut #partial) { #(#keeps)* }

        #[inline]
        fn __preserve_no_undo(#from: &Self, #changes: &mut #partial) { #(#preserves)* }

        #[inline]
        fn __copy_no_undo(#from: &Self, #to: &mut Self) { #(#copies)* }
    }
}

fn affected_by(context: &Context) -> TokenStream {
    let (runtime, partial) = (&context.item.runtime, context.partial_type());
    let (changed, value, changes) = (&context.changed, local("value"), local("changes"));
    let compare = local("compare");
    let flags = context.fields.iter().map(|Field { ident, nested, no_undo, verified, edited_by, .. }| {
        match (no_undo, nested) {
            (true, _) => quote!(#ident: false),
            (false, true) => quote! {
                #ident: #runtime::__private::field_has_effect(&#value.#ident, &#changes.#ident, #compare, <#verified as #edited_by>::has_effect)
            },
            (false, false) => quote! {
                #ident: ::core::option::Option::is_some(&#changes.#ident)
                    && !(#compare && #runtime::__private::Probe::of(&#value.#ident).is_identical(&#value.#ident, &#changes.#ident))
            },
        }
    });
    quote! {
        #[inline]
        fn __affected_by(#value: &Self, #changes: &#partial, #compare: ::core::primitive::bool) -> #changed {
            #changed { #(#flags,)* }
        }
    }
}

fn same_shape(context: &Context) -> TokenStream {
    let (one, other) = (local("one"), local("other"));
    let shapes = undoable(context).filter(|field| field.nested).map(|field| {
        let (Field { ident, verified, edited_by, .. }, differ) = (field, differ(context, field));
        quote!(<#verified as #edited_by>::same_shape(&#one.#ident, &#other.#ident, #differ))
    });
    quote! {
        #[inline]
        fn __same_shape(#one: &Self, #other: &Self) -> ::core::primitive::bool { true #(&& #shapes)* }
    }
}

fn drop_common(context: &Context) -> TokenStream {
    let (runtime, partial) = (&context.item.runtime, context.partial_type());
    let [planned, written, inverse, is_repeated] =
        ["planned", "written", "inverse", "is_repeated"].map(local);
    let drops = undoable(context).map(|field| {
        let (Field { ident, verified, edited_by, .. }, differ) = (field, differ(context, field));
        let changes = quote!((&mut #planned.#ident, &mut #written.#ident, &mut #inverse.#ident));
        match field.nested {
            true => quote! {
                let #is_repeated = #is_repeated | #runtime::__private::drop_common_edits(
                    #changes,
                    |#planned, #written, #inverse| <#verified as #edited_by>::drop_common(#planned, #written, #inverse, #differ),
                );
            },
            false => quote!(#runtime::__private::drop_common_value(#changes, #differ);),
        }
    });
    quote! {
        #[inline]
        fn __drop_common(
            #planned: &mut #partial,
            #written: &mut #partial,
            #inverse: &mut #partial,
        ) -> ::core::primitive::bool {
            let #is_repeated = false;
            #(#drops)*
            #is_repeated
        }
    }
}

/// A closure that compares by `PartialEq` if the type has it. Entities take none, as they look inside.
fn differ(context: &Context, field: &Field) -> Option<TokenStream> {
    let (runtime, one, other) = (&context.item.runtime, local("one"), local("other"));
    (!field.entities)
        .then(|| quote!(|#one, #other| #runtime::__private::Probe::of(#one).differ(#one, #other)))
}
