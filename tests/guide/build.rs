//! Follows the guide as a reader does, and writes the program of each step to a file.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::Path;
use std::{env, fs};

use quote::ToTokens;
use syn::Item;

const GUIDE: &str = include_str!("../../docs/guide.md");
/// The number of steps before the fork. Each later one starts from the last of these.
const SHARED_STEPS: usize = 4;

fn name(item: &Item) -> String {
    match item {
        Item::Enum(item) => item.ident.to_string(),
        Item::Fn(item) => item.sig.ident.to_string(),
        Item::Struct(item) => item.ident.to_string(),
        other => other.to_token_stream().to_string(),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder: String = env::var("OUT_DIR")?;
    let fenced = GUIDE.split("```").skip(1).step_by(2);
    let blocks: Vec<&str> = fenced.filter_map(|block| block.strip_prefix("rust")).collect();
    let mut shared: BTreeMap<String, String> = BTreeMap::new();
    for (number, block) in (1..).zip(&blocks) {
        let mut program: BTreeMap<String, String> = shared.clone();
        for item in syn::parse_file(block)?.items {
            program.insert(name(&item), item.to_token_stream().to_string());
        }
        let source: String = program.values().map(|item| format!("{item}\n")).collect();
        fs::write(Path::new(&folder).join(format!("step{number}.rs")), source)?;
        if number <= SHARED_STEPS {
            shared = program;
        }
    }
    println!("cargo::rustc-env=STEPS={}", blocks.len());
    Ok(())
}
