//! What the generated types do.

mod constants;
mod fragments;
mod kinds;
mod namespaces;
mod options;
mod partial;
mod types;
