//! Enough of Thrift's compact protocol to pick fields out of a struct, and to copy it without some.

use std::io::Read;

use super::varint::{self, push_varint};

/// The kinds of field.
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
/// Parquet nests its lists and structs less deeply.
const MAX_DEPTH: usize = 16;

/// `last` is the id of the field before it, and moves on.
pub fn push_field(id: i64, kind: u8, last: &mut i64, out: &mut Vec<u8>) {
    match id - std::mem::replace(last, id) {
        step @ 1..=15 => out.push((step as u8) << 4 | kind),
        _ => {
            out.push(kind);
            push_varint((id << 1 ^ id >> 63) as usize, out);
        }
    }
}

pub fn push_structs_len(len: usize, out: &mut Vec<u8>) {
    out.push((len.min(0xf) as u8) << 4 | STRUCT);
    if len >= 0xf {
        push_varint(len, out);
    }
}

pub fn push_binary(bytes: &[u8], out: &mut Vec<u8>) {
    push_varint(bytes.len(), out);
    out.extend_from_slice(bytes);
}

pub struct Thrift<R>(pub R);

impl<'f> Thrift<&'f [u8]> {
    /// Reads a struct, and returns its fields of these ids.
    pub fn binaries<const N: usize>(&mut self, ids: [i64; N]) -> Option<[Option<&'f [u8]>; N]> {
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
    pub fn copy(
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
    pub fn list(&mut self) -> Option<(u64, u8)> {
        let byte = self.byte()?;
        let len = if byte >> 4 == 0xf { self.varint()? } else { (byte >> 4).into() };
        // In a list, a boolean has a byte of its own.
        Some((len, (byte & 0xf).max(BYTE)))
    }

    /// Reads a struct, and returns its fields of these ids, or 0 for those that it lacks.
    pub fn integers<const N: usize>(&mut self, ids: [i64; N]) -> Option<[i64; N]> {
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
    pub fn field(&mut self, id: &mut i64) -> Option<Option<u8>> {
        let byte = self.byte()?;
        if byte == 0 {
            return Some(None);
        }
        *id = if byte >> 4 == 0 { (self.integer()? as i16).into() } else { *id + i64::from(byte >> 4) };
        Some(Some(byte & 0xf))
    }

    pub fn skip(&mut self, kind: u8, depth: usize) -> Option<()> {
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
