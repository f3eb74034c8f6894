//! Writes the JSON Schemas of what a script sends, hears and reads.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use schemars::generate::SchemaSettings;
use shop_model::shop::{Shop, ShopEvent};

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(env::args_os().nth(1).ok_or("usage: schemas OUTPUT_FOLDER")?);
    // json2ts knows tuples only in this draft's form.
    let input = || SchemaSettings::draft07().into_generator();
    let output = || SchemaSettings::draft07().for_serialize().into_generator();

    fs::create_dir_all(&folder)?;
    for (file, schema) in [
        ("sent.json", input().into_root_schema_for::<ShopEvent>()),
        ("heard.json", output().into_root_schema_for::<ShopEvent>()),
        ("context.json", output().into_root_schema_for::<Shop>()),
    ] {
        fs::write(folder.join(file), serde_json::to_string_pretty(&schema)?)?;
    }
    Ok(())
}
