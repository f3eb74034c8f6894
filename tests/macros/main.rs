//! What the generated types do.

mod constants;
mod fragments;
mod generics;
mod kinds;
mod namespaces;
mod options;
mod partial;
mod types;
