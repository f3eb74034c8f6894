//! The schemas against an independent validator, and what the option `schema` says about mistakes.
#![deny(warnings, unused_qualifications)]

mod agreement;
mod inputs;
mod shapes;
mod shop;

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

#[rustversion::attr(not(stable(1.95)), ignore = "the expected messages are those of Rust 1.95")]
#[test]
fn each_mistake_is_explained() {
    trybuild::TestCases::new().compile_fail("fail/*.rs");
}
