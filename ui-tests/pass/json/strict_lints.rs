//! The generated impls raise no lint, and need nothing from the prelude.
#![deny(warnings, unused, missing_docs, unused_qualifications, rust_2018_idioms)]
#![forbid(unsafe_code)]
#![no_implicit_prelude]

/// Hides the crate of that name.
pub mod serde {}

/// Hides the standard one.
pub struct Result;

/// The state.
#[derive(::mediator::MediatorContext)]
#[mediator(serde)]
#[serde(rename_all = "camelCase")]
pub struct Form {
    /// Named like a local of the generated code.
    pub field: u8,
    /// And another.
    pub format: u8,
}

/// Its fields are kept through a restore.
#[derive(::mediator::MediatorContext)]
#[mediator(serde)]
pub struct Window<T> {
    /// In part.
    #[mediator(nested)]
    pub form: Form,
    /// Whole.
    #[deprecated]
    #[mediator(skip)]
    #[serde(skip)]
    pub r#type: T,
}

/// A domain.
#[::mediator::mediator_events(serde)]
pub enum KeyEvent {
    /// Named like the keys of the JSON form.
    Pressed {
        /// One.
        event: u8,
        /// The other.
        payload: u8,
    },
}

/// Nothing but a namespace.
#[::mediator::mediator_events(context = Form, serde)]
pub enum FormEvent {
    /// The keyboard.
    #[event(namespace)]
    Key(KeyEvent),
}

/// No events at all.
#[::mediator::mediator_events(serde)]
pub enum NoEvent {}

fn main() {
    let form = FormMediator::new(Form { field: 0, format: 0 });
    form.send_json(r#"{"event": "key:pressed", "payload": {"event": 1, "payload": 2}}"#).unwrap();
    NoMediator::new(()).send_json(r#"{"event": "any"}"#).unwrap_err();
}
