//! Reads and edits the Thrift bytes of footers and page headers directly. That is needed for fields that the
//! `parquet` crate trusts without a check, fails to read, or writes in a way that other readers reject.

use std::io::Read;

use super::layout::ParquetWriteSettings;
use super::thrift::{
    BINARY, I32, LIST, STRUCT, ThriftReader, push_binary, push_field, push_struct_list_header,
};
use super::varint;

// These constants are the ids of fields in Parquet's Thrift structs `FileMetaData`, `SchemaElement`, `RowGroup`,
// `PageHeader` and `ColumnMetaData`.
const SCHEMA: i64 = 2;
const ROW_GROUPS: i64 = 4;
const KEY_VALUE_METADATA: i64 = 5;
const CREATED_BY: i64 = 6;
const COLUMN_ORDERS: i64 = 7;
const ENCRYPTION_ALGORITHM: i64 = 8;
const NAME: i64 = 4;
const NUM_CHILDREN: i64 = 5;
const SORTING_COLUMNS: i64 = 4;
const UNCOMPRESSED_PAGE_SIZE: i64 = 2;
const COMPRESSED_PAGE_SIZE: i64 = 3;
const DICTIONARY_PAGE_OFFSET: i64 = 11;
const BLOOM_FILTER_LENGTH: i64 = 15;
/// The Thrift bytes of the column order `TYPE_ORDER`: a union whose first member, an empty struct, is set.
const TYPE_ORDER: [u8; 3] = [1 << 4 | STRUCT, 0, 0];

/// One key of a file's key-value metadata, with its optional value. Neither has to be UTF-8.
pub type MetadataPair = (Vec<u8>, Option<Vec<u8>>);

/// The facts that are read from a footer before the `parquet` crate is allowed to parse it.
#[derive(Default)]
pub struct FooterSummary {
    /// The number of groups that enclose the most deeply nested column, including the schema's root.
    pub depth: usize,
    /// The total length in bytes of the paths of all fields in the schema. A path has the names of a field and its
    /// enclosing groups.
    pub paths_len: usize,
    pub is_encrypted: bool,
    pub pairs: Vec<MetadataPair>,
}

/// Scans a footer for four facts: whether the file is encrypted, its key-value pairs, the depth of its schema, and the
/// total length of the schema's paths. Returns `None` if the footer is malformed.
pub fn summarise_footer(footer: &[u8]) -> Option<FooterSummary> {
    let mut thrift = ThriftReader(footer);
    let mut summary = FooterSummary::default();
    let mut id = 0;
    while let Some(kind) = thrift.field(&mut id)? {
        summary.is_encrypted |= id == ENCRYPTION_ALGORITHM;
        match id {
            SCHEMA => read_schema(&mut thrift, &mut summary)?,
            KEY_VALUE_METADATA => summary.pairs = read_pairs(&mut thrift)?,
            _ => thrift.skip(kind, 0)?,
        }
    }
    Some(summary)
}

fn read_schema(thrift: &mut ThriftReader<&[u8]>, summary: &mut FooterSummary) -> Option<()> {
    // The stack has an entry for each enclosing group: the number of its unread children, and its path's length.
    let mut open: Vec<(i64, usize)> = Vec::new();
    for _ in 0..thrift.list()?.0 {
        let [name] = ThriftReader(thrift.0).binaries([NAME])?;
        let [children] = thrift.fields([NUM_CHILDREN], varint::read_signed)?;
        while open.pop_if(|(left, _)| *left == 0).is_some() {}
        let mut path_len = name.map_or(0, <[u8]>::len);
        if let Some((left, outer_len)) = open.last_mut() {
            *left -= 1;
            path_len += *outer_len;
        }
        if children > 0 {
            open.push((children, path_len));
        }
        summary.depth = summary.depth.max(open.len());
        summary.paths_len = summary.paths_len.saturating_add(path_len);
    }
    Some(())
}

fn read_pairs(thrift: &mut ThriftReader<&[u8]>) -> Option<Vec<MetadataPair>> {
    let count = thrift.list()?.0;
    let mut pair = || {
        let [key, value] = thrift.binaries([1, 2])?;
        Some((key?.to_vec(), value.map(<[u8]>::to_vec)))
    };
    (0..count).map(|_| pair()).collect()
}

/// Returns a copy of an input's footer without the fields that the `parquet` crate would fail on, or `None` if the
/// footer is malformed.
pub fn sanitise_footer(footer: &[u8]) -> Option<Vec<u8>> {
    let is_dropped = |path: &[i64], kind: u8, value: &[u8]| match path {
        [KEY_VALUE_METADATA] => true,
        // Older versions of parquet-mr write an offset of 0 for a chunk that has no dictionary page.
        [ROW_GROUPS, _, _, DICTIONARY_PAGE_OFFSET] => value.starts_with(&[0]),
        // Dremio stored a list of its own under the id that Parquet uses for the length of a Bloom filter.
        [ROW_GROUPS, _, _, BLOOM_FILTER_LENGTH] => kind != I32,
        _ => false,
    };
    let mut copy = Vec::with_capacity(footer.len());
    ThriftReader(footer).copy(STRUCT, &mut Vec::new(), &is_dropped, &mut copy).map(|()| copy)
}

/// Returns the output's footer: the one that the `parquet` crate wrote, with our key-value metadata, `created_by` and
/// column orders. The crate would declare newer column orders for floats and INT96, for which most readers ignore the
/// statistics and some refuse the file. The row groups' declarations of sorting columns are dropped unless `is_sorted`
/// is set.
pub fn finish_footer(footer: &[u8], layout: &ParquetWriteSettings, is_sorted: bool) -> Option<Vec<u8>> {
    let ParquetWriteSettings { pairs, created_by, leaves, .. } = layout;
    let mut out = Vec::with_capacity(footer.len());
    let is_dropped = |path: &[i64], _: u8, _: &[u8]| {
        path[0] > ROW_GROUPS || (!is_sorted && path == [ROW_GROUPS, SORTING_COLUMNS])
    };
    ThriftReader(footer).copy(STRUCT, &mut Vec::new(), &is_dropped, &mut out)?;
    // The byte that ends the struct is removed, so that more fields can be appended.
    out.pop();
    let mut last = ROW_GROUPS;
    if !pairs.is_empty() {
        push_field(KEY_VALUE_METADATA, LIST, &mut last, &mut out);
        push_struct_list_header(pairs.len(), &mut out);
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
    push_struct_list_header(leaves.len(), &mut out);
    out.extend(TYPE_ORDER.repeat(leaves.len()));
    out.push(0);
    Some(out)
}

/// Reads a page header, and returns the page's uncompressed and compressed size, or `None` if it is malformed.
pub fn page_lens(header: impl Read) -> Option<(usize, usize)> {
    let ids = [UNCOMPRESSED_PAGE_SIZE, COMPRESSED_PAGE_SIZE];
    let [plain, stored] = ThriftReader(header).fields(ids, varint::read_signed)?;
    let len = |len: i64| usize::try_from(i32::try_from(len).ok()?).ok();
    len(plain).zip(len(stored))
}
