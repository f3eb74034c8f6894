//! The schemas against an independent validator, and what the option `schema` says about mistakes.
#![deny(warnings, unused_qualifications)]

mod agreement;
mod inputs;
mod shapes;
mod shop;

use std::process::Command;

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::Value;

fn read_schema<T: JsonSchema>() -> Value {
    schemars::schema_for!(T).to_value()
}

fn written_schema<T: JsonSchema>() -> Value {
    SchemaSettings::default()
        .for_serialize()
        .into_generator()
        .into_root_schema_for::<T>()
        .to_value()
}

/// It also checks `schema` against the meta-schema.
fn validator(schema: &Value) -> impl Fn(&Value) -> bool + use<> {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler.add_resource("urn:example:schema", schema.clone()).unwrap();
    let index = compiler.compile("urn:example:schema", &mut schemas).unwrap();
    move |value| schemas.validate(value, index).is_ok()
}

#[test]
fn each_mistake_is_explained() {
    // The `.stderr` files hold this compiler's wording.
    if Command::new("rustc").arg("--version").output().unwrap().stdout.starts_with(b"rustc 1.95.") {
        trybuild::TestCases::new().compile_fail("fail/*.rs");
    }
}
