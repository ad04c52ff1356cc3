//! The published schema of studies takes its equations, their keys and their conditions from the registry.

use std::fs;

use serde_json::{Value, json};

use super::{Equation, Key, REGISTRY, ValueKind, coupled_membranes, keys_of};

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/schemas/study.schema.json");

fn describe(key: &Key, equations: &[&Equation]) -> Value {
    let owners = equations.iter().filter(|equation| equation.keys.iter().any(|own| own.name == key.name));
    let description =
        format!("{}: {}", owners.map(|equation| equation.name).collect::<Vec<_>>().join(", "), key.meaning);
    let like = |name: &str| json!({"description": description, "allOf": [{"$ref": format!("#/definitions/{name}")}]});
    let mut solid_keys = equations.iter().filter_map(|equation| equation.solid).flat_map(|solid| solid.keys);
    if let Some(triple) = solid_keys.find(|own| own.name == key.name && own.kind == ValueKind::Triple) {
        let description = format!("{description}, or in a solid {}", triple.meaning);
        return json!({"description": description, "allOf": [{"$ref": "#/definitions/vector"}]});
    }
    match key.kind {
        ValueKind::Scalar => like("formula"),
        ValueKind::Pair => like("pair"),
        ValueKind::Triple => like("triple"),
        ValueKind::Tensor => like("tensor"),
        ValueKind::Word(words) => json!({"description": description, "enum": words}),
    }
}

/// The entries of a table of keys each take one line.
fn layout(value: &Value, indent: usize) -> String {
    let flat = value.to_string();
    let has_several_keys = flat.matches("\"description\":").count() > 1;
    let (Value::Object(entries), true) = (value, has_several_keys) else { return flat };
    let line = |(key, value): (&String, &Value)| format!("{:indent$}  {key:?}: {}", "", layout(value, indent + 2));
    format!("{{\n{}\n{:indent$}}}", entries.iter().map(line).collect::<Vec<_>>().join(",\n"), "")
}

#[test]
fn the_published_schema_has_the_registrys_equations() {
    let published = fs::read_to_string(PATH).unwrap();
    let mut schema: Value = serde_json::from_str(&published).unwrap();
    let equations: Vec<_> =
        REGISTRY.iter().filter(|equation| equation.name != coupled_membranes::EQUATION.name).collect();
    let names: Vec<_> = equations.iter().flat_map(|equation| [&[equation.name], equation.aliases].concat()).collect();
    let mut in_equation = json!({"kind": {"description": "The problem", "enum": names, "default": names[0]}});
    let selectors = &schema["definitions"]["boundary"]["properties"];
    let mut in_region = json!({"on": selectors["on"], "where": selectors["where"]});
    for (name, key) in schema["definitions"]["shape"]["properties"].as_object().unwrap() {
        in_region[name] = key.clone();
    }
    for key in keys_of(equations.iter().copied()) {
        in_equation[key.name] = describe(key, &equations);
        if key.is_coefficient() {
            in_region[key.name] = describe(key, &equations);
        }
    }
    in_equation["azimuthal"] = json!({
        "description": "With domain.axisymmetric: the m of a mode u(r, z) exp(imθ)",
        "allOf": [{"$ref": "#/definitions/formula"}]
    });
    let mut conditions = Vec::new();
    for condition in
        equations.iter().filter(|equation| equation.conditions.len() > 1).flat_map(|equation| equation.conditions)
    {
        conditions.extend((!conditions.contains(&condition.name)).then_some(condition.name));
    }
    schema["properties"]["equation"]["properties"] = in_equation;
    schema["definitions"]["region"]["properties"] = in_region;
    schema["definitions"]["boundary"]["properties"]["condition"]["enum"] = json!(conditions);
    let text = layout(&schema, 0) + "\n";
    if std::env::var_os("UPDATE_SCHEMA").is_some() {
        fs::write(PATH, &text).unwrap();
    }
    assert!(fs::read_to_string(PATH).unwrap() == text, "run `UPDATE_SCHEMA=1 cargo test --lib schema`");
}
