//! A to-do list with refusals, a transaction, undo and redo: `cargo run --example todo`.

mod list;
mod terminal;
#[cfg(test)]
mod tests;

use std::io;

use list::{List, ListMediator};

fn main() -> io::Result<()> {
    let list = ListMediator::new(List::default());
    terminal::run(&list, io::stdin().lock(), io::stdout())
}
