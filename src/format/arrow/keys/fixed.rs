//! Encoding the keys of a column of numbers, times or fixed-length bytes.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::batch::KeysBuilder;
use crate::format::arrow::array::values::{self, FlattenedColumn, NULL};
use crate::format::arrow::columns::ValueRepresentation;
use crate::order::SortField;
use crate::order::typed::{self, FloatBits};
use crate::problem::{Code, Problem, quote};
use crate::resources::Charge;

const MICROSECONDS_PER_DAY: i64 = 86_400 * 1_000_000;
const JULIAN_DAY_OF_1970: i64 = 2_440_588;
/// The width in bytes of Arrow's widest decimal type.
const MAX_NUMBER_LEN: usize = 32;

/// Encodes one key for each row of a column that is not text. Sets `has_nan_or_negative_zero` if a float is NaN or −0.
pub fn encode(
    values: &FlattenedColumn,
    meaning: ValueRepresentation,
    field: &SortField,
    has_nan_or_negative_zero: &AtomicBool,
    charge: &mut Charge,
) -> Result<KeysBuilder, Problem> {
    let descending = field.descending;
    // Byte strings in a column that is not text are Parquet decimals, each of which may be stored in as few bytes as it
    // needs.
    if let Some(decimals) = values::byte_strings(&values.array) {
        let non_null = values.positions.iter().filter(|&&at| at != NULL);
        let width = non_null.map(|&at| decimals(at).len()).max().unwrap_or(0);
        check_integer_len(field, width)?;
        let mut keys = FixedWidthKeysBuilder::new(values, field, width, charge)?;
        keys.add(|at, out| typed::long_integer(&decimals(at), descending, out));
        return Ok(keys.keys);
    }
    // An array of Arrow's null type has no buffer, and is treated as having values of width 0.
    let (bytes, width) = values::fixed(&values.array).unwrap_or_default();
    let value = |position: usize| &bytes[position * width..][..width];
    let mut keys = FixedWidthKeysBuilder::new(values, field, width, charge)?;
    match (meaning, width) {
        (ValueRepresentation::BigEndian, _) => {
            check_integer_len(field, width)?;
            keys.add(|at, out| typed::long_integer(value(at), descending, out));
        }
        (ValueRepresentation::Int96, _) => {
            keys.add(|at, out| typed::long_integer(&int96(value(at)), descending, out))
        }
        (ValueRepresentation::FixedBytes, _) => {
            keys.add(|at, out| typed::fixed_bytes(value(at), descending, out))
        }
        (_, 1) => keys.add_numbers::<1>(meaning, &bytes, has_nan_or_negative_zero),
        (_, 2) => keys.add_numbers::<2>(meaning, &bytes, has_nan_or_negative_zero),
        (_, 4) => keys.add_numbers::<4>(meaning, &bytes, has_nan_or_negative_zero),
        (_, 8) => keys.add_numbers::<8>(meaning, &bytes, has_nan_or_negative_zero),
        _ => keys.add(|at, out| {
            let big_endian = &mut [0; MAX_NUMBER_LEN][..width];
            big_endian.copy_from_slice(value(at));
            big_endian.reverse();
            typed::long_integer(big_endian, descending, out)
        }),
    }
    Ok(keys.keys)
}

/// Encodes the keys of a dictionary column from the `ranks` of its values, so that each key takes at most three bytes.
pub fn of_ranks(
    ranks: &[u16],
    values: &FlattenedColumn,
    field: &SortField,
    charge: &mut Charge,
) -> Result<KeysBuilder, Problem> {
    let mut keys = FixedWidthKeysBuilder::new(values, field, size_of::<u16>(), charge)?;
    keys.add(|at, out| typed::integer(ranks[at].into(), false, field.descending, out));
    Ok(keys.keys)
}

/// Builds the keys of a column whose values have a known maximum width, so that their space can be reserved at once.
struct FixedWidthKeysBuilder<'a> {
    keys: KeysBuilder,
    field: &'a SortField,
    positions: &'a [usize],
    room: usize,
}

impl<'a> FixedWidthKeysBuilder<'a> {
    /// Reserves and charges the space for the keys of a column in which no value has more than `width` bytes.
    fn new(
        values: &'a FlattenedColumn,
        field: &'a SortField,
        width: usize,
        charge: &mut Charge,
    ) -> Result<Self, Problem> {
        let positions = &values.positions;
        let room = positions.len() * typed::buffer_len(width);
        charge.grow(room + positions.len() * size_of::<u32>())?;
        Ok(Self { keys: KeysBuilder::new(positions.len(), room), field, positions, room })
    }

    /// Adds a key for each row. `encode` writes the key of the value at a position and returns the key's length.
    #[inline(always)]
    fn add(&mut self, encode: impl Fn(usize, &mut [u8]) -> usize) {
        let field = self.field;
        self.keys.add_all(self.positions, self.room, |position, out| match position {
            NULL => typed::null(field, out),
            _ => encode(position, out),
        });
    }

    /// Adds the keys of little-endian numbers of `WIDTH` bytes. Sets `float_flag` if one of them is NaN or −0.
    fn add_numbers<const WIDTH: usize>(
        &mut self,
        meaning: ValueRepresentation,
        bytes: &[u8],
        float_flag: &AtomicBool,
    ) {
        let descending = self.field.descending;
        let numbers = bytes.as_chunks::<WIDTH>().0;
        let bits = |position: usize| {
            let mut word = [0; size_of::<u64>()];
            word[..WIDTH].copy_from_slice(&numbers[position]);
            u64::from_le_bytes(word)
        };
        match meaning {
            ValueRepresentation::Signed => self.add(|position, out| {
                let unused = u64::BITS as usize - 8 * WIDTH;
                let value = (bits(position) << unused).cast_signed() >> unused;
                typed::integer(value.cast_unsigned(), value < 0, descending, out)
            }),
            ValueRepresentation::Float => self.add(|position, out| {
                let float = FloatBits::<WIDTH>::from_bits(bits(position));
                if float.is_nan_or_negative_zero() {
                    float_flag.store(true, Relaxed);
                }
                float.key(descending, out)
            }),
            _ => self.add(|position, out| typed::integer(bits(position), false, descending, out)),
        }
    }
}

/// Converts a Parquet INT96 timestamp to big-endian nanoseconds since 1970, which may need more than 64 bits. The
/// microseconds are computed with wrapping, because Spark lets them overflow when it writes extreme times, and wrapping
/// again restores those times.
fn int96(bytes: &[u8]) -> [u8; size_of::<i128>()] {
    let nanoseconds = bytes.first_chunk().map_or(0, |bytes| i64::from_le_bytes(*bytes));
    let day = bytes.last_chunk().map_or(0, |bytes| i32::from_le_bytes(*bytes));
    let of_days = (i64::from(day) - JULIAN_DAY_OF_1970).wrapping_mul(MICROSECONDS_PER_DAY);
    let microseconds = of_days.wrapping_add(nanoseconds / 1000);
    (i128::from(microseconds) * 1000 + i128::from(nanoseconds % 1000)).to_be_bytes()
}

/// Refuses a decimal of `len` bytes if it is too long for a key.
fn check_integer_len(field: &SortField, len: usize) -> Result<(), Problem> {
    if len <= typed::MAX_INTEGER_LEN {
        return Ok(());
    }
    let detail = format!(
        "The key {} has a decimal of over {} bytes, which is the limit. Sort by another column.",
        quote(&field.path.spelling),
        typed::MAX_INTEGER_LEN
    );
    Err(Problem::new(Code::InvalidKey, detail))
}
