//! From the enum's syntax to the model.

use proc_macro2::Ident;
use quote::quote;
use syn::{Attribute, Data, DeriveInput, ExprPath, Fields, LitStr, Type, parse_quote};

use super::model::{Events, Namespace, Variant};
use crate::docs::Docs;
use crate::errors::Errors;
use crate::item::{Item, json_options, without_self};
use crate::naming::{echo, named, plain, snake_case};
use crate::options::{Options, Place};
use crate::verified::verified;

pub(super) const ON_ENUM: Place = Place {
    helper: "__mediator_events",
    attribute: "mediator_events",
    target: "the enum",
    examples: &[
        "context = Cart",
        "middleware(f, g)",
        "requests(Price = price, async Buy = buy)",
        "local",
        "serde",
        "schema",
        "mediator = Name",
        "selectors = name",
        "crate = path",
    ],
};

const ON_VARIANT: Place = Place {
    helper: "event",
    attribute: "event",
    target: "a variant",
    examples: &[
        "name = \"item:added\"",
        "modifier = f",
        "try_modifier = f",
        "middleware(f, g)",
        "replay",
        "internal",
        "namespace",
        "field = name",
        "from",
        "undo",
        "redo",
        "coalesce",
        "inexact",
    ],
};

const FUNCTION: &str = "the path of a function";

pub(super) fn parse(input: DeriveInput, errors: &Errors) -> Events {
    let input = without_self(input);
    let options = Options::read(&input.attrs, &ON_ENUM, Some(&ON_VARIANT), errors);
    let item = Item::new(&input, &options);
    refuse_options(
        &input.attrs,
        "the enum's options go in `#[mediator_events(…)]`, and a variant's in `#[event(…)]` on that variant",
        errors,
    );

    let name = item.name();
    let stem =
        name.strip_suffix("Events").or(name.strip_suffix("Event")).filter(|stem| !stem.is_empty());
    let kind = item.companion("Kind");
    let mut taken = vec![name.clone(), plain(&kind)];
    let mut named_or = |option: &str, mut default: String| {
        let chosen = options.value::<Ident>(option, "a name").filter(|chosen| {
            let is_taken = taken.contains(&plain(chosen));
            if is_taken {
                errors.add(chosen, format!("`{chosen}` is taken; give `{option}` another name"));
            }
            !is_taken
        });
        // An enum that is already in snake case has the name that its module would get.
        while taken.contains(&default) {
            default.push('_');
        }
        let ident = chosen.map_or_else(|| named(&default, item.ident.span()), |name| echo(&name));
        taken.push(plain(&ident));
        ident
    };
    let (serde, schema) = json_options(&options, errors);
    let mut events = Events {
        is_enum: matches!(input.data, Data::Enum(_)),
        context: options.value::<Type>("context", "a type"),
        is_stateless: options.given("context").is_none(),
        middlewares: options.unguessed_list("middleware", FUNCTION),
        requests: options.list("requests", "a request and its handler"),
        local: options.flag("local").is_some(),
        serde,
        schema,
        mediator: named_or("mediator", format!("{}Mediator", stem.unwrap_or(&name))),
        kind,
        selectors: named_or("selectors", snake_case(&name)),
        variants: Vec::new(),
        item,
    };
    match &input.data {
        Data::Enum(data) => {
            for variant in &data.variants {
                events.variants.push(parse_variant(variant, &events, errors));
            }
        }
        Data::Struct(data) => errors.add(
            data.struct_token,
            "`#[mediator_events]` goes on an enum of events; for the state, use `#[derive(MediatorContext)]`",
        ),
        Data::Union(data) => errors.add(data.union_token, "`#[mediator_events]` goes on an enum of events"),
    }
    if events.context.is_none() {
        refuse_rules(&mut events, options.given("context").is_some(), errors);
        if !events.requests.is_empty() {
            events.context = Some(parse_quote!(()));
        }
    }
    events
}

fn parse_variant(variant: &syn::Variant, events: &Events, errors: &Errors) -> Variant {
    let options = Options::read(&variant.attrs, &ON_VARIANT, Some(&ON_ENUM), errors);
    for attribute in variant.attrs.iter().filter(|attribute| attribute.path().is_ident("mediator"))
    {
        errors.add(attribute.path(), "a variant's options go in `#[event(…)]`");
    }
    for field in &variant.fields {
        refuse_options(
            &field.attrs,
            "a variant's field takes no options; `#[event(…)]` goes on the variant",
            errors,
        );
    }
    let (own_name, span) = (plain(&variant.ident), variant.ident.span());
    let snake = snake_case(&own_name);
    let written_name = options.value::<LitStr>("name", "a string");
    let view = events.item.companion(&own_name);
    let view = match view == events.kind || view == events.mediator {
        true => format!("{view}View"),
        false => plain(&view),
    };
    let has_view = matches!(&variant.fields, Fields::Named(fields) if !fields.named.is_empty());
    let (modifier, travels) = (
        one_of(["modifier", "try_modifier"], &options, errors),
        one_of(["undo", "redo"], &options, errors),
    );
    Variant {
        ident: echo(&variant.ident),
        written: variant.ident.clone(),
        attrs: variant.attrs.clone(),
        docs: Docs::new(&variant.attrs, &events.item.name()),
        fields: variant.fields.clone(),
        method: Some(named(&format!("on_{snake}"), span)),
        name: written_name.as_ref().map_or(snake, LitStr::value),
        written_name,
        position: events.variants.len(),
        view: has_view.then(|| named(&view, span)),
        modifier: modifier.and_then(|option| options.unguessed_value(option, FUNCTION)),
        refuses: modifier == Some("try_modifier"),
        travels: travels.and_then(|option| options.flag(option)),
        coalesces: options.flag("coalesce").is_some(),
        middlewares: options.unguessed_list("middleware", FUNCTION),
        replay: options.flag("replay").is_some(),
        internal: options.flag("internal").is_some(),
        inexact: options.flag("inexact").is_some(),
        from: options.flag("from"),
        namespace: parse_namespace(variant, &options, events, errors),
    }
}

/// Which of two options that exclude each other is given.
fn one_of(
    [first, second]: [&'static str; 2],
    options: &Options<'_>,
    errors: &Errors,
) -> Option<&'static str> {
    if let (Some(_), Some(extra)) = (options.given(first), options.given(second)) {
        errors.add(extra, format!("a variant takes `{first}` or `{second}`; remove one"));
    }
    [first, second].into_iter().find(|option| options.given(option).is_some())
}

fn parse_namespace(
    variant: &syn::Variant,
    options: &Options<'_>,
    events: &Events,
    errors: &Errors,
) -> Option<Namespace> {
    let mut field = options.value::<Ident>("field", "the name of a field");
    let Some(flag) = options.flag("namespace") else {
        if let Some(option) = options.given("field").or(options.given("from")) {
            errors.add(
                option,
                format!("`{option}` is for a namespace; add `namespace`, or remove it"),
            );
        }
        return None;
    };
    if let Some(field) = field.take_if(|_| events.context.is_none()) {
        errors.add(
            field,
            "`field` names a field of the context; add `context = …` to `#[mediator_events]`",
        );
        return None;
    }
    let event = match &variant.fields {
        Fields::Unnamed(fields) if fields.unnamed.len() == 1 => &fields.unnamed[0].ty,
        _ => {
            let name = &variant.ident;
            errors.add(flag, format!("a namespace holds one enum of events and nothing else, as in `{name}({name}Event)`"));
            return None;
        }
    };
    if events.item.mentions_parameter(event) {
        errors.add(
            event,
            "a namespace cannot depend on the enum's generic parameters; give it concrete types",
        );
        return None;
    }
    let verified = verified(&events.item, event, quote!(is_domain));
    Some(Namespace { event: event.clone(), verified, field })
}

fn refuse_options(attributes: &[Attribute], message: &str, errors: &Errors) {
    for attribute in attributes.iter().filter(|attribute| {
        attribute.path().is_ident("event") || attribute.path().is_ident("mediator")
    }) {
        errors.add(attribute, message);
    }
}

/// One missing option is one mistake, however many functions need it.
fn refuse_rules(events: &mut Events, already_reported: bool, errors: &Errors) {
    let mut functions: Vec<ExprPath> = std::mem::take(&mut events.middlewares);
    for variant in &mut events.variants {
        functions.extend(variant.modifier.take());
        functions.append(&mut variant.middlewares);
    }
    if let (Some(first), false) = (functions.first(), already_reported) {
        errors.add(
            first,
            "a declared modifier or middleware needs to know the context; write `#[mediator_events(context = YourState)]`, or `context = ()` for none",
        );
    }
}
