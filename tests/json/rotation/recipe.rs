use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;

use mediator::hooks::{read_snapshot, write_snapshot};
use mediator::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(MediatorContext, Default, Serialize, Deserialize)]
#[mediator(serde)]
pub struct Notes {
    #[mediator(nested)]
    pub lines: Vec<String>,
}

#[mediator_events(context = Notes, serde)]
pub enum NotesEvent {
    Edited,
}

/// At every start: read the snapshot, apply the journal, and rotate.
pub fn open(path: &Path) -> Result<NotesMediator, BoxError> {
    let mut notes = Notes::default();
    if fs::exists(path)? {
        let (mut file, mut snapshot) = (BufReader::new(File::open(path)?), String::new());
        file.read_line(&mut snapshot)?;
        notes = read_snapshot(&snapshot)?;
        match mediator::restore(&mut notes, file) {
            Err(error) if !error.is_torn() => return Err(error.into()),
            _ => {}
        }
    }
    let notes = NotesMediator::new(notes);
    rotate(&notes, path)?;
    Ok(notes)
}

/// Whenever the file has grown long, from one thread at a time.
pub fn rotate(notes: &NotesMediator, path: &Path) -> Result<(), BoxError> {
    let draft = path.with_extension("draft");
    let mut file = File::create(&draft)?;
    notes.start_journal(file.try_clone()?, |notes| {
        writeln!(file, "{}", write_snapshot(notes)?)?;
        file.sync_all()?;
        // Last, since the old journal goes on if this closure fails.
        Ok(fs::rename(draft, path)?)
    })?;
    Ok(())
}
