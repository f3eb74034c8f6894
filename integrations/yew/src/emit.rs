//! Sending from a component.

use mediator::SendError;
use wasm_bindgen::prelude::{JsValue, wasm_bindgen};
use yew::prelude::*;

use crate::LocalMediator;
use crate::latest::use_latest;
use crate::provider::Provided;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch, js_name = reportError)]
    fn report_error(error: &js_sys::Error) -> Result<(), JsValue>;
}

/// A callback that sends the event that `event` makes of its input.
///
/// It is equal from render to render, so it renders no child again, and yet it calls the closure of
/// the latest render. A send's error goes to the provider's
/// [`onerror`](crate::MediatorProviderProps::onerror).
#[hook]
pub fn use_emitter<M, IN, F>(mediator: &M, event: F) -> Callback<IN>
where
    M: LocalMediator,
    IN: 'static,
    F: Fn(IN) -> M::Event + 'static,
{
    let event = use_latest(event);
    let provided = use_context::<Provided<M>>();
    use_callback(mediator.clone(), move |input, mediator| {
        let Err(error) = mediator.send(event.get()(input)) else { return };
        match provided.as_ref().and_then(|provided| (*provided.onerror.get()).clone()) {
            Some(onerror) => onerror.emit(error),
            None => report_unhandled(&error),
        }
    })
}

fn report_unhandled(error: &SendError) {
    if !error.is_cancelled() {
        let error = js_sys::Error::new(&error.to_string());
        // Older browsers and jsdom have no `reportError`.
        if report_error(&error).is_err() {
            web_sys::console::error_1(&error);
        }
    }
}
