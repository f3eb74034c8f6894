//! The generated rustdoc that describes the app's events.

use proc_macro2::TokenStream;
use syn::{ExprPath, Fields};

use super::model::{Events, Variant};
use crate::docs::doc;
use crate::naming::plain;
use crate::tokens::pretty;

/// The mediator's page opens with a table of its events.
pub(super) fn front_page(events: &Events) -> TokenStream {
    let event = events.item.name();
    let context = match &events.context {
        Some(context) => format!("`{}`", pretty(context)),
        None => "any context".to_owned(),
    };
    let mut page = format!("The mediator of [`{event}`], over {context}.\n\n");
    let rows: String = events
        .variants
        .iter()
        .filter(|variant| !variant.docs.hidden)
        .map(|variant| row(events, variant))
        .collect();
    if !rows.is_empty() {
        page += "| Event | Payload | Description | Modifier | Middlewares, in order |\n|---|---|---|---|---|\n";
        page += &rows;
    }
    let threads = match events.local {
        true => "It stays on one thread.",
        false => "Any thread can use it.",
    };
    page += &format!(
        "\nA clone is another handle to the same mediator. {threads} It derefs to `Mediator`, which has \
         `send`, `on`, `read` and the rest; [`{}`](mod@{0}) has the selectors for those.",
        plain(&events.selectors)
    );
    doc(&page)
}

pub(super) fn method_note(events: &Events, variant: &Variant) -> String {
    let (event, ident, name) = (events.item.name(), plain(&variant.ident), shown_name(variant));
    format!("Calls `listener` after each [`{event}::{ident}`] (`{name}`) is committed.")
}

fn shown_name(variant: &Variant) -> String {
    if variant.namespace.is_some() { format!("{}:*", variant.name) } else { variant.name.clone() }
}

fn row(events: &Events, variant: &Variant) -> String {
    let mut name = format!("`{}`", shown_name(variant));
    if let Some(method) = &variant.method {
        name = format!("[{name}](Self::{method})");
    }
    for (marked, mark) in [(variant.replay, " (replay)"), (variant.internal, " (internal)")] {
        if marked {
            name += mark;
        }
    }
    let cells = [
        name,
        payload(variant),
        variant.docs.summary.clone(),
        functions(&variant.modifier),
        functions(events.middlewares.iter().chain(&variant.middlewares)),
    ];
    format!("| {} |\n", cells.map(|cell| cell.replace('|', "\\|").replace('\n', " ")).join(" | "))
}

fn payload(variant: &Variant) -> String {
    let fields = variant.fields.iter().map(|field| match &field.ident {
        Some(name) => format!("{name}: {}", pretty(&field.ty)),
        None => pretty(&field.ty),
    });
    let fields = fields.collect::<Vec<_>>().join(", ");
    match (&variant.view, &variant.fields) {
        (Some(view), _) => format!("[`{{ {fields} }}`]({view})"),
        (None, Fields::Unnamed(unnamed)) if unnamed.unnamed.len() > 1 => format!("`({fields})`"),
        _ if fields.is_empty() => String::new(),
        _ => format!("`{fields}`"),
    }
}

/// Not links, because these functions are often private.
fn functions<'a>(paths: impl IntoIterator<Item = &'a ExprPath>) -> String {
    paths.into_iter().map(|path| format!("`{}`", pretty(path))).collect::<Vec<_>>().join(", ")
}
