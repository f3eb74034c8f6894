//! What a service is written on, whichever database it uses.

mod database;
mod durable;
mod feed;
#[cfg(feature = "sqlite")]
mod folder;
mod import;
mod last_page;

pub use database::Database;
pub use durable::Durable;
pub use feed::{Feed, Logged};
pub(crate) use last_page::LastPage;
use sha2::{Digest, Sha256};

/// 32 hex digits that no two texts share, even if somebody tries.
pub(crate) fn digest(text: &str) -> String {
    let hash = Sha256::digest(text);
    format!("{:032x}", u128::from_be_bytes(hash[..16].try_into().expect("it has 32 bytes")))
}
