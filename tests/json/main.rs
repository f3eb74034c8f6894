//! JSON at the boundary, the journal, and nested changes.

mod events;
