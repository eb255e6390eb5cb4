//! The fields of footers and page headers that the library takes on trust, or cannot read or write as they must be.

use std::io::Read;

use super::thrift::{BINARY, I32, LIST, STRUCT, Thrift, push_binary, push_field, push_structs_len};

/// The ids of fields, in `FileMetaData`, `SchemaElement`, `RowGroup`, `PageHeader` and `ColumnMetaData`.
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
            SCHEMA => read_schema(&mut thrift, &mut outline)?,
            KEY_VALUE_METADATA => outline.pairs = read_pairs(&mut thrift)?,
            _ => thrift.skip(kind, 0)?,
        }
    }
    Some(outline)
}

fn read_schema(thrift: &mut Thrift<&[u8]>, outline: &mut Outline) -> Option<()> {
    // For each open group, the children that are still to come, and the length of its path.
    let mut open: Vec<(i64, usize)> = Vec::new();
    for _ in 0..thrift.list()?.0 {
        let [name] = Thrift(thrift.0).binaries([NAME])?;
        let [children] = thrift.integers([NUM_CHILDREN])?;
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

fn read_pairs(thrift: &mut Thrift<&[u8]>) -> Option<Vec<Pair>> {
    let count = thrift.list()?.0;
    let mut pair = || {
        let [key, value] = thrift.binaries([1, 2])?;
        Some((key?.to_vec(), value.map(<[u8]>::to_vec)))
    };
    (0..count).map(|_| pair()).collect()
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
/// readers ignore the statistics, and some refuse the file. Unless `is_sorted`, the sorting columns are dropped.
pub fn finished(
    footer: &[u8],
    pairs: &[Pair],
    created_by: &str,
    leaf_count: usize,
    is_sorted: bool,
) -> Option<Vec<u8>> {
    let mut out = Vec::with_capacity(footer.len());
    let is_dropped = |path: &[i64], _: u8, _: &[u8]| {
        path[0] > ROW_GROUPS || (!is_sorted && path == [ROW_GROUPS, SORTING_COLUMNS])
    };
    Thrift(footer).copy(STRUCT, &mut Vec::new(), &is_dropped, &mut out)?;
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

/// The bytes of a page once decompressed, and as it is stored.
pub fn page_lens(header: impl Read) -> Option<(usize, usize)> {
    let [plain, stored] = Thrift(header).integers([UNCOMPRESSED_PAGE_SIZE, COMPRESSED_PAGE_SIZE])?;
    let len = |len: i64| usize::try_from(i32::try_from(len).ok()?).ok();
    len(plain).zip(len(stored))
}
