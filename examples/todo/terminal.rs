//! Reads commands, and prints what became of them.

use std::io::{self, BufRead, Write};

use mediator::prelude::*;

use crate::list::{List, ListEvent, ListMediator, add_all};

const HELP: &str =
    "commands: add TITLE[, TITLE...] | tick N | remove N | undo | redo | list | quit";

pub fn run(list: &ListMediator, input: impl BufRead, mut output: impl Write) -> io::Result<()> {
    writeln!(output, "{HELP}")?;
    for line in input.lines() {
        match line?.trim() {
            "" => {}
            "quit" => break,
            line => {
                let answer = obey(list, line).unwrap_or_else(|error| explain(&error));
                writeln!(output, "{answer}")?;
            }
        }
    }
    Ok(())
}

fn obey(list: &ListMediator, line: &str) -> Result<String, SendError> {
    let (command, rest) = line.split_once(' ').unwrap_or((line, ""));
    let event = match (command, rest.trim().parse()) {
        ("add", _) => {
            let ids = add_all(list, rest.split(',').map(str::trim))?;
            return Ok(format!("added {ids:?}"));
        }
        ("list", _) => return Ok(list.read(show)),
        ("tick", Ok(id)) => ListEvent::Ticked(id),
        ("remove", Ok(id)) => ListEvent::Removed(id),
        ("undo", _) => ListEvent::Undone,
        ("redo", _) => ListEvent::Redone,
        _ => return Ok(HELP.into()),
    };
    list.send(event)?;
    Ok(list.read(show))
}

fn explain(error: &SendError) -> String {
    match error.reason() {
        Some(reason) => format!("refused: {reason}"),
        None => format!("failed: {error}"),
    }
}

fn show(list: &List) -> String {
    let rows: Vec<String> = (list.todos.iter())
        .map(|(id, todo)| format!("{id} [{}] {}", if todo.done { 'x' } else { ' ' }, todo.title))
        .collect();
    if rows.is_empty() { "nothing to do".into() } else { rows.join("\n") }
}
