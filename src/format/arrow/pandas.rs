//! What pandas notes in a table's metadata.

use serde_json::Value;

pub const METADATA_KEY: &str = "pandas";

/// Whether it says that the rows' labels are a range which means something: one that has a name, or is not
/// simply their positions. No column holds such labels, so they cannot move with their rows.
pub fn has_unstored_labels(metadata: &str) -> bool {
    let Ok(metadata) = serde_json::from_str::<Value>(metadata) else { return false };
    let means_something =
        |range: &Value| !range["name"].is_null() || range["start"] != 0 || range["step"] != 1;
    let mut indexes = metadata["index_columns"].as_array().into_iter().flatten();
    indexes.any(|index| index["kind"] == "range" && means_something(index))
}
