//! The Rust half of each of the bridge's methods. `bridge.js` has the other half.
//!
//! The closures are `Fn`, as a callback may call any of them while they run. The garbage collector
//! frees them.

use std::mem;

use js_sys::{Error, Function, Object, Reflect};
use mediator::hooks::{failure, report};
use mediator::{All, BoxError, Definition, Event, EventKind, JsonError, JsonEvent};
use mediator::{Outcome, Partial, Phase, Scope, SendError, Sent, Stage};
use send_wrapper::SendWrapper;
use serde::Serialize;
use wasm_bindgen::prelude::*;

use crate::exact::to_json;
use crate::mode::Mode;

#[wasm_bindgen(module = "/src/bridge.js")]
extern "C" {
    pub(crate) fn create(
        send: JsValue,
        subscribe: JsValue,
        watch: JsValue,
        context: JsValue,
    ) -> Object;
    /// Returns the text of what the listener threw.
    fn deliver(listener: &Function, json: &str) -> Option<String>;
}

pub(crate) fn sender<M: Definition<Event: JsonEvent>>(mediator: M) -> JsValue {
    let send = move |json: String| match mediator.send_json(json) {
        Ok(sent) => Ok(sent == Sent::Delivered),
        Err(error) => Err(thrown(&error)?.into()),
    };
    Closure::<dyn Fn(String) -> Result<bool, JsValue>>::new(send).into_js_value()
}

fn thrown(error: &JsonError) -> Result<Error, JsValue> {
    let thrown = Error::new(&error.to_string());
    if let Some(reason) = error.send_error().and_then(SendError::reason) {
        Reflect::set(&thrown, &"reason".into(), &reason.into())?;
    }
    Ok(thrown)
}

pub(crate) fn subscriber<M>(mediator: M) -> JsValue
where
    M: Definition<Threading: Mode<M>, Event: JsonEvent>,
{
    let subscribe = move |name: String, listener: Function| {
        let listener = SendWrapper::new(listener);
        // Not `try_on`: whatever the policy, a script must not keep an event from other listeners.
        let forward = move |cx: &Scope<'_, M>, event: &M::Event| {
            if let Err(error) = forward(event, &listener) {
                report(&cx.mediator(), failure(event.name(), Stage::Listener, error));
            }
        };
        let subscription = match name.as_str() {
            "*" => M::Threading::on(&mediator, All, forward),
            name => M::Threading::on(&mediator, [public_kind(name)?], forward),
        };
        Ok(Closure::<dyn Fn() -> bool>::new(move || subscription.off()).into_js_value())
    };
    Closure::<dyn Fn(String, Function) -> Result<JsValue, JsValue>>::new(subscribe).into_js_value()
}

fn forward<E: JsonEvent>(event: &E, listener: &Function) -> Result<(), BoxError> {
    if event.kind().is_internal() {
        return Ok(());
    }
    let json = to_json(event).map_err(|error| format!("cannot pass it on to a script: {error}"))?;
    match deliver(listener, &json) {
        Some(thrown) => Err(format!("a script threw {thrown}").into()),
        None => Ok(()),
    }
}

fn public_kind<K: EventKind>(name: &str) -> Result<K, Error> {
    let kind = K::from_str(name).map_err(|unknown| Error::new(&unknown.to_string()))?;
    if kind.is_internal() {
        return Err(Error::new(&format!("event {name:?} is internal, so a script cannot hear it")));
    }
    Ok(kind)
}

pub(crate) fn watcher<M: Definition<Threading: Mode<M>>>(mediator: M) -> JsValue {
    let watch = move |callback: Function| {
        let held = SendWrapper::new((callback, mediator.downgrade()));
        let mut is_changed: bool = false;
        let subscription = M::Threading::inspect(&mediator, move |send, phase| {
            let is_due: bool = match phase {
                Phase::Written(inverse) => {
                    is_changed |= !inverse.is_empty();
                    false
                }
                Phase::Ended(Outcome::Written) => send.ends_commit() && mem::take(&mut is_changed),
                Phase::Ended(Outcome::Loaded) => true,
                _ => false,
            };
            let (callback, mediator) = &*held;
            let thrown: Option<String> = is_due.then(|| deliver(callback, "")).flatten();
            if let Some((thrown, mediator)) = thrown.zip(mediator.upgrade()) {
                let error: BoxError = format!("a script threw {thrown}").into();
                report(&mediator, failure(send.name(), Stage::Listener, error));
            }
        });
        Closure::<dyn Fn() -> bool>::new(move || subscription.off()).into_js_value()
    };
    Closure::<dyn Fn(Function) -> JsValue>::new(watch).into_js_value()
}

pub(crate) fn reader<M: Definition<Context: Serialize>>(mediator: M) -> JsValue {
    let read = move || {
        let json = mediator.read(to_json);
        json.map_err(|error| Error::new(&format!("cannot pass on the context: {error}")).into())
    };
    Closure::<dyn Fn() -> Result<String, JsValue>>::new(read).into_js_value()
}
