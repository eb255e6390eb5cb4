//! Enough of Thrift's compact protocol to see what the library takes on trust: that a footer's lists are as long
//! as they claim, how deep its schema is, whether it is encrypted, and how long a page is.

use std::io::Read;

/// The kinds of field.
const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const I16: u8 = 4;
const I64: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const STRUCT: u8 = 12;
/// Parquet nests its lists and structs less deeply.
const MAX_DEPTH: usize = 16;

/// The ids of fields, in `FileMetaData`, `SchemaElement` and `PageHeader`.
const SCHEMA: i64 = 2;
const ENCRYPTION_ALGORITHM: i64 = 8;
const NUM_CHILDREN: i64 = 5;
const UNCOMPRESSED_PAGE_SIZE: i64 = 2;
const COMPRESSED_PAGE_SIZE: i64 = 3;

#[derive(Default)]
pub struct Outline {
    /// How many groups lie around the deepest column.
    pub depth: usize,
    pub is_encrypted: bool,
}

/// `None` if the footer is malformed.
pub fn outline(footer: &[u8]) -> Option<Outline> {
    let mut thrift = Thrift(footer);
    let mut outline = Outline::default();
    let mut id = 0;
    while let Some(kind) = thrift.field(&mut id)? {
        outline.is_encrypted |= id == ENCRYPTION_ALGORITHM;
        match id {
            SCHEMA => outline.depth = outline.depth.max(thrift.schema_depth()?),
            _ => thrift.skip(kind, 0)?,
        }
    }
    Some(outline)
}

/// The bytes of a page once decompressed, and as it is stored.
pub fn page_lens(header: impl Read) -> Option<(usize, usize)> {
    let [plain, stored] = Thrift(header).integers([UNCOMPRESSED_PAGE_SIZE, COMPRESSED_PAGE_SIZE])?;
    let len = |len: i64| usize::try_from(i32::try_from(len).ok()?).ok();
    len(plain).zip(len(stored))
}

struct Thrift<R>(R);

impl<R: Read> Thrift<R> {
    fn schema_depth(&mut self) -> Option<usize> {
        // For each open group, the children that are still to come.
        let mut open: Vec<i64> = Vec::new();
        let mut deepest = 0;
        for _ in 0..self.list()?.0 {
            let [children] = self.integers([NUM_CHILDREN])?;
            while open.pop_if(|left| *left == 0).is_some() {}
            if let Some(left) = open.last_mut() {
                *left -= 1;
            }
            open.extend(Some(children).filter(|&children| children > 0));
            deepest = deepest.max(open.len());
        }
        Some(deepest)
    }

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
        self.varint().map(|zigzag| (zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed())
    }

    fn varint(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    fn byte(&mut self) -> Option<u8> {
        let mut byte = [0];
        self.0.read_exact(&mut byte).ok().map(|()| byte[0])
    }
}
