//! Inputs: generated from a schema, and mutated from those or from samples.

use fastrand::Rng;
use serde_json::{Map, Value, json};

/// A value that is likely to fit `schema`, a part of `root`.
pub fn generate(schema: &Value, root: &Value, depth: usize, rng: &mut Rng) -> Value {
    let inner = |schema: &Value, rng: &mut Rng| generate(schema, root, depth + 1, rng);
    let pick = |key: &str, rng: &mut Rng| rng.choice(schema[key].as_array()?);
    if let Some(target) = schema["$ref"].as_str() {
        return inner(root.pointer(&target[1..]).unwrap(), rng);
    }
    if let Some(choice) = pick("oneOf", rng).or(pick("anyOf", rng)) {
        return inner(choice, rng);
    }
    if let Some(value) = schema.get("const").or(pick("enum", rng)) {
        return value.clone();
    }
    let most = if depth > 12 { 0 } else { 2 };
    match pick("type", rng).unwrap_or(&schema["type"]).as_str() {
        Some("boolean") => rng.bool().into(),
        Some("string") => (*rng.choice(&["", "é", "tea"]).unwrap()).into(),
        Some("integer") => rng
            .choice([schema.get("minimum"), schema.get("maximum"), None])
            .flatten()
            .map_or(json!(7), Value::clone),
        Some("array") => match schema["prefixItems"].as_array() {
            Some(items) => items.iter().map(|item| inner(item, rng)).collect(),
            None if schema["maxItems"] == 0 => json!([]),
            None => (0..rng.usize(0..=most)).map(|_| inner(&schema["items"], rng)).collect(),
        },
        Some("object") => {
            let mut object = Map::new();
            for (key, value) in schema["properties"].as_object().into_iter().flatten() {
                let is_required =
                    schema["required"].as_array().is_some_and(|all| all.contains(&json!(key)));
                if is_required || rng.usize(0..=most) == 1 {
                    object.insert(key.clone(), inner(value, rng));
                }
            }
            if schema["additionalProperties"].is_object() && rng.usize(0..=most) == 1 {
                object.insert("any".into(), inner(&schema["additionalProperties"], rng));
            }
            object.into()
        }
        _ => Value::Null,
    }
}

/// Every value that differs from `value` in one place. New keys and texts come from `words`.
pub fn mutations(value: &Value, words: &[&str]) -> Vec<Value> {
    let mut all = vec![json!(null), json!(true), json!(0.5), json!("x"), json!([]), json!({})];
    match value {
        Value::Number(_) => {
            // The validator compares as floats, so it cannot tell the neighbours of 2^63 apart.
            let powers = [0, 7, 8, 16, 31, 32, 62].map(|bits| 1_i128 << bits);
            let edges = powers.into_iter().flat_map(|power| [power - 1, power, -power, -power - 1]);
            all.extend(edges.filter_map(|edge| serde_json::to_value(edge).ok()));
            all.push(json!(1e30));
        }
        Value::String(_) => all.extend(words.iter().map(|word| json!(word)).chain([json!(1)])),
        Value::Array(items) => {
            all.push([&items[..], &[json!(1)]].concat().into());
            for (index, item) in items.iter().enumerate() {
                let with = |middle: &[Value]| {
                    [&items[..index], middle, &items[index + 1..]].concat().into()
                };
                all.extend([with(&[]), with(&[item.clone(), item.clone()])]);
                all.extend(mutations(item, words).into_iter().map(|item| with(&[item])));
            }
        }
        Value::Object(object) => {
            let with = |object: &Map<_, _>, key: &str, value: Value| {
                let mut object = object.clone();
                object.insert(key.to_owned(), value);
                Value::from(object)
            };
            all.push(with(object, "stray", json!(1)));
            for (key, value) in object {
                let mut without = object.clone();
                without.remove(key);
                for word in words {
                    all.extend([
                        with(&without, word, value.clone()),
                        with(object, word, value.clone()),
                    ]);
                }
                all.push(without.into());
                all.extend(
                    mutations(value, words).into_iter().map(|value| with(object, key, value)),
                );
            }
        }
        _ => all.push(json!(1)),
    }
    all
}
