//! A folder with a SQLite file for each name.

use std::path::PathBuf;

use super::digest;
use crate::error::{Result, StoreErrorKind, is_address};

#[derive(Clone, Debug)]
pub(super) struct Folder(PathBuf);

impl Folder {
    /// `path` is what follows `sqlite:` in an address.
    pub(super) fn create(path: &str) -> Result<Self> {
        let path = path.strip_prefix("//").unwrap_or(path);
        let refuse = |problem: &str| StoreErrorKind::Setup.saying(problem);
        if path.is_empty() || path == ":memory:" || path.contains('?') || is_address(path) {
            return Err(refuse("`sqlite:` takes a folder and no parameters, as in `sqlite:data`"));
        }
        let unusable = |error| {
            StoreErrorKind::Setup.caused_by(format!("cannot use the folder {path:?}"), error)
        };
        let folder = std::path::absolute(path).map_err(unusable)?;
        if folder.is_file() {
            return Err(refuse(&format!(
                "{path:?} is a file; `sqlite:` takes the folder that it is in"
            )));
        }
        std::fs::create_dir_all(&folder).map_err(unusable)?;
        Ok(Self(folder))
    }

    /// A name that some file system would misread, or take for another, gets a digest.
    pub(super) fn file(&self, name: &str) -> PathBuf {
        let is_plain = |letter: char| matches!(letter, 'a'..='z' | '0'..='9' | '-' | '_');
        if name.chars().all(is_plain) && !is_device(name) {
            return self.0.join(format!("{name}.db"));
        }
        let hint: String =
            name.to_lowercase().chars().filter(|&it| is_plain(it)).take(40).collect();
        self.0.join(format!("{hint}~{}.db", digest(name)))
    }
}

/// On Windows these are devices, with any ending.
fn is_device(name: &str) -> bool {
    let port = name.strip_suffix(|last: char| last.is_ascii_digit());
    matches!(name, "con" | "prn" | "aux" | "nul") || matches!(port, Some("com" | "lpt"))
}
