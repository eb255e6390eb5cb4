//! Computes the geospatial statistics by which readers skip a column chunk: its geometry types and its bounding box.
//!
//! The `parquet` crate's implementation is not used, because it recurses into each geometry and allocates by the
//! counts that the geometry claims.

use std::collections::BTreeSet;

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use parquet::basic::LogicalType;
use parquet::geospatial::bounding_box::BoundingBox;
use parquet::geospatial::statistics::GeospatialStatistics;
use parquet::schema::types::ColumnDescriptor;

use crate::format::arrow::array::nested::leaves;

/// The axes for which a point has coordinates, indexed by the thousands digit of its type code in well-known binary
/// (WKB). The axes x, y, z and m are numbered 0 to 3.
const AXES: [&[usize]; 4] = [&[0, 1], &[0, 1, 2], &[0, 1, 3], &[0, 1, 2, 3]];

/// Collects the geometry types and the bounding box of one column chunk.
pub struct GeoStatisticsBuilder {
    /// Whether the column holds planar geometries. Geographies get no bounding box, since on a sphere an edge can
    /// leave the box around its ends.
    is_planar: bool,
    is_malformed: bool,
    types: BTreeSet<i32>,
    /// The minimum and maximum coordinate seen so far on each of the axes x, y, z and m.
    ranges: [(f64, f64); 4],
}

impl GeoStatisticsBuilder {
    /// Returns an empty builder of statistics, or `None` if the leaf column holds neither geometries nor geographies.
    pub fn of(leaf: &ColumnDescriptor) -> Option<Self> {
        let is_planar = match leaf.logical_type_ref()? {
            LogicalType::Geometry(_) => true,
            LogicalType::Geography(_) => false,
            _ => return None,
        };
        let ranges = [(f64::INFINITY, -f64::INFINITY); 4];
        Some(Self { is_planar, is_malformed: false, types: BTreeSet::new(), ranges })
    }

    pub fn add(&mut self, array: &ArrayRef) {
        for leaf in leaves(array) {
            for geometry in leaf.as_binary_view_opt().into_iter().flatten().flatten() {
                self.is_malformed |= self.add_geometry(geometry).is_none();
            }
        }
    }

    /// Returns the chunk's geospatial statistics, or `None` if any of its geometries was malformed.
    pub fn finish(self) -> Option<GeospatialStatistics> {
        if self.is_malformed {
            return None;
        }
        let mut bbox = None;
        let ranges = self.ranges.map(|(min, max)| (min <= max).then_some((min, max)));
        if self.is_planar
            && let [Some(x), Some(y), z, m] = ranges
        {
            let xy = BoundingBox::new(x.0, x.1, y.0, y.1);
            let xyz = z.map_or(xy.clone(), |(min, max)| xy.with_zrange(min, max));
            bbox = Some(m.map_or(xyz.clone(), |(min, max)| xyz.with_mrange(min, max)));
        }
        Some(GeospatialStatistics::new(bbox, Some(self.types.into_iter().collect())))
    }

    /// Adds one geometry in well-known binary (WKB) to the statistics, or returns `None` if it is malformed. The
    /// members of a collection directly follow its header, so a count of unread geometries replaces recursion.
    fn add_geometry(&mut self, bytes: &[u8]) -> Option<()> {
        let mut wkb = WkbReader { bytes, is_big_endian: false };
        self.types.insert(WkbReader { ..wkb }.header()?.cast_signed());
        let mut left: u64 = 1;
        while left > 0 {
            left -= 1;
            let kind = wkb.header()?;
            let axes = AXES.get(kind as usize / 1000)?;
            match kind % 1000 {
                1 => self.add_points(1, axes, &mut wkb)?,
                2 => self.add_points(wkb.count()?, axes, &mut wkb)?,
                3 => (0..wkb.count()?).try_for_each(|_| self.add_points(wkb.count()?, axes, &mut wkb))?,
                4..=7 => left += u64::from(wkb.count()?),
                _ => return None,
            }
        }
        Some(())
    }

    fn add_points(&mut self, count: u32, axes: &[usize], wkb: &mut WkbReader<'_>) -> Option<()> {
        for &axis in (0..count).flat_map(|_| axes) {
            // `f64::min` and `f64::max` ignore NaN, which is how an empty point is stored.
            let (coordinate, (min, max)) = (f64::from_le_bytes(wkb.next()?), self.ranges[axis]);
            self.ranges[axis] = (min.min(coordinate), max.max(coordinate));
        }
        Some(())
    }
}

/// Reads the numbers of a geometry in well-known binary (WKB).
struct WkbReader<'g> {
    bytes: &'g [u8],
    is_big_endian: bool,
}

impl WkbReader<'_> {
    /// Reads the header of a geometry, which sets the byte order, and returns the geometry's type code.
    fn header(&mut self) -> Option<u32> {
        self.is_big_endian = self.next()? == [0];
        self.count()
    }

    fn count(&mut self) -> Option<u32> {
        self.next().map(u32::from_le_bytes)
    }

    /// Reads a number of `N` bytes, and returns its bytes in little-endian order.
    fn next<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut number: [u8; N] = *self.bytes.split_off(..N)?.first_chunk()?;
        if self.is_big_endian {
            number.reverse();
        }
        Some(number)
    }
}
