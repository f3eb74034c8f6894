//! What the generated types do.

mod kinds;
mod namespaces;
mod options;
mod partial;
