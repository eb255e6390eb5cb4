//! Joining the GeoParquet metadata of several inputs. Their bounding boxes and geometry types are combined, and the
//! properties that give the coordinates their meaning must agree.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

use crate::problem::quote;

pub const KEY: &str = "geo";

/// The properties that determine what a geometry column's coordinates mean, each as its JSON key and its name in error
/// messages.
const MUST_AGREE: [(&str, &str); 4] =
    [("crs", "coordinate system"), ("epoch", "epoch"), ("edges", "kind of edges"), ("encoding", "encoding")];

/// Holds the first input's GeoParquet metadata beside the joined metadata of all inputs so far.
pub struct GeoMetadata {
    first: Value,
    joined: Value,
}

impl GeoMetadata {
    pub fn new(first: Value) -> Self {
        Self { joined: first.clone(), first }
    }

    /// Joins another input's GeoParquet metadata to that of the earlier inputs. Returns an error message if they
    /// conflict.
    pub fn join(&mut self, other: Value) -> Result<(), String> {
        let names = |geo: &Value| {
            BTreeSet::from_iter(geo["columns"].as_object().into_iter().flat_map(Map::keys).cloned())
        };
        let ours = names(&self.joined);
        if ours != names(&other) {
            return Err("This input's geometry columns are not those of the first. Write all as GeoParquet, or sort them apart.".to_owned());
        }
        for name in ours {
            let (column, theirs) = (&mut self.joined["columns"][&name], &other["columns"][&name]);
            let differs = |key| normalised_property(column, key) != normalised_property(theirs, key);
            if let Some((_, noun)) = MUST_AGREE.iter().find(|(key, _)| differs(key)) {
                let name = quote(&name);
                return Err(format!(
                    "The {noun} of {name} is not that of the first input. Convert them to one, or sort them apart."
                ));
            }
            if let Some(column) = column.as_object_mut() {
                join_summaries(column, theirs);
            }
        }
        Ok(())
    }

    /// Returns the joined metadata, or `None` if joining left the first input's metadata unchanged.
    pub fn changed(&self) -> Option<&Value> {
        (self.joined != self.first).then_some(&self.joined)
    }
}

/// Returns a property of a geometry column in a form that can be compared between inputs, with defaults filled in.
/// Writers spell one coordinate system in many ways, so a system is compared by its id if it has one. GeoParquet always
/// puts the longitude first, which makes EPSG:4326 equal to its default system, OGC:CRS84.
fn normalised_property(column: &Value, key: &str) -> Value {
    match (key, column.get(key)) {
        ("edges", None) => json!("planar"),
        ("crs", None) => json!("OGC:CRS84"),
        ("crs", Some(system)) if system["id"].is_object() => {
            let [authority, code] =
                ["authority", "code"].map(|part| system["id"][part].to_string().replace('"', ""));
            json!(format!("{authority}:{code}").replace("EPSG:4326", "OGC:CRS84"))
        }
        (_, value) => value.cloned().unwrap_or_default(),
    }
}

/// Widens a geometry column's bounding box and geometry types to cover another input. A property that differs and
/// cannot be joined is marked as unknown: the list of types becomes empty, and any other property is removed.
fn join_summaries(column: &mut Map<String, Value>, other: &Value) {
    column.retain(|key, value| {
        let joined = match key.as_str() {
            _ if *value == other[key] || MUST_AGREE.iter().any(|(known, _)| known == key) => return true,
            "geometry_types" => Some(join_types(value, &other[key]).unwrap_or(json!([]))),
            "bbox" => join_boxes(value, &other[key]),
            _ => None,
        };
        let Some(joined) = joined else { return false };
        *value = joined;
        true
    });
}

/// Returns the union of two lists of geometry types, or `None` if either list is missing or empty. In GeoParquet, an
/// empty list allows any type.
fn join_types(ours: &Value, theirs: &Value) -> Option<Value> {
    let [ours, theirs] = [ours, theirs].map(|types| types.as_array().filter(|types| !types.is_empty()));
    Some(json!(BTreeSet::from_iter(ours?.iter().chain(theirs?).filter_map(Value::as_str))))
}

/// Returns the bounding box that encloses two others. A box lists its minimum coordinates and then its maximum ones.
/// Returns `None` if a box is malformed or crosses the antimeridian.
fn join_boxes(ours: &Value, theirs: &Value) -> Option<Value> {
    let numbers = |bbox: &Value| {
        let numbers = bbox.as_array()?.iter().map(Value::as_f64).collect::<Option<Vec<_>>>()?;
        (numbers.first()? <= numbers.get(numbers.len() / 2)?).then_some(numbers)
    };
    let (ours, theirs) = (numbers(ours)?, numbers(theirs)?);
    let outermost =
        |at: usize| if at < ours.len() / 2 { ours[at].min(theirs[at]) } else { ours[at].max(theirs[at]) };
    (ours.len() == theirs.len()).then(|| (0..ours.len()).map(outermost).collect())
}
