//! The published schema of the results follows their types.

use std::fs;

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/schemas/results.schema.json");

#[test]
fn the_published_schema_is_that_of_the_types() {
    let generator = schemars::generate::SchemaSettings::draft07().for_serialize().into_generator();
    let schema = serde_json::to_string_pretty(&generator.into_root_schema_for::<super::Results>()).unwrap() + "\n";
    if std::env::var_os("UPDATE_SCHEMA").is_some() {
        fs::write(PATH, &schema).unwrap();
    }
    assert!(fs::read_to_string(PATH).unwrap() == schema, "run `UPDATE_SCHEMA=1 cargo test --lib schema`");
}
