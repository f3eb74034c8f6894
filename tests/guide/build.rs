//! Follows the guide as a reader does, and writes the program of each step to a file. The recipes
//! make one more.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::Path;
use std::{env, fs};

use quote::ToTokens;
use syn::Item;

const GUIDE: &str = include_str!("../../docs/guide.md");
const RECIPES: &str = include_str!("../../docs/recipes.md");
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

fn rust_blocks(page: &str) -> Vec<&str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix("rust")).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder: String = env::var("OUT_DIR")?;
    fs::write(Path::new(&folder).join("recipes.rs"), rust_blocks(RECIPES).concat())?;
    let blocks: Vec<&str> = rust_blocks(GUIDE);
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
