//! Enough of Thrift's compact protocol to see what the library takes on trust, and to edit the fields of a footer
//! that it cannot read or write.

use std::io::Read;

use super::varint::{self, push_varint};

/// The kinds of field.
const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const I16: u8 = 4;
const I32: u8 = 5;
const I64: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const STRUCT: u8 = 12;
/// Parquet nests its lists and structs less deeply.
const MAX_DEPTH: usize = 16;

/// The ids of fields, in `FileMetaData`, `SchemaElement`, `PageHeader` and `ColumnMetaData`.
const SCHEMA: i64 = 2;
const ROW_GROUPS: i64 = 4;
const KEY_VALUE_METADATA: i64 = 5;
const CREATED_BY: i64 = 6;
const COLUMN_ORDERS: i64 = 7;
const ENCRYPTION_ALGORITHM: i64 = 8;
const NAME: i64 = 4;
const NUM_CHILDREN: i64 = 5;
const UNCOMPRESSED_PAGE_SIZE: i64 = 2;
const COMPRESSED_PAGE_SIZE: i64 = 3;
const DICTIONARY_PAGE_OFFSET: i64 = 11;
const BLOOM_FILTER_LENGTH: i64 = 15;
/// A `ColumnOrder` whose first member is set, which is an empty struct.
const TYPE_ORDER: [u8; 3] = [1 << 4 | STRUCT, 0, 0];

/// A key of a file's metadata, and its value. Neither need be UTF-8.
pub type Pair = (Vec<u8>, Option<Vec<u8>>);

#[derive(Default)]
pub struct Outline {
    /// How many groups lie around the deepest column.
    pub depth: usize,
    /// The bytes of each field's name and those of the groups around it, all added up.
    pub paths_len: usize,
    pub is_encrypted: bool,
    pub pairs: Vec<Pair>,
}

/// `None` if the footer is malformed.
pub fn outline(footer: &[u8]) -> Option<Outline> {
    let mut thrift = Thrift(footer);
    let mut outline = Outline::default();
    let mut id = 0;
    while let Some(kind) = thrift.field(&mut id)? {
        outline.is_encrypted |= id == ENCRYPTION_ALGORITHM;
        match id {
            SCHEMA => thrift.schema(&mut outline)?,
            KEY_VALUE_METADATA => outline.pairs = thrift.pairs()?,
            _ => thrift.skip(kind, 0)?,
        }
    }
    Some(outline)
}

/// The footer without the fields that the library would fail on.
pub fn readable(footer: &[u8]) -> Option<Vec<u8>> {
    let is_dropped = |path: &[i64], kind: u8, value: &[u8]| match path {
        [KEY_VALUE_METADATA] => true,
        // Older versions of parquet-mr write 0 for none.
        [ROW_GROUPS, _, _, DICTIONARY_PAGE_OFFSET] => value.starts_with(&[0]),
        // Dremio had a list of its own under this id.
        [ROW_GROUPS, _, _, BLOOM_FILTER_LENGTH] => kind != I32,
        _ => false,
    };
    let mut copy = Vec::with_capacity(footer.len());
    Thrift(footer).copy(STRUCT, &mut Vec::new(), &is_dropped, &mut copy).map(|()| copy)
}

/// The library's footer with these last fields. It would declare newer orders for floats and INT96, for which most
/// readers ignore the statistics, and some refuse the file.
pub fn finished(footer: &[u8], pairs: &[Pair], created_by: &str, leaf_count: usize) -> Option<Vec<u8>> {
    let mut out = Vec::with_capacity(footer.len());
    Thrift(footer).copy(STRUCT, &mut Vec::new(), &|path, _, _| path[0] > ROW_GROUPS, &mut out)?;
    out.pop();
    let mut last = ROW_GROUPS;
    if !pairs.is_empty() {
        push_field(KEY_VALUE_METADATA, LIST, &mut last, &mut out);
        push_structs_len(pairs.len(), &mut out);
        for (key, value) in pairs {
            for bytes in [key].into_iter().chain(value) {
                out.push(1 << 4 | BINARY);
                push_binary(bytes, &mut out);
            }
            out.push(0);
        }
    }
    push_field(CREATED_BY, BINARY, &mut last, &mut out);
    push_binary(created_by.as_bytes(), &mut out);
    push_field(COLUMN_ORDERS, LIST, &mut last, &mut out);
    push_structs_len(leaf_count, &mut out);
    out.extend(TYPE_ORDER.repeat(leaf_count));
    out.push(0);
    Some(out)
}

/// `last` is the id of the field before it, and moves on.
fn push_field(id: i64, kind: u8, last: &mut i64, out: &mut Vec<u8>) {
    match id - std::mem::replace(last, id) {
        step @ 1..=15 => out.push((step as u8) << 4 | kind),
        _ => {
            out.push(kind);
            push_varint((id << 1 ^ id >> 63) as usize, out);
        }
    }
}

fn push_structs_len(len: usize, out: &mut Vec<u8>) {
    out.push((len.min(0xf) as u8) << 4 | STRUCT);
    if len >= 0xf {
        push_varint(len, out);
    }
}

fn push_binary(bytes: &[u8], out: &mut Vec<u8>) {
    push_varint(bytes.len(), out);
    out.extend_from_slice(bytes);
}

/// The bytes of a page once decompressed, and as it is stored.
pub fn page_lens(header: impl Read) -> Option<(usize, usize)> {
    let [plain, stored] = Thrift(header).integers([UNCOMPRESSED_PAGE_SIZE, COMPRESSED_PAGE_SIZE])?;
    let len = |len: i64| usize::try_from(i32::try_from(len).ok()?).ok();
    len(plain).zip(len(stored))
}

struct Thrift<R>(R);

impl<'f> Thrift<&'f [u8]> {
    fn schema(&mut self, outline: &mut Outline) -> Option<()> {
        // For each open group, the children that are still to come, and the length of its path.
        let mut open: Vec<(i64, usize)> = Vec::new();
        for _ in 0..self.list()?.0 {
            let [name] = Thrift(self.0).binaries([NAME])?;
            let [children] = self.integers([NUM_CHILDREN])?;
            while open.pop_if(|(left, _)| *left == 0).is_some() {}
            let mut path_len = name.map_or(0, <[u8]>::len);
            if let Some((left, outer_len)) = open.last_mut() {
                *left -= 1;
                path_len += *outer_len;
            }
            open.extend((children > 0).then_some((children, path_len)));
            outline.depth = outline.depth.max(open.len());
            outline.paths_len = outline.paths_len.saturating_add(path_len);
        }
        Some(())
    }

    fn pairs(&mut self) -> Option<Vec<Pair>> {
        let count = self.list()?.0;
        let mut pair = || {
            let [key, value] = self.binaries([1, 2])?;
            Some((key?.to_vec(), value.map(<[u8]>::to_vec)))
        };
        (0..count).map(|_| pair()).collect()
    }

    /// Reads a struct, and returns its fields of these ids.
    fn binaries<const N: usize>(&mut self, ids: [i64; N]) -> Option<[Option<&'f [u8]>; N]> {
        let mut found = [None; N];
        let mut id = 0;
        while let Some(kind) = self.field(&mut id)? {
            match ids.iter().position(|&wanted| wanted == id) {
                Some(index) => {
                    let len = usize::try_from(self.varint()?).ok()?;
                    found[index] = Some(self.0.split_off(..len)?);
                }
                None => self.skip(kind, 0)?,
            }
        }
        Some(found)
    }

    /// Copies a value. `is_dropped` is shown each field within: the ids that lead to it, its kind and its bytes.
    fn copy(
        &mut self,
        kind: u8,
        path: &mut Vec<i64>,
        is_dropped: &impl Fn(&[i64], u8, &[u8]) -> bool,
        out: &mut Vec<u8>,
    ) -> Option<()> {
        let start = self.0;
        match (kind, Thrift(start).list()) {
            (STRUCT, _) if path.len() < MAX_DEPTH => {
                let (mut id, mut last) = (0, 0);
                while let Some(kind) = self.field(&mut id)? {
                    path.push(id);
                    if is_dropped(path, kind, self.0) {
                        self.skip(kind, 0)?;
                    } else {
                        push_field(id, kind, &mut last, out);
                        self.copy(kind, path, is_dropped, out)?;
                    }
                    path.pop();
                }
                out.push(0);
            }
            (LIST, Some((len, STRUCT))) => {
                self.list()?;
                push_structs_len(len as usize, out);
                (0..len).try_for_each(|_| self.copy(STRUCT, path, is_dropped, out))?;
            }
            _ => {
                self.skip(kind, 0)?;
                out.extend_from_slice(&start[..start.len() - self.0.len()]);
            }
        }
        Some(())
    }
}

impl<R: Read> Thrift<R> {
    /// The length of a list, and the kind of its elements.
    fn list(&mut self) -> Option<(u64, u8)> {
        let byte = self.byte()?;
        let len = if byte >> 4 == 0xf { self.varint()? } else { (byte >> 4).into() };
        // In a list, a boolean has a byte of its own.
        Some((len, (byte & 0xf).max(BYTE)))
    }

    /// Reads a struct, and returns its fields of these ids, or 0 for those that it lacks.
    fn integers<const N: usize>(&mut self, ids: [i64; N]) -> Option<[i64; N]> {
        let mut found = [0; N];
        let mut id = 0;
        while let Some(kind) = self.field(&mut id)? {
            match ids.iter().position(|&wanted| wanted == id) {
                Some(index) => found[index] = self.integer()?,
                None => self.skip(kind, 0)?,
            }
        }
        Some(found)
    }

    /// The kind of the next field, or `Some(None)` at the end of the struct. `id` moves on to its id.
    fn field(&mut self, id: &mut i64) -> Option<Option<u8>> {
        let byte = self.byte()?;
        if byte == 0 {
            return Some(None);
        }
        *id = if byte >> 4 == 0 { (self.integer()? as i16).into() } else { *id + i64::from(byte >> 4) };
        Some(Some(byte & 0xf))
    }

    fn skip(&mut self, kind: u8, depth: usize) -> Option<()> {
        match kind {
            TRUE | FALSE => {}
            BYTE => _ = self.byte()?,
            I16..=I64 => _ = self.varint()?,
            DOUBLE => self.0.read_exact(&mut [0; size_of::<f64>()]).ok()?,
            BINARY => (0..self.varint()?).try_for_each(|_| self.byte().map(drop))?,
            LIST if depth < MAX_DEPTH => {
                let (len, kind) = self.list()?;
                (0..len).try_for_each(|_| self.skip(kind, depth + 1))?;
            }
            STRUCT if depth < MAX_DEPTH => {
                while let Some(kind) = self.field(&mut 0)? {
                    self.skip(kind, depth + 1)?;
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn integer(&mut self) -> Option<i64> {
        varint::read_signed(&mut self.0)
    }

    fn varint(&mut self) -> Option<u64> {
        varint::read(&mut self.0)
    }

    fn byte(&mut self) -> Option<u8> {
        let mut byte = [0];
        self.0.read_exact(&mut byte).ok().map(|()| byte[0])
    }
}
