//! The way to keep a journal short that the manual links to, in a process that gets killed.

mod recipe;

use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use mediator::VecEdit;
use recipe::{Notes, NotesEvent, open, rotate};

/// Set for the process that is to be killed.
const FILE: &str = "MEDIATOR_ROTATION_FILE";
const KILLS: usize = 200;

/// Adds 0, 1, 2… and prints how many are confirmed. It ends when nobody reads that.
fn write_until_killed(path: &Path) {
    // One write, which no kill can split.
    let print = |count: usize| io::stderr().write_all(format!("{count}\n").as_bytes()).unwrap();
    print(0);
    let notes = open(path).unwrap();
    for number in notes.read(|notes| notes.lines.len()).. {
        let changes = Notes::change().lines(VecEdit::Push(number.to_string()));
        notes.send_with(NotesEvent::Edited, |_| changes).unwrap();
        print(number + 1);
        if number % 3 == 0 {
            rotate(&notes, path).unwrap();
        }
    }
}

#[test]
fn no_kill_loses_or_repeats_a_confirmed_send() {
    if let Some(path) = env::var_os(FILE) {
        return write_until_killed(path.as_ref());
    }
    let name = format!("rotation-{}.jsonl", std::process::id());
    let (path, mut confirmed) = (Path::new(env!("CARGO_TARGET_TMPDIR")).join(name), 0);
    for round in 0..KILLS {
        let mut child = Command::new(env::current_exe().unwrap())
            .args(["--nocapture", "no_kill_loses_or_repeats_a_confirmed_send"])
            .env(FILE, &path)
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        for (index, line) in lines.enumerate() {
            let count: usize = line.parse().unwrap_or_else(|_| panic!("{line}"));
            // The first line only says that it runs.
            if index > 0 {
                assert!(count > confirmed, "{count} after {confirmed}");
                confirmed = count;
            }
            if index == round % 5 {
                thread::sleep(Duration::from_micros(round as u64 * 37 % 500));
                child.kill().unwrap();
            }
        }
        child.wait().unwrap();
    }
    let lines = open(&path).unwrap().read(|notes| notes.lines.clone());
    assert!(confirmed >= KILLS && lines.len() >= confirmed, "{} of {confirmed}", lines.len());
    assert_eq!(lines, (0..lines.len()).map(|number| number.to_string()).collect::<Vec<_>>());
    fs::remove_file(path).unwrap();
}
