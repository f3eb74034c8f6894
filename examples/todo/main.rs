//! A to-do list with refusals, a transaction, undo and redo: `cargo run --example todo`.
//! With `-- todo.db`, the list is kept in that file.

mod list;
mod terminal;
#[cfg(test)]
mod tests;

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use list::{List, ListMediator};
use mediator::BoxError;
use mediator_store::{Store, StoreError};

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run() -> Result<(), BoxError> {
    let list = open(std::env::args_os().nth(1).map(PathBuf::from))?;
    Ok(terminal::run(&list, io::stdin().lock(), io::stdout())?)
}

fn open(file: Option<PathBuf>) -> Result<ListMediator, StoreError> {
    let builder = ListMediator::builder(List::default());
    match file {
        Some(file) => Ok(Store::open(file, builder)?.mediator().clone()),
        None => Ok(builder.build()),
    }
}
