//! Natively, prints the page for the name that it reads. In a browser, hydrates that page.

use leptos::prelude::*;
use mediator::prelude::*;
use mediator_leptos::{hydrated_context, provide_mediator, use_emitter, use_field};
use serde::{Deserialize, Serialize};

#[derive(MediatorContext, Serialize, Deserialize)]
struct Visit {
    name: String,
    ticket: u64,
    #[serde(skip)]
    secret: String,
}

#[mediator_events(context = Visit)]
enum VisitEvent {
    #[event(modifier = next_ticket)]
    Queued,
}

fn next_ticket(visit: &Visit, (): ()) -> VisitPartial {
    Visit::change().ticket(visit.ticket + 1)
}

#[derive(Clone)]
struct Requester(String);

fn from_request() -> Visit {
    // A resource, as any code that only the server runs may make.
    let name: String = SharedValue::new(|| expect_context::<Requester>().0).into_inner();
    Visit { name, ticket: (1 << 53) + 1, secret: "swordfish".into() }
}

#[component]
fn App() -> impl IntoView {
    let context = hydrated_context(from_request).unwrap_or_else(|error| {
        leptos::logging::error!("{error}");
        Visit { name: "a stranger".into(), ticket: 0, secret: String::new() }
    });
    let visit = provide_mediator(VisitMediator::new(context));
    let name = use_field(visit, field!(Visit, name));
    let ticket = use_field(visit, field!(Visit, ticket));
    let queue = use_emitter(visit, |_| VisitEvent::Queued);
    // Only the browser writes the title, so it shows what the browser's mediator holds.
    Effect::new(move || {
        let held = visit.mediator().read(|it| format!("{}|{}", it.name, it.secret));
        document().body().expect("a body").set_title(&held);
    });
    view! { <main><p>{name}</p><button on:click=queue>{ticket}</button></main> }
}

#[cfg(target_family = "wasm")]
fn main() {
    leptos::mount::hydrate_body(App);
}

/// Does what `leptos_axum` does for a request, without the HTTP server.
#[cfg(not(target_family = "wasm"))]
fn main() -> std::io::Result<()> {
    use futures::StreamExt;
    use hydration_context::{SharedContext, SsrSharedContext};

    let name: String = std::io::read_to_string(std::io::stdin())?;
    let page = std::sync::Arc::new(SsrSharedContext::new());
    let request = Owner::new_root(Some(page.clone()));
    let body: String = request.with(|| {
        provide_context(Requester(name));
        App().to_html()
    });
    let chunks = page.pending_data().expect("a server has data to send");
    let scripts = chunks.map(|chunk| format!("<script>{chunk}</script>")).collect::<String>();
    print!(
        r#"<!doctype html><html><head><meta charset="utf-8"><link rel="icon" href="data:,">
<script type="module">import init from "./pkg/hydration.js"; await init();</script>
</head><body>{body}{}</body></html>"#,
        futures::executor::block_on(scripts)
    );
    Ok(())
}
