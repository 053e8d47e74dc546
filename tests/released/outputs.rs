//! Holding today's CSV and JSON to the release's. Rows, columns and keys may be added, but each
//! released one must be there, with its value.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::released;

/// The columns or keys that say what a row is about. A row with none is known by its position.
const KEYS: [&str; 4] = ["scenario", "label", "replication", "metric"];

/// Each value of an output as text, by where it stands.
type Cells = BTreeMap<String, String>;

fn row_name(position: usize, get: impl Fn(&str) -> Option<String>) -> String {
    let keys: Vec<_> = KEYS.into_iter().filter_map(get).collect();
    if keys.is_empty() { position.to_string() } else { keys.join(" ") }
}

fn csv_cells(text: &str) -> Cells {
    let (mut reader, mut cells) = (csv::Reader::from_reader(text.as_bytes()), Cells::new());
    for (position, row) in reader.deserialize::<Cells>().map(Result::unwrap).enumerate() {
        let name = row_name(position, |key| row.get(key).cloned());
        cells.extend(row.into_iter().map(|(column, cell)| (format!("{name}/{column}"), cell)));
    }
    cells
}

fn add_json_cells(place: String, value: &Value, cells: &mut Cells) {
    let text = match value {
        Value::Object(fields) => {
            for (key, field) in fields {
                add_json_cells(format!("{place}/{key}"), field, cells);
            }
            "an object".to_owned()
        }
        Value::Array(rows) => {
            for (position, row) in rows.iter().enumerate() {
                let name = row_name(position, |key| row.get(key).map(Value::to_string));
                add_json_cells(format!("{place}/{name}"), row, cells);
            }
            "a list".to_owned()
        }
        other => other.to_string(),
    };
    cells.insert(place, text);
}

fn cells(name: &str, text: &str) -> Cells {
    if name.ends_with(".csv") {
        return csv_cells(text);
    }
    let mut cells = Cells::new();
    add_json_cells(String::new(), &text.parse().unwrap(), &mut cells);
    cells
}

/// Numbers may differ in the last digits, which the release took from the system's maths.
fn agree(old: &str, new: &str) -> bool {
    let numbers = old.parse::<f64>().ok().zip(new.parse::<f64>().ok());
    old == new || numbers.is_some_and(|(old, new)| (old - new).abs() <= 1e-9 * old.abs() + 1e-12)
}

/// What the released output of this name has, and `today` lacks.
fn losses(name: &str, today: &str) -> Vec<String> {
    let (old, new) = (cells(name, &released(name)), cells(name, today));
    assert!(old.len() > 10, "{name} is all but empty");
    let lost = old.iter().filter(|(at, old)| !new.get(*at).is_some_and(|new| agree(old, new)));
    lost.map(|(at, old)| format!("{at} was {old:?}, and is {:?}", new.get(at))).collect()
}

#[track_caller]
pub(crate) fn assert_has_all_of(name: &str, today: &str) {
    let losses = losses(name, today);
    assert!(losses.is_empty(), "{name}: {losses:#?}");
}

#[test]
fn a_renamed_column_a_renamed_metric_and_a_changed_value_are_noticed() {
    for name in ["complete.csv", "complete.json"] {
        let text = released(name);
        assert!(losses(name, &text).is_empty());
        for (old, new) in
            [("half_width", "half"), ("teller.served", "teller.done"), ("487.25", "487.26")]
        {
            assert!(!losses(name, &text.replace(old, new)).is_empty(), "{name}: {old}");
        }
    }
}

/// As [`assert_has_all_of`], whatever the values.
#[track_caller]
pub(crate) fn assert_has_the_cells_of(name: &str, today: &str) {
    let (old, new) = (cells(name, &released(name)), cells(name, today));
    let missing: Vec<_> = old.keys().filter(|&place| !new.contains_key(place)).collect();
    assert!(old.len() > 100 && missing.is_empty(), "{name} lacks {missing:#?}");
}
