//! The mediator's half of a connection to Redux DevTools. `devtools.js` speaks the protocol.

use std::any::type_name;
use std::collections::BTreeMap;

use mediator::hooks::{has_recorder, read_snapshot, write_snapshot};
use mediator::{BoxError, Definition, JsonEvent, Meta, Outcome, Phase, SendInfo};
use send_wrapper::SendWrapper;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use wasm_bindgen::prelude::*;

use crate::exact::quote_inexact;
use crate::mode::Mode;

#[wasm_bindgen(module = "/src/devtools.js")]
extern "C" {
    #[wasm_bindgen(js_name = hasExtension)]
    fn has_extension() -> bool;

    type Connection;
    fn connect(name: &str, first: &State, load: JsValue, send: JsValue) -> Option<Connection>;
    /// `state` is `None` if the context is as it was.
    #[wasm_bindgen(method)]
    fn show(this: &Connection, send: &str, event: Option<&str>, state: Option<State>);

    type State;
    /// `exact` is what a jump loads. Without it, `problem` says why there is none.
    #[wasm_bindgen(js_name = state)]
    fn new_state(shown: &str, exact: Option<&str>, problem: Option<String>) -> State;
}

/// Settings for [`devtools_with`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct DevtoolsOptions {
    name: Option<String>,
    jumps_when_recorded: bool,
}

impl DevtoolsOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The name in the monitor's list of instances. The default is that of the mediator's type.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// Allows jumps although the mediator has a store. Each jump then replaces the stored state.
    pub fn jump_when_recorded(mut self) -> Self {
        self.jumps_when_recorded = true;
        self
    }
}

/// Shows each send in the Redux DevTools extension, which can then jump in time and dispatch events.
///
/// It returns whether it has connected. Where there is no extension, it adds nothing to the mediator.
pub fn devtools<M>(mediator: &M) -> bool
where
    M: Definition<Threading: Mode<M>, Context: Serialize + DeserializeOwned, Event: JsonEvent>,
{
    devtools_with(mediator, DevtoolsOptions::new())
}

/// Like [`devtools`], with settings.
pub fn devtools_with<M>(mediator: &M, options: DevtoolsOptions) -> bool
where
    M: Definition<Threading: Mode<M>, Context: Serialize + DeserializeOwned, Event: JsonEvent>,
{
    // A page that is rendered on a server runs this code there too.
    if !cfg!(target_family = "wasm") || !has_extension() {
        return false;
    }
    let load = command(mediator, move |mediator, json| {
        if has_recorder(mediator) && !options.jumps_when_recorded {
            let problem = "this mediator has a store or a journal, and a jump would replace what \
                           is stored; `DevtoolsOptions::jump_when_recorded` allows that";
            return Err(problem.into());
        }
        Ok(mediator.load(read_snapshot(json)?)?)
    });
    let send = command(mediator, |mediator, json| Ok(mediator.send_json(json).map(drop)?));
    let path: &str = type_name::<M>().split('<').next().unwrap_or_default();
    let name: &str = options.name.as_deref().or(path.rsplit("::").next()).unwrap_or_default();
    let Some(connection) = connect(name, &mediator.read(state), load, send) else { return false };

    let connection = SendWrapper::new(connection);
    M::Threading::inspect(mediator, move |send, phase| {
        if let Phase::Ended(outcome) = phase {
            show(&connection, send, outcome);
        }
    });
    true
}

/// A function for the monitor's requests, which returns the text of its failure.
fn command<M: Definition>(
    mediator: &M,
    run: impl Fn(&M, &str) -> Result<(), BoxError> + 'static,
) -> JsValue {
    // The extension holds its listeners for ever.
    let mediator = mediator.downgrade();
    let command = move |json: String| match mediator.upgrade() {
        Some(mediator) => run(&mediator, &json).err().map(|error| error.to_string()),
        None => Some("the mediator was dropped".to_owned()),
    };
    Closure::<dyn Fn(String) -> Option<String>>::new(command).into_js_value()
}

fn show<M>(connection: &Connection, send: &SendInfo<'_, M>, outcome: Outcome<'_>)
where
    M: Definition<Context: Serialize + DeserializeOwned, Event: JsonEvent>,
{
    // The first send of a commit sees all of it. One that is refused may see a transaction's trial.
    let (ending, reason, is_new) = match outcome {
        Outcome::Written => (None, None, send.commit() == send.id()),
        Outcome::Loaded => (None, None, true),
        Outcome::Cancelled(error) => {
            let reason: String = error.reason().map_or_else(|| error.to_string(), str::to_owned);
            (Some("cancelled"), Some(reason), false)
        }
        Outcome::Failed(error) => (Some("failed"), Some(error.to_string()), false),
        _ => (Some("rolled back"), None, false),
    };
    let meta = Meta::current();
    let description = json!({
        "name": send.name(),
        "ending": ending,
        "reason": reason,
        "id": send.id().to_string(),
        "cause": send.cause().map(|id| id.to_string()),
        "meta": (!meta.is_empty()).then(|| BTreeMap::from_iter(meta.iter())),
        "remote": send.is_remote().then_some(true),
        "listenerError": send.listener_error().map(ToString::to_string),
    });
    // A `#[serde(skip)]` event has no JSON, so only its name is shown.
    let event: Option<String> = send.event().and_then(|event| serde_json::to_string(event).ok());
    connection.show(
        &description.to_string(),
        event.as_deref().map(quote_inexact).as_deref(),
        is_new.then(|| state(send.context())),
    );
}

fn state<C: Serialize + DeserializeOwned>(context: &C) -> State {
    match write_snapshot(context) {
        Ok(json) => new_state(&quote_inexact(&json), Some(&json), None),
        Err(problem) => {
            let shown: String = serde_json::to_string(context)
                .unwrap_or_else(|error| json!(error.to_string()).to_string());
            new_state(&quote_inexact(&shown), None, Some(problem.to_string()))
        }
    }
}
