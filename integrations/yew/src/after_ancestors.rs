//! Running a check at a component's place in Yew's render order, without rendering the component.
//!
//! Yew renders waiting components oldest first, and passes on props and unmounts between any two.
//! An empty component that is made during the owner's first render is younger than the owner and
//! its ancestors, and older than its descendants. So when that one renders, the owner is either
//! gone or has current props, and nothing below it has rendered yet.

use yew::prelude::*;
use yew::{AppHandle, Renderer};

/// Must be made while its owner renders for the first time, and dropped with the owner.
pub(crate) struct AfterAncestors(Option<AppHandle<Marker>>);

impl AfterAncestors {
    pub(crate) fn new(check: impl Fn() + 'static) -> Self {
        let props = MarkerProps { check: Callback::from(move |()| check()) };
        Self(detached_element().map(|root| Renderer::with_root_and_props(root, props).render()))
    }

    pub(crate) fn schedule(&self) {
        if let Some(marker) = &self.0 {
            marker.send_message(());
        }
    }
}

impl Drop for AfterAncestors {
    fn drop(&mut self) {
        if let Some(marker) = self.0.take() {
            marker.destroy();
        }
    }
}

/// `None` on a server, where a component's first output is its last and so nothing needs a check.
fn detached_element() -> Option<web_sys::Element> {
    if !cfg!(all(target_family = "wasm", target_os = "unknown")) {
        return None;
    }
    web_sys::window()?.document()?.create_element("div").ok()
}

#[derive(PartialEq, Properties)]
struct MarkerProps {
    check: Callback<()>,
}

struct Marker {
    /// False in the first render, which Yew puts ahead of the ancestors' waiting ones.
    was_scheduled: bool,
}

impl Component for Marker {
    type Message = ();
    type Properties = MarkerProps;

    fn create(_: &Context<Self>) -> Self {
        Self { was_scheduled: false }
    }

    fn update(&mut self, _: &Context<Self>, (): ()) -> bool {
        self.was_scheduled = true;
        true
    }

    fn view(&self, context: &Context<Self>) -> Html {
        if self.was_scheduled {
            context.props().check.emit(());
        }
        Html::default()
    }
}
