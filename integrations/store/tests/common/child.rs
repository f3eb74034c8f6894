//! Another process, which runs one ignored test of this binary.

use std::io::{BufRead, BufReader};
use std::process::{self, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::{env, thread};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::PATIENCE;

const ORDERS: &str = "CHILD_ORDERS";
const MARK: &str = "child: ";

pub struct Child {
    pub process: process::Child,
    lines: Receiver<String>,
}

impl Child {
    pub fn start(test: &str, orders: impl Serialize) -> Self {
        // Past a limit on a file's size, a write then fails and does not end the process.
        let mut process = (Command::new("sh").args(["-c", r#"trap '' XFSZ; exec "$@""#, "sh"]))
            .arg(env::current_exe().unwrap())
            .args([test, "--exact", "--ignored", "--nocapture"])
            .env(ORDERS, serde_json::to_string(&orders).unwrap())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (output, (sender, lines)) = (process.stdout.take().unwrap(), channel());
        thread::spawn(move || {
            for line in BufReader::new(output).lines().map(Result::unwrap) {
                line.split_once(MARK).map(|(_, said)| sender.send(said.to_owned()));
            }
        });
        Self { process, lines }
    }

    #[track_caller]
    pub fn next_line(&self) -> String {
        self.lines.recv_timeout(PATIENCE).expect("the child says more")
    }

    pub fn lines_so_far(&self) -> Vec<String> {
        self.lines.try_iter().collect()
    }

    /// Returns the lines that have not been read.
    #[track_caller]
    pub fn kill(mut self) -> Vec<String> {
        self.kill_in_place()
    }

    #[track_caller]
    pub fn kill_in_place(&mut self) -> Vec<String> {
        self.process.kill().unwrap();
        assert_eq!(self.process.wait().unwrap().code(), None, "the child ended by itself");
        self.lines.iter().collect()
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

/// In the child: what it was started with. There is nothing if a person ran the ignored tests.
pub fn orders<T: DeserializeOwned>() -> Option<T> {
    Some(serde_json::from_str(&env::var(ORDERS).ok()?).unwrap())
}

/// In the child: one write, so a kill leaves no half of a line.
pub fn say(line: impl AsRef<str>) {
    let line = format!("{MARK}{}\n", line.as_ref());
    print!("{line}");
}
