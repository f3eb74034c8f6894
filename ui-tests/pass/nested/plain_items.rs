//! Edits ask nothing of the items, and a map may have a hasher without a default.
#![deny(warnings, dead_code)]

use std::collections::HashMap;
use std::hash::{BuildHasher, DefaultHasher};

use mediator::prelude::*;
use mediator::{MapEdit, VecEdit};

struct Opaque;

impl BuildHasher for Opaque {
    type Hasher = DefaultHasher;

    fn build_hasher(&self) -> DefaultHasher {
        DefaultHasher::new()
    }
}

#[derive(MediatorContext)]
struct Store<T> {
    #[mediator(nested)]
    list: Vec<T>,
    #[mediator(nested)]
    map: HashMap<u8, T, Opaque>,
}

fn main() {
    let changes = Store::change().list(VecEdit::Push(Opaque)).map([MapEdit::Clear]);
    assert!(!changes.is_empty());
}
