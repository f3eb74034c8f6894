//! The generated rustdoc that describes the app's events.

use proc_macro2::TokenStream;
use syn::{ExprPath, Fields};

use super::model::{Events, Variant};
use super::requests::Declared;
use crate::docs::doc;
use crate::item::forwarded;
use crate::naming::plain;
use crate::tokens::pretty;

/// The mediator's page opens with a table of its events.
pub(super) fn front_page(events: &Events) -> TokenStream {
    let event = events.item.name();
    let context = match &events.context {
        // Not a link, because it may be a private alias.
        Some(context) => format!("`{}`", pretty(context)),
        None => "any context".to_owned(),
    };
    let mut page = format!("The mediator of [`{event}`], over {context}.\n\n");
    let shown = || events.variants.iter().filter(|variant| !variant.docs.hidden);
    let rows: String = shown().map(|variant| row(events, variant)).collect();
    if !rows.is_empty() {
        page += "| Event | Payload | Description | Modifier | Middlewares, in order |\n|---|---|---|---|---|\n";
        page += &rows;
    }
    page += &requests(events);
    let threads = match events.local {
        true => "It stays on one thread.",
        false => "Any thread can use it.",
    };
    page += &format!(
        "\nA clone is another handle to the same mediator. {threads} It derefs to `Mediator`, which has \
         `send`, `on`, `read` and the rest; [`{}`](mod@{0}) has the selectors for those.\n\n",
        plain(&events.selectors)
    );
    page.extend(shown().map(|variant| variant.docs.link_targets.as_str()));
    doc(&page)
}

fn requests(events: &Events) -> String {
    let mut table: String = events.requests.iter().map(request_row).collect();
    if !table.is_empty() {
        table.insert_str(0, "\n| Request | Response | Handler | Asked with |\n|---|---|---|---|\n");
    }
    if events.namespaces().next().is_some() {
        table += "\nIt answers any request that a namespace declares, too.\n";
    }
    table
}

/// The response is known only to the request's own derive, so its cell links to that impl.
fn request_row(Declared { is_async, request, handler }: &Declared) -> String {
    let (request, handler) = (pretty(request), pretty(handler));
    let page = request.split('<').next().unwrap_or_default();
    let response = format!("[`{request}::Response`]({page}#associatedtype.Response)");
    let way = if *is_async { "`ask`" } else { "`ask_sync`, `ask`" };
    format!("| [`{request}`]({page}) | {response} | `{handler}` | {way} |\n")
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
    for (marked, mark) in [
        (variant.refuses, " (can be refused)"),
        (variant.travels.as_ref().is_some_and(|option| option == "undo"), " (undo)"),
        (variant.travels.as_ref().is_some_and(|option| option == "redo"), " (redo)"),
        (variant.coalesces, " (coalesces)"),
        (variant.replay, " (replay)"),
        (variant.internal, " (internal)"),
        (forwarded(&variant.attrs, "deprecated").is_some(), " (deprecated)"),
    ] {
        if marked {
            name += mark;
        }
    }
    let mut modifiers = functions(&variant.modifier);
    let mut middlewares = functions(events.middlewares.iter().chain(&variant.middlewares));
    if variant.namespace.is_some() {
        modifiers.insert(0, "the namespace's".to_owned());
        middlewares.push("the namespace's".to_owned());
    }
    let cells = [
        name,
        payload(variant),
        variant.docs.summary.clone(),
        modifiers.join(", "),
        middlewares.join(", "),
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
fn functions<'a>(paths: impl IntoIterator<Item = &'a ExprPath>) -> Vec<String> {
    paths.into_iter().map(|path| format!("`{}`", pretty(path))).collect()
}

#[cfg(test)]
mod tests {
    // `examples/library` renders the rest, and has no async code.
    #[test]
    fn an_async_request_is_listed_with_ask_alone() {
        assert_eq!(
            super::request_row(&syn::parse_quote!(async shop::Get<u8> = handlers::get)),
            "| [`shop::Get<u8>`](shop::Get) | [`shop::Get<u8>::Response`](shop::Get#associatedtype.Response) | `handlers::get` | `ask` |\n"
        );
    }
}
