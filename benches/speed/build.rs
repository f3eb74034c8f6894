//! Writes out an enum that is too long to keep in the source.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let variants: String = (1..500).map(|number| format!("Other{number}(u64), ")).collect();
    let source = format!(
        "in_mode! {{ #[mediator_events(context = ())] #[expect(dead_code)] enum WideEvent {{ {variants} Tick(u64) }} }}"
    );
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("wide.rs"), source)?)
}
