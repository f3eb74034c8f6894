//! Naming the field that keeps a value from being stored.

use std::io;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::messages::{placed, without_position};

/// Writes `value` again, to learn which of its fields is at fault.
#[cold]
pub(super) fn unwritable(root: &str, value: &impl Serialize, error: &serde_json::Error) -> String {
    let problem = error.to_string();
    match serde_path_to_error::serialize(value, &mut serde_json::Serializer::new(io::sink())) {
        // The probe's message has the field already.
        Err(again) if !problem.starts_with("cannot write `") => {
            placed(root, again.path(), &problem)
        }
        _ => problem,
    }
}

/// Reads `json` only to see that it can be done. A failure is read again for its place.
pub(super) fn read_back<T: DeserializeOwned>(root: &str, json: &[u8]) -> Result<(), String> {
    let Err(error) = serde_json::from_slice::<T>(json) else { return Ok(()) };
    let problem = format!("it would not read back: {}", without_position(&error));
    let mut parser = serde_json::Deserializer::from_slice(json);
    Err(match serde_path_to_error::deserialize::<_, T>(&mut parser) {
        Err(again) => placed(root, again.path(), &problem),
        Ok(_) => problem,
    })
}
