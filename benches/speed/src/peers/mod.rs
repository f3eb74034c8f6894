//! Other crates, each used as its own documentation recommends.

mod bevy;
mod dispatchers;
mod stores;

use crate::harness::Case;

pub fn cases() -> Vec<Case> {
    [bevy::cases(), dispatchers::cases(), stores::cases()].into_iter().flatten().collect()
}
