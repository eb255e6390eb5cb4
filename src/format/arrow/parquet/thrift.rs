//! A minimal reader and writer of Thrift's compact protocol, in which Parquet's footers and page headers are encoded.
//! It can pick fields out of a struct, and copy a struct without some of its fields.

use std::io::Read;

use super::varint::{self, push_varint, read_byte};

// These constants are the compact protocol's codes for the type of a field.
const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const I16: u8 = 4;
pub const I32: u8 = 5;
const I64: u8 = 6;
const DOUBLE: u8 = 7;
pub const BINARY: u8 = 8;
pub const LIST: u8 = 9;
pub const STRUCT: u8 = 12;
/// Lists and structs that are nested deeper than this count as malformed. Valid Parquet metadata is shallower.
const MAX_DEPTH: usize = 16;

/// Appends the header of a field to `out`. The id is encoded relative to `last`, the id of the previous field, and
/// `last` is then set to `id`.
pub fn push_field(id: i64, kind: u8, last: &mut i64, out: &mut Vec<u8>) {
    match id - std::mem::replace(last, id) {
        step @ 1..=15 => out.push((step as u8) << 4 | kind),
        _ => {
            out.push(kind);
            push_varint((id << 1 ^ id >> 63) as usize, out);
        }
    }
}

/// Appends the header of a list of `len` structs to `out`.
pub fn push_struct_list_header(len: usize, out: &mut Vec<u8>) {
    out.push((len.min(0xf) as u8) << 4 | STRUCT);
    if len >= 0xf {
        push_varint(len, out);
    }
}

pub fn push_binary(bytes: &[u8], out: &mut Vec<u8>) {
    push_varint(bytes.len(), out);
    out.extend_from_slice(bytes);
}

/// Reads values in Thrift's compact protocol. Each method returns `None` if the bytes are malformed.
pub struct ThriftReader<R>(pub R);

impl<'f> ThriftReader<&'f [u8]> {
    /// Reads a struct, and returns its binary fields with the given ids. A field that the struct lacks is `None`.
    pub fn binaries<const N: usize>(&mut self, ids: [i64; N]) -> Option<[Option<&'f [u8]>; N]> {
        self.fields(ids, |bytes| {
            let len = usize::try_from(varint::read(bytes)?).ok()?;
            bytes.split_off(..len).map(Some)
        })
    }

    /// Copies the next Thrift value to `out`, without the fields for which `is_dropped` returns true. `is_dropped` is
    /// called for each nested field with the path of ids that leads to it, its type, and the input from its value on.
    pub fn copy(
        &mut self,
        kind: u8,
        path: &mut Vec<i64>,
        is_dropped: &impl Fn(&[i64], u8, &[u8]) -> bool,
        out: &mut Vec<u8>,
    ) -> Option<()> {
        let start = self.0;
        match (kind, ThriftReader(start).list()) {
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
                push_struct_list_header(len as usize, out);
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

impl<R: Read> ThriftReader<R> {
    /// Reads the header of a list, and returns the list's length and the type of its elements.
    pub fn list(&mut self) -> Option<(u64, u8)> {
        let byte = read_byte(&mut self.0)?;
        let len = if byte >> 4 == 0xf { varint::read(&mut self.0)? } else { (byte >> 4).into() };
        // A boolean in a list takes a whole byte, unlike a boolean field, so its type is reported as `BYTE`.
        Some((len, (byte & 0xf).max(BYTE)))
    }

    /// Reads a struct, and returns its fields with the given ids, each decoded by `read`. A field that the struct lacks
    /// has its type's default value.
    pub fn fields<T: Copy + Default, const N: usize>(
        &mut self,
        ids: [i64; N],
        read: impl Fn(&mut R) -> Option<T>,
    ) -> Option<[T; N]> {
        let mut found = [T::default(); N];
        let mut id = 0;
        while let Some(kind) = self.field(&mut id)? {
            match ids.iter().position(|&wanted| wanted == id) {
                Some(index) => found[index] = read(&mut self.0)?,
                None => self.skip(kind, 0)?,
            }
        }
        Some(found)
    }

    /// Reads the header of a struct's next field, and returns its type, or `Some(None)` at the end of the struct.
    /// `id` must hold the id of the previous field, and is set to the id of the new one.
    pub fn field(&mut self, id: &mut i64) -> Option<Option<u8>> {
        let byte = read_byte(&mut self.0)?;
        if byte == 0 {
            return Some(None);
        }
        *id = if byte >> 4 == 0 {
            (varint::read_signed(&mut self.0)? as i16).into()
        } else {
            *id + i64::from(byte >> 4)
        };
        Some(Some(byte & 0xf))
    }

    pub fn skip(&mut self, kind: u8, depth: usize) -> Option<()> {
        match kind {
            TRUE | FALSE => {}
            BYTE => _ = read_byte(&mut self.0)?,
            I16..=I64 => _ = varint::read(&mut self.0)?,
            DOUBLE => self.0.read_exact(&mut [0; size_of::<f64>()]).ok()?,
            BINARY => (0..varint::read(&mut self.0)?).try_for_each(|_| read_byte(&mut self.0).map(drop))?,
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
}
