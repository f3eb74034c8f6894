//! Carrying the context from the server's page to the browser.

use std::future::ready;

use mediator::BoxError;
use mediator::hooks::{read_snapshot, write_snapshot};
use reactive_graph::owner::Owner;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The context for a mediator that is made in a component, and so once for each request.
///
/// A server calls `initial` and writes the result into the page. A browser that hydrates the page
/// reads it back, and does not call `initial`. Anywhere else the result is `initial()`.
///
/// Whoever gets the page can read all of it but the `#[serde(skip)]` fields, which have their
/// defaults in the browser.
///
/// # Errors
/// On the server, JSON cannot hold the context, as with a NaN. In the browser, the page has no
/// context or one that does not fit `C`, as when another release rendered it.
pub fn hydrated_context<C>(initial: impl FnOnce() -> C) -> Result<C, BoxError>
where
    C: Serialize + DeserializeOwned,
{
    let Some(page) = Owner::current_shared_context() else { return Ok(initial()) };
    let id = page.next_id();
    if page.during_hydration() {
        let json: String = page.read_data(&id).ok_or("the server's page has no context")?;
        return read_snapshot(&json)
            .map_err(|error| format!("the page's context does not fit: {error}").into());
    }
    // What `initial` makes, such as a resource, must take no id, since the browser does not call it.
    let is_hydrated: bool = page.get_is_hydrating();
    page.set_is_hydrating(is_hydrated && page.is_browser());
    let context: C = initial();
    page.set_is_hydrating(is_hydrated);
    if is_hydrated && !page.is_browser() {
        let json: String = write_snapshot(&context)
            .map_err(|error| format!("the context cannot go into the page: {error}"))?;
        // Leptos escapes it for its `<script>`.
        page.write_async(id, Box::pin(ready(json)));
    }
    Ok(context)
}
