//! Follows the guide as a reader does, and writes the program of each step to a file.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::Path;
use std::{env, fs};

use quote::ToTokens;
use syn::Item;

const GUIDE: &str = "../../docs/guide.md";

fn name(item: &Item) -> String {
    match item {
        Item::Enum(item) => item.ident.to_string(),
        Item::Fn(item) => item.sig.ident.to_string(),
        Item::Struct(item) => item.ident.to_string(),
        other => other.to_token_stream().to_string(),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={GUIDE}");
    let (guide, folder) = (fs::read_to_string(GUIDE)?, env::var("OUT_DIR")?);
    let blocks: Vec<&str> = guide.split("```").skip(1).step_by(2).collect();
    let mut program: BTreeMap<String, String> = BTreeMap::new();
    for (number, block) in (1..).zip(&blocks) {
        let code = block.strip_prefix("rust").ok_or("a block of the guide is not Rust")?;
        for item in syn::parse_file(code)?.items {
            program.insert(name(&item), item.to_token_stream().to_string());
        }
        let source: String = program.values().map(|item| format!("{item}\n")).collect();
        fs::write(Path::new(&folder).join(format!("step{number}.rs")), source)?;
    }
    println!("cargo::rustc-env=STEPS={}", blocks.len());
    Ok(())
}
