//! The statistics of a chunk of geometries, by which readers skip it: their types, and a box around them.
//!
//! The library's own would recurse into each geometry, and allocate by the counts in it.

use std::collections::BTreeSet;

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use parquet::basic::LogicalType;
use parquet::geospatial::bounding_box::BoundingBox;
use parquet::geospatial::statistics::GeospatialStatistics;
use parquet::schema::types::ColumnDescriptor;

use crate::format::arrow::array::nested::leaves;

/// The axes that a point has, by the thousands of its type: x, y, z and m are 0 to 3.
const AXES: [&[usize]; 4] = [&[0, 1], &[0, 1, 2], &[0, 1, 3], &[0, 1, 2, 3]];

pub struct Geometries {
    /// On a sphere, an edge may leave the box around its ends.
    is_planar: bool,
    is_malformed: bool,
    types: BTreeSet<i32>,
    /// The least and the greatest coordinate on each axis.
    ranges: [(f64, f64); 4],
}

impl Geometries {
    /// `None` if the leaf has none.
    pub fn of(leaf: &ColumnDescriptor) -> Option<Self> {
        let is_planar = match leaf.logical_type_ref()? {
            LogicalType::Geometry(_) => true,
            LogicalType::Geography(_) => false,
            _ => return None,
        };
        Some(Self {
            is_planar,
            is_malformed: false,
            types: BTreeSet::new(),
            ranges: [(f64::INFINITY, -f64::INFINITY); 4],
        })
    }

    pub fn add(&mut self, array: &ArrayRef) {
        for leaf in leaves(array) {
            for geometry in leaf.as_binary_view_opt().into_iter().flatten().flatten() {
                self.is_malformed |= self.add_geometry(geometry).is_none();
            }
        }
    }

    pub fn finish(self) -> Option<GeospatialStatistics> {
        let [x, y, z, m] = self.ranges.map(|(least, most)| (least <= most).then_some((least, most)));
        let bbox = x.zip(y).filter(|_| self.is_planar).map(|(x, y)| {
            let flat = BoundingBox::new(x.0, x.1, y.0, y.1);
            let solid = z.into_iter().fold(flat, |bbox, z| bbox.with_zrange(z.0, z.1));
            m.into_iter().fold(solid, |bbox, m| bbox.with_mrange(m.0, m.1))
        });
        (!self.is_malformed).then(|| GeospatialStatistics::new(bbox, Some(self.types.into_iter().collect())))
    }

    /// In well-known binary, the members of a collection follow it in turn, so a count of them is all that nesting needs.
    fn add_geometry(&mut self, bytes: &[u8]) -> Option<()> {
        let mut wkb = Wkb { bytes, is_big_endian: false };
        self.types.insert(Wkb { ..wkb }.header()?.cast_signed());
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

    fn add_points(&mut self, count: u32, axes: &[usize], wkb: &mut Wkb<'_>) -> Option<()> {
        for &axis in (0..count).flat_map(|_| axes) {
            // These pass over the NaN of an empty point.
            let (coordinate, (least, most)) = (f64::from_le_bytes(wkb.next()?), self.ranges[axis]);
            self.ranges[axis] = (least.min(coordinate), most.max(coordinate));
        }
        Some(())
    }
}

struct Wkb<'g> {
    bytes: &'g [u8],
    is_big_endian: bool,
}

impl Wkb<'_> {
    /// Returns the geometry's type.
    fn header(&mut self) -> Option<u32> {
        self.is_big_endian = self.next()? == [0];
        self.count()
    }

    fn count(&mut self) -> Option<u32> {
        self.next().map(u32::from_le_bytes)
    }

    /// Little-endian.
    fn next<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut number: [u8; N] = *self.bytes.split_off(..N)?.first_chunk()?;
        if self.is_big_endian {
            number.reverse();
        }
        Some(number)
    }
}
