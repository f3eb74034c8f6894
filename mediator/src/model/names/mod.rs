//! Event names at compile time: the table of kinds, and looking names up in it.

mod lookup;
mod table;
mod text;

pub use lookup::{Found, Lookup, check_pattern, find_path, path_step};
pub use table::{KindInfo, VariantInfo, count_kinds, flatten, join_names, joined_length};
pub(crate) use text::{equal, matches_pattern, nearest};
