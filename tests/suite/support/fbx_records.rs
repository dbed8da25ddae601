//! FBX's tree of records, in its two encodings.

use serde_json::Value;

/// A name, its fields, and the records inside it. A field is a number, a string or an array of numbers.
#[derive(Clone)]
pub struct Record {
    pub name: &'static str,
    pub fields: Vec<Value>,
    pub children: Vec<Record>,
}

/// `fields` is an array of the fields.
pub fn record(name: &'static str, fields: Value, children: impl IntoIterator<Item = Record>) -> Record {
    Record { name, fields: fields.as_array().unwrap().clone(), children: children.into_iter().collect() }
}

pub fn leaf(name: &'static str, fields: Value) -> Record {
    record(name, fields, [])
}

impl Record {
    pub fn write_text(&self, out: &mut String) {
        let field = |field: &Value| match field {
            Value::Array(items) => {
                format!(
                    "*{} {{\na: {}\n}}",
                    items.len(),
                    Vec::from_iter(items.iter().map(Value::to_string)).join(",")
                )
            }
            other => other.to_string(),
        };
        *out += &format!("{}: {}", self.name, Vec::from_iter(self.fields.iter().map(field)).join(", "));
        if !self.children.is_empty() {
            *out += " {\n";
            self.children.iter().for_each(|child| child.write_text(out));
            *out += "}";
        }
        *out += "\n";
    }

    /// The layout of version 7.4, whose offsets have 32 bits.
    pub fn write_binary(&self, out: &mut Vec<u8>) {
        let word = |value: usize| (value as u32).to_le_bytes();
        let number = |value: &Value, whole: bool| {
            if whole { value.as_i64().unwrap().to_le_bytes() } else { value.as_f64().unwrap().to_le_bytes() }
        };
        let field = |field: &Value| match field {
            Value::Array(items) => {
                let whole = items.iter().all(Value::is_i64);
                let data = Vec::from_iter(items.iter().flat_map(|item| number(item, whole)));
                [if whole { &b"l"[..] } else { b"d" }, &word(items.len()), &word(0), &word(data.len()), &data]
                    .concat()
            }
            Value::String(text) => {
                let text = text
                    .split_once("::")
                    .map_or(text.clone(), |(class, name)| format!("{name}\0\x01{class}"));
                [&b"S"[..], &word(text.len()), text.as_bytes()].concat()
            }
            other => [if other.is_i64() { &b"L"[..] } else { b"D" }, &number(other, other.is_i64())].concat(),
        };
        let (start, fields) = (out.len(), Vec::from_iter(self.fields.iter().flat_map(field)));
        out.extend([word(0), word(self.fields.len()), word(fields.len())].as_flattened());
        out.extend([&[self.name.len() as u8], self.name.as_bytes(), &fields].concat());
        if !self.children.is_empty() {
            self.children.iter().for_each(|child| child.write_binary(out));
            out.extend([0; 13]);
        }
        let end = word(out.len());
        out[start..start + 4].copy_from_slice(&end);
    }
}
