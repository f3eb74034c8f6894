//! JSON at the boundary, the journal, and nested changes.

mod changes;
mod comparing;
mod edit_cost;
mod edits;
mod events;
mod evolution;
mod generics;
mod hooks;
mod key_order;
mod lines;
mod map_keys;
mod namespaces;
mod properties;
mod read_back;
mod restore;
mod rotation;
mod shop;
mod stored_formats;
mod threads;

#[path = "."]
mod shared {
    crate::shop::shop_events!();

    mod journal;
    mod nested;
    mod send_json;
    mod transactions;
}

#[path = "."]
#[expect(clippy::duplicate_mod, reason = "the same tests, in the other threading mode")]
mod local {
    crate::shop::shop_events!(local);

    mod journal;
    mod nested;
    mod send_json;
    mod transactions;
}
