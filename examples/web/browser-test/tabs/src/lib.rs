//! Opens either release of an app for the test, and gives it a handle on the result.

pub mod releases;

use js_sys::{Error, Object, Promise, Reflect};
use mediator::hooks::read_snapshot;
use mediator::{All, BoxError, Builder, Event, Meta, Outcome, Phase, SendError};
use mediator_js::DevtoolsOptions;
use mediator_store::{BrowserStore, Options, Storable, StoreError};
use serde_json::{Value, json};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::future_to_promise;

use releases::first::{self, NotesEvent, NotesMediator};
use releases::second;

#[wasm_bindgen]
extern "C" {
    fn note(list: &str, text: &str);
}

fn builder() -> Builder<NotesMediator> {
    NotesMediator::builder(first::Notes::default()).on_error(note_error)
}

fn note_error(error: SendError) {
    let kind = StoreError::of(&error).map(StoreError::kind);
    note("errors", &format!("{kind:?}: {error}"));
}

#[wasm_bindgen]
pub async fn open_first(name: String, snapshot_every: Option<usize>) -> Result<Object, JsValue> {
    let options = snapshot_every.into_iter().fold(Options::new(), Options::snapshot_every);
    let store = BrowserStore::open_with(&name, builder(), options).await;
    let store = store.map_err(thrown::<NotesMediator>)?;
    let handle = first_handle(store.mediator());
    add_saved(&handle, store);
    Ok(handle)
}

/// `migration` is `"upper"`, `"failing"` or none.
#[wasm_bindgen]
pub async fn open_second(name: String, migration: Option<String>) -> Result<Object, JsValue> {
    let options = match migration.as_deref() {
        Some("upper") => Options::new().migrate(1, |notes| {
            notes["title"] =
                format!("{}!", notes["title"].as_str().ok_or("no title")?.to_uppercase()).into();
            Ok(())
        }),
        Some(_) => Options::new().migrate(1, |_| Err("out of ink".into())),
        None => Options::new(),
    };
    let builder = second::NotesMediator::builder(second::Notes::default()).on_error(note_error);
    let store = BrowserStore::open_with(&name, builder, options).await;
    let store = store.map_err(thrown::<second::NotesMediator>)?;
    let (notes, handle) = (store.mediator().clone(), Object::new());
    Object::assign(&handle, &mediator_js::bridge(&notes));
    add(&handle, "devtools", move |_| Ok(mediator_js::devtools(&notes).into()));
    add_saved(&handle, store);
    Ok(handle)
}

#[wasm_bindgen]
pub fn without_store() -> Object {
    first_handle(&builder().build())
}

/// Sends, and lets go of the store and its mediator at once.
#[wasm_bindgen]
pub async fn send_and_drop(name: String, item: String) -> Result<(), JsError> {
    let store = BrowserStore::open(&name, builder()).await?;
    store.mediator().send(NotesEvent::Added(item))?;
    let saved = store.saved();
    drop(store);
    Ok(saved.await?)
}

/// The bridge, and what a script cannot do through that.
fn first_handle(notes: &NotesMediator) -> Object {
    notes.on(All, |_, event| note("heard", event.name()));
    notes.on_ordered(|cx, title| _ = cx.send(NotesEvent::Added(format!("receipt for {title}"))));
    notes.inspect(|send, phase| {
        if matches!(phase, Phase::Ended(Outcome::Written)) && send.is_remote() {
            note("remote", &format!("{} by {:?}", send.name(), Meta::current().get("user")));
        }
    });

    let handle = Object::assign(&Object::new(), &mediator_js::bridge(notes));
    let method = |name: &str, run: fn(&NotesMediator, String) -> Result<JsValue, BoxError>| {
        let notes = notes.clone();
        add(&handle, name, move |text| run(&notes, text.unwrap_or_default()));
    };
    method("json", |notes, _| Ok(notes.read(serde_json::to_string)?.into()));
    method("password", |notes, _| Ok(notes.read(|notes| notes.password.as_str().into())));
    method("signIn", |notes, password| done(notes.send(NotesEvent::SignedIn(password))));
    method("load", |notes, json| done(notes.load(read_snapshot(&json)?)));
    method("sendAsAda", |notes, json| {
        done(Meta::new().with("user", "ada").scope(|| notes.send_json(json)))
    });
    method("addAll", |notes, items| {
        done(notes.send_all(items.split(',').map(|item| NotesEvent::Added(item.to_owned()))))
    });
    method("devtools", |notes, jumps| {
        Ok(match jumps.as_str() {
            "" => mediator_js::devtools(notes),
            _ => mediator_js::devtools_with(notes, DevtoolsOptions::new().jump_when_recorded()),
        }
        .into())
    });
    handle
}

fn done<T>(result: Result<T, impl Into<BoxError>>) -> Result<JsValue, BoxError> {
    result.map(|_| JsValue::UNDEFINED).map_err(Into::into)
}

fn add_saved<M: Storable>(handle: &Object, store: BrowserStore<M>) {
    add(handle, "saved", move |_| {
        let saved = store.saved();
        let saved: Promise =
            future_to_promise(async { saved.await.map(|()| JsValue::NULL).map_err(thrown::<M>) });
        Ok(saved.into())
    });
}

fn add(
    handle: &Object,
    name: &str,
    run: impl Fn(Option<String>) -> Result<JsValue, BoxError> + 'static,
) {
    let run = move |text| run(text).map_err(|error| JsError::new(&error.to_string()));
    let run = Closure::<dyn Fn(Option<String>) -> Result<JsValue, JsError>>::new(run);
    Reflect::set(handle, &name.into(), &run.into_js_value()).unwrap();
}

/// Its `cause` is the JSON of the events that were dropped.
fn thrown<M: Storable>(error: StoreError) -> JsValue {
    let thrown = Error::new(&format!("{:?}: {error}", error.kind()));
    let dropped: Value = json!(error.dropped::<M::Event>());
    thrown.set_cause(&dropped.to_string().into());
    thrown.into()
}

#[cfg(doctest)]
#[doc = include_str!("../../../../../docs/persistence.md")]
struct Manual;
