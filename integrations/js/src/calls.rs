//! The Rust half of each of the bridge's methods. `bridge.js` has the other half.
//!
//! The closures are `Fn`, as a callback may call any of them while they run. The garbage collector
//! frees them.

use js_sys::{Error, Function, Object, Reflect};
use mediator::{
    All, Definition, Event, EventKind, JsonError, JsonEvent, Local, Scope, SendError, Sent,
};
use serde::Serialize;
use wasm_bindgen::prelude::*;

use crate::exact::to_json;

#[wasm_bindgen(module = "/src/bridge.js")]
extern "C" {
    pub(crate) fn create(send: JsValue, subscribe: JsValue, context: JsValue) -> Object;
    fn deliver(listener: &Function, json: &str);
    fn report(error: &Error);
}

pub(crate) fn sender<M: Definition<Event: JsonEvent>>(mediator: M) -> JsValue {
    let send = move |json: String| match mediator.send_json(json) {
        Ok(sent) => Ok(sent == Sent::Delivered),
        Err(error) => Err(thrown::<<M::Event as Event>::Kind>(&error)?.into()),
    };
    Closure::<dyn Fn(String) -> Result<bool, JsValue>>::new(send).into_js_value()
}

fn thrown<K: EventKind>(error: &JsonError) -> Result<Error, JsValue> {
    let (mut thrown, failure) = (Error::new(&error.to_string()), error.send_error());
    // With no hook, a send also returns the failures of those that it set off.
    if failure.is_some_and(|failure| K::from_str(failure.event()).is_ok_and(K::is_internal)) {
        report(&thrown);
        thrown = Error::new("an internal event failed; see the console");
    }
    let written = failure.is_some_and(SendError::is_written);
    Reflect::set(&thrown, &"written".into(), &written.into())?;
    if let Some(reason) = failure.and_then(SendError::reason) {
        Reflect::set(&thrown, &"reason".into(), &reason.into())?;
    }
    Ok(thrown)
}

pub(crate) fn subscriber<M>(mediator: M) -> JsValue
where
    M: Definition<Threading = Local, Event: JsonEvent>,
{
    let subscribe = move |name: String, listener: Function| {
        let forward = move |_: &Scope<'_, M>, event: &M::Event| forward(event, &listener);
        let subscription = match name.as_str() {
            "*" => mediator.on(All, forward),
            name => mediator.on([public_kind(name)?], forward),
        };
        Ok(Closure::<dyn Fn() -> bool>::new(move || subscription.off()).into_js_value())
    };
    Closure::<dyn Fn(String, Function) -> Result<JsValue, JsValue>>::new(subscribe).into_js_value()
}

fn forward<E: JsonEvent>(event: &E, listener: &Function) {
    if event.kind().is_internal() {
        return;
    }
    match to_json(event) {
        Ok(json) => deliver(listener, &json),
        // Not the sender's error: its send must not fail just because a script listens.
        Err(error) => {
            report(&Error::new(&format!("cannot pass on the event {:?}: {error}", event.name())));
        }
    }
}

fn public_kind<K: EventKind>(name: &str) -> Result<K, Error> {
    let kind = K::from_str(name).map_err(|unknown| Error::new(&unknown.to_string()))?;
    if kind.is_internal() {
        return Err(Error::new(&format!("event {name:?} is internal, so a script cannot hear it")));
    }
    Ok(kind)
}

pub(crate) fn reader<M: Definition<Context: Serialize>>(mediator: M) -> JsValue {
    let read = move || {
        let json = mediator.read(to_json);
        json.map_err(|error| Error::new(&format!("cannot pass on the context: {error}")).into())
    };
    Closure::<dyn Fn() -> Result<String, JsValue>>::new(read).into_js_value()
}
