//! Lists the manual's pages, so that a new one cannot be left out of the doctests.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// Their code needs more crates, so the tests in `integrations/`, `examples/web`, `tests/guide` and
/// `tests/schema` compile it.
const TESTED_ELSEWHERE: &str = "addresses backups browser devtools dioxus evolution guide leptos \
                                outboxes persistence recipes replicas schema services store";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=../docs");
    println!("cargo::rerun-if-changed=../CHANGELOG.md");
    let root: PathBuf = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("..");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let changelog: PathBuf = out.join("changelog.md");
    fs::write(&changelog, without_the_store(&fs::read_to_string(root.join("CHANGELOG.md"))?))?;
    let mut pages: Vec<PathBuf> = vec![root.join("README.md"), changelog];
    for entry in fs::read_dir(root.join("docs"))? {
        pages.push(entry?.path());
    }
    let mut modules = String::new();
    for page in pages.iter().filter(|page| page.extension().is_some_and(|ending| ending == "md")) {
        let name = page.file_stem().unwrap_or_default().to_string_lossy().replace('-', "_");
        if !TESTED_ELSEWHERE.split(' ').any(|other| other == name) {
            writeln!(
                modules,
                "#[doc = include_str!({page:?})] mod r#{} {{}}",
                name.to_lowercase()
            )?;
        }
    }
    Ok(fs::write(out.join("pages.rs"), modules)?)
}

/// The store's own doctests compile the entries that use it.
fn without_the_store(changelog: &str) -> String {
    let entries = changelog.split_inclusive("\n### ");
    entries.filter(|entry| !entry.contains("mediator_store")).collect()
}
