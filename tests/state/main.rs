//! Refusals, edits, field watches, transactions and undo.

#![expect(clippy::duplicate_mod, reason = "the same tests, through each sort of handle")]

#[macro_use]
#[path = "../behaviour/support.rs"]
#[allow(unused, reason = "it serves another binary too")]
mod support;
#[macro_use]
mod shop;

mod contexts;
mod domains;
mod error_rule;
mod following;
mod history;
mod hooks;
mod memory;
mod mirror;
mod position;
mod replica;
mod tasks;
mod threads;

/// The topics that hold for every `Handle`. It leads into an `App`, which has the history.
macro_rules! topics {
    () => {
        mod edits;
        mod inspecting;
        mod loading;
        mod refusing;
        mod transactions;
        mod undo;
        mod watching;

        fn shop() -> Handle {
            handle(&builder().build())
        }
    };
}

#[path = "."]
mod shared {
    whole_shop!();
    topics!();
}

#[path = "."]
mod local {
    whole_shop!(local);
    topics!();
}

#[path = "."]
mod namespaced {
    shop_in_a_mall!();
    topics!();
}
