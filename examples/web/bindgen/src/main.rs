//! Writes the JavaScript module that loads a `.wasm` file in a browser.

use std::error::Error;

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [wasm, folder] = &arguments[..] else {
        return Err("usage: bindgen-web FILE.wasm OUTPUT_FOLDER".into());
    };
    Bindgen::new().input_path(wasm).web(true)?.omit_default_module_path(false).generate(folder)?;
    Ok(())
}
