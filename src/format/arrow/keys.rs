//! Making the keys of a table's rows, a column at a time.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::columns::{Column, KeyColumn, Meaning, find_keys};
use super::container::Slab;
use super::values::{self, ByteStrings, NULL, Values};
use crate::batch::{Keys, KeysBuilder, push_group_len};
use crate::format::text::{ColumnType, Tally};
use crate::order::typed::{self, Float};
use crate::order::{self, Encoded, Encoder, KeyType, Meter, Order, Padded, Sample, SortField, Value};
use crate::problem::{Code, Place, Problem, quote};
use crate::resources::{Charge, Resources};

const MICROSECONDS_PER_DAY: i64 = 86_400 * 1_000_000;
const JULIAN_DAY_OF_1970: i64 = 2_440_588;
/// Keys of text are counted against the memory in steps of this many bytes.
const CHARGE_STEP: usize = 256 << 10;
/// Offsets into the keys of a batch have 32 bits.
const MAX_KEYS_LEN: usize = 1 << 31;

pub struct TableKeys {
    /// It has a field for each key.
    pub order: Order,
    columns: Vec<KeyColumn>,
    /// For each key, whether it had a float on whose place Parquet's order differs.
    is_disputed: Vec<AtomicBool>,
    resources: Arc<Resources>,
}

/// The keys of a batch, and what making them showed.
pub struct Keyed {
    pub keys: Keys,
    pub sample: Sample,
    pub tally: Tally,
}

/// A key by whose plain values the rows are sorted.
pub struct SortedBy {
    pub route: Vec<usize>,
    pub descending: bool,
    pub nulls_first: bool,
}

impl TableKeys {
    pub fn new(order: &Order, columns: &[Column], resources: &Arc<Resources>) -> Result<Self, Problem> {
        let (order, columns) = find_keys(order, columns)?;
        let is_disputed = columns.iter().map(|_| AtomicBool::new(false)).collect();
        let keys = Self { order, columns, is_disputed, resources: Arc::clone(resources) };
        keys.check_types_apply().map(|()| keys)
    }

    fn each(&self) -> impl Iterator<Item = (&SortField, &KeyColumn)> {
        self.order.fields.iter().zip(&self.columns)
    }

    /// A column that is no string has a type of its own, which `as` may repeat but not change.
    fn check_types_apply(&self) -> Result<(), Problem> {
        let is_used = |key_type| {
            self.each()
                .any(|(field, column)| column.meaning == Meaning::Text && field.key_type == Some(key_type))
        };
        let types = self.order.fields.iter().filter_map(|field| field.key_type);
        let mut changing =
            types.filter(|it| !matches!(it, KeyType::Text { .. } | KeyType::Numeric | KeyType::Time));
        let Some(idle) = changing.find(|&key_type| !is_used(key_type)) else { return Ok(()) };
        Err(Problem::option(format!(
            "⟨as={}⟩ applies only to columns of strings. Others go by their own type, so leave it out.",
            idle.name()
        )))
    }

    /// A column that is a key with a stated type has that type.
    pub fn describe(&self, columns: &[Column]) -> Vec<ColumnType> {
        let column_type = |(index, column): (usize, &Column)| {
            let as_key = self.each().find(|(_, key)| key.route == [index] && key.meaning == Meaning::Text);
            let stated = as_key.and_then(|(field, _)| field.key_type).map(KeyType::name);
            ColumnType { name: column.name.clone(), r#type: stated.unwrap_or(&column.type_name).to_owned() }
        };
        columns.iter().enumerate().map(column_type).collect()
    }

    fn goes_by_value(&self, field: &SortField, column: &KeyColumn) -> bool {
        match column.meaning {
            Meaning::Text => {
                matches!(field.key_type, None | Some(KeyType::PLAIN_TEXT)) && self.order.locale.is_none()
            }
            meaning => meaning != Meaning::Rank,
        }
    }

    /// The first keys, as far as their order is the one that Parquet defines for their type.
    pub fn sorted_by(&self) -> Vec<SortedBy> {
        let is_plain = |(field, column): &(&SortField, &KeyColumn)| {
            self.goes_by_value(field, column) && column.meaning != Meaning::Int96
        };
        let undisputed = self.is_disputed.iter().take_while(|it| !it.load(Relaxed)).count();
        let sorted_by = |(field, column): (&SortField, &KeyColumn)| SortedBy {
            route: column.route.clone(),
            descending: field.descending,
            nulls_first: field.nulls_first,
        };
        self.each().take(undisputed).take_while(is_plain).map(sorted_by).collect()
    }

    /// `earlier` rows of all inputs precede the slab's `count`. A problem's index counts from the slab's start.
    pub fn encode(&self, slab: &Slab, count: usize, earlier: u64) -> Result<Keyed, Problem> {
        let mut work = Work {
            encoder: Encoder::new(&self.order)?,
            charge: self.resources.charge(count * size_of::<usize>())?,
            tally: Tally::default(),
        };
        let mut sample = Sample::after(earlier as usize);
        let mut sampled = Vec::new();
        let mut parts = Vec::new();
        for (number, column) in self.columns.iter().enumerate() {
            let values = Values::of((slab.for_keys)(column.route[0])?, &column.route[1..]);
            parts.push(self.encode_column(number, &values, &mut work)?);
            if !sample.is_full() && number < order::MAX_FIELDS {
                sampled.push(values);
            }
        }
        self.fill(&mut sample, &sampled, count);

        let mut keys = match <[_; 1]>::try_from(parts) {
            Ok([only]) if self.order.group_len() == 0 => only,
            Ok(only) => self.join(&only, count, &mut work.charge)?,
            Err(parts) => self.join(&parts, count, &mut work.charge)?,
        };
        keys.end_array();
        work.charge.set(keys.memory())?;
        Ok(Keyed { keys: keys.finish(work.charge), sample, tally: work.tally })
    }

    fn encode_column(
        &self,
        number: usize,
        values: &Values,
        work: &mut Work<'_>,
    ) -> Result<KeysBuilder, Problem> {
        let column = &self.columns[number];
        let meaning = column.meaning;
        let field = &self.order.fields[number];
        let count = values.positions.len();
        let ranks = column.ranks.as_ref().filter(|_| self.goes_by_value(field, column));
        let strings = values::byte_strings(&values.array).filter(|_| ranks.is_none());
        if let Some(strings) = strings.as_ref().filter(|_| meaning == Meaning::Text) {
            return self.encode_text(number, strings, &values.positions, work);
        }
        let (bytes, width) = match &strings {
            Some(strings) => (Default::default(), longest_integer(field, strings, &values.positions)?),
            None => values::fixed(&values.array).unwrap_or_default(),
        };
        let room = count * typed::room(width.max(size_of::<i128>() * usize::from(meaning == Meaning::Int96)));
        work.charge.grow(room + count * size_of::<u32>())?;
        let mut keys =
            Fixed { keys: KeysBuilder::new(count, room), field, positions: &values.positions, room };

        let descending = field.descending;
        let value = |position: usize| &bytes[position * width..][..width];
        match (meaning, width) {
            _ if let Some(ranks) = ranks => {
                keys.add(|at, out| typed::integer(ranks[at].into(), false, descending, out))
            }
            _ if let Some(strings) = &strings => {
                keys.add(|at, out| typed::long_integer(&strings(at), descending, out))
            }
            (Meaning::BigEndian, _) => keys.add(|at, out| typed::long_integer(value(at), descending, out)),
            (Meaning::Int96, _) => {
                keys.add(|at, out| typed::long_integer(&int96(value(at)), descending, out))
            }
            (Meaning::FixedBytes, _) | (_, 0) => {
                keys.add(|at, out| typed::fixed_bytes(value(at), descending, out))
            }
            (_, 1) => keys.add_numbers::<1>(meaning, &bytes, &self.is_disputed[number]),
            (_, 2) => keys.add_numbers::<2>(meaning, &bytes, &self.is_disputed[number]),
            (_, 4) => keys.add_numbers::<4>(meaning, &bytes, &self.is_disputed[number]),
            (_, 8) => keys.add_numbers::<8>(meaning, &bytes, &self.is_disputed[number]),
            _ => keys.add(|at, out| {
                let mut reversed = [0; 32];
                reversed[..width].copy_from_slice(value(at));
                reversed[..width].reverse();
                typed::long_integer(&reversed[..width], descending, out)
            }),
        }
        Ok(keys.keys)
    }

    fn encode_text(
        &self,
        number: usize,
        strings: &ByteStrings<'_>,
        positions: &[usize],
        work: &mut Work<'_>,
    ) -> Result<KeysBuilder, Problem> {
        let Work { encoder, charge, tally } = work;
        let field = &self.order.fields[number];
        let mut keys = KeysBuilder::new(positions.len(), positions.len() * size_of::<u128>());
        let mut charged = 0;
        let mut hold = |len: usize| {
            if len > charged {
                check_keys_len(len)?;
                charge.grow(len + CHARGE_STEP - charged)?;
                charged = len + CHARGE_STEP;
            }
            Ok(())
        };
        for (index, &position) in positions.iter().enumerate() {
            let value = if position == NULL { Value::Null } else { Value::Text(strings(position)) };
            if !matches!(value, Value::Text(text) if encoder.encode_short(number, text, false, &mut keys.bytes))
            {
                let mut refusal = None;
                let mut may_hold =
                    |len| hold(len).map_err(|problem: Problem| refusal = Some(problem)).is_ok();
                match encoder.encode(number, value, &mut keys.bytes, &mut Meter::new(&mut may_hold)) {
                    Ok(Encoded::Value | Encoded::Stray) => {}
                    Ok(null) => tally.add_null(number, null == Encoded::Invalid),
                    Err(unreadable) => {
                        let advice = || order::explain(&self.order, field, value, unreadable);
                        let invalid = || invalid_key(field, index, &strings(position)).with_advice(advice());
                        return Err(refusal.unwrap_or_else(invalid));
                    }
                }
            }
            keys.end_key();
            hold(keys.bytes.len())?;
        }
        tally.has_doubtful_year |= encoder.has_doubtful_year;
        Ok(keys)
    }

    /// Puts the parts of each row's key end to end.
    fn join(&self, parts: &[KeysBuilder], count: usize, charge: &mut Charge) -> Result<KeysBuilder, Problem> {
        let group_len = self.order.group_len();
        let len =
            parts.iter().map(|part| part.bytes.len()).sum::<usize>() + count * usize::from(group_len > 0);
        check_keys_len(len)?;
        charge.grow(len)?;
        let mut keys = KeysBuilder::new(count, len);
        for index in 0..count {
            for part in parts {
                let range = part.range(index);
                Padded::within(&part.bytes, range.start, range.end).append_to(&mut keys.bytes);
            }
            if group_len > 0 {
                let len = parts[..group_len].iter().map(|part| part.range(index).len()).sum();
                push_group_len(len, &mut keys.bytes);
            }
            keys.end_key();
        }
        Ok(keys)
    }

    fn fill(&self, sample: &mut Sample, columns: &[Values], count: usize) {
        let strings = columns.iter().zip(&self.columns).map(|(values, column)| {
            values::byte_strings(&values.array).filter(|_| column.meaning == Meaning::Text)
        });
        let strings = Vec::from_iter(strings);
        for index in 0..count.min(sample.room()) {
            for (number, (values, strings)) in columns.iter().zip(&strings).enumerate() {
                match (values.positions[index], strings) {
                    (NULL, _) => {}
                    (position, Some(strings)) => sample.add(number, Value::Text(strings(position))),
                    // The sample asks only whether it is a string.
                    (_, None) => sample.add(number, Value::Bool(true)),
                }
            }
            sample.end_item();
        }
    }
}

/// What encoding one batch works with.
struct Work<'o> {
    encoder: Encoder<'o>,
    charge: Charge,
    tally: Tally,
}

/// The keys of a column whose values all fit one width.
struct Fixed<'a> {
    keys: KeysBuilder,
    field: &'a SortField,
    positions: &'a [usize],
    room: usize,
}

impl Fixed<'_> {
    #[inline(always)]
    fn add(&mut self, encode: impl Fn(usize, &mut [u8]) -> usize) {
        let field = self.field;
        self.keys.add_all(self.positions, self.room, |position, out| match position {
            NULL => typed::null(field, out),
            _ => encode(position, out),
        });
    }

    fn add_numbers<const WIDTH: usize>(&mut self, meaning: Meaning, bytes: &[u8], is_disputed: &AtomicBool) {
        let descending = self.field.descending;
        let numbers = bytes.as_chunks::<WIDTH>().0;
        let bits = |position: usize| {
            let mut word = [0; size_of::<u64>()];
            word[..WIDTH].copy_from_slice(&numbers[position]);
            u64::from_le_bytes(word)
        };
        match meaning {
            Meaning::Signed => self.add(|position, out| {
                let unused = u64::BITS as usize - 8 * WIDTH;
                let value = (bits(position) << unused).cast_signed() >> unused;
                typed::integer(value.cast_unsigned(), value < 0, descending, out)
            }),
            Meaning::Float => self.add(|position, out| {
                let float = Float::<WIDTH>::from_bits(bits(position));
                if float.is_disputed() {
                    is_disputed.store(true, Relaxed);
                }
                float.key(descending, out)
            }),
            _ => self.add(|position, out| typed::integer(bits(position), false, descending, out)),
        }
    }
}

/// The nanoseconds since 1970, with the most significant byte first. They need not fit 64 bits.
/// Microseconds do. Spark lets those overflow as it writes the farthest times, so here they overflow back.
fn int96(bytes: &[u8]) -> [u8; size_of::<i128>()] {
    let nanoseconds = bytes.first_chunk().map_or(0, |bytes| i64::from_le_bytes(*bytes));
    let day = bytes.last_chunk().map_or(0, |bytes| i32::from_le_bytes(*bytes));
    let of_days = (i64::from(day) - JULIAN_DAY_OF_1970).wrapping_mul(MICROSECONDS_PER_DAY);
    let microseconds = of_days.wrapping_add(nanoseconds / 1000);
    (i128::from(microseconds) * 1000 + i128::from(nanoseconds % 1000)).to_be_bytes()
}

fn longest_integer(
    field: &SortField,
    integers: &ByteStrings<'_>,
    positions: &[usize],
) -> Result<usize, Problem> {
    let longest = positions.iter().filter(|&&at| at != NULL).map(|&at| integers(at).len()).max().unwrap_or(0);
    if longest <= typed::MAX_INTEGER_LEN {
        return Ok(longest);
    }
    let detail = format!(
        "The key {} has a decimal of over {} bytes, which is the limit. Sort by another column.",
        quote(&field.path.spelling),
        typed::MAX_INTEGER_LEN
    );
    Err(Problem::new(Code::InvalidKey, detail))
}

fn check_keys_len(len: usize) -> Result<(), Problem> {
    let detail = "The keys of some rows take over 2 GiB together, which is the limit. Sort by shorter ones.";
    if len <= MAX_KEYS_LEN { Ok(()) } else { Err(Problem::new(Code::BodyTooLarge, detail)) }
}

fn invalid_key(field: &SortField, index: usize, text: &[u8]) -> Problem {
    let place = Place { index: Some(index as u64), ..Place::default() };
    Problem::at(place, Code::InvalidKey, format!("{}, {},", field.subject(), quote(text)))
}
