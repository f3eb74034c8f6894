//! The password file, whose lines are `host:port:database:user:password`.

use std::fs;
use std::path::Path;

/// The password of the first line that matches. As in libpq, a file that others can read has none.
pub(super) fn find(path: &Path, wanted: [&str; 4]) -> Option<Vec<u8>> {
    fs::metadata(path).ok().filter(|found| found.is_file() && super::is_private(found))?;
    let text = fs::read(path).ok()?;
    let lines = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text).split(|&at| at == b'\n');
    let password = lines.filter(|line| !line.starts_with(b"#")).find_map(|line| {
        let mut rest = line.strip_suffix(b"\r").unwrap_or(line);
        for wanted in wanted {
            let is_any = rest.starts_with(b"*:");
            let (field, after) = split_field(rest);
            rest = after.filter(|_| is_any || field == wanted.as_bytes())?;
        }
        Some(split_field(rest).0)
    });
    password.filter(|password| !password.is_empty())
}

/// The first field without its backslashes, and what follows its colon.
fn split_field(line: &[u8]) -> (Vec<u8>, Option<&[u8]>) {
    let (mut field, mut rest) = (Vec::new(), line.iter());
    while let Some(byte) = rest.next() {
        match byte {
            b':' => return (field, Some(rest.as_slice())),
            b'\\' => field.push(*rest.next().unwrap_or(byte)),
            _ => field.push(*byte),
        }
    }
    (field, None)
}
