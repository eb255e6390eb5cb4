"""Tables as pyarrow has them: reading and writing them, and its own stable order."""

import subprocess

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from service import BINARY


def patsort(*arguments, **options):
    return subprocess.run(
        [BINARY, *map(str, arguments)], capture_output=True, check=False, timeout=300, **options
    )


def sort(source, *flags):
    done = patsort("sort", source, *flags)
    assert done.returncode == 0, done.stderr
    return done.stdout


def refusal(*arguments):
    done = patsort(*arguments)
    assert done.returncode in (1, 2) and not done.stdout and b"panicked" not in done.stderr, done
    return done.stderr.decode()


def read(data, **options):
    if data.startswith(b"PAR1"):
        return pq.ParquetFile(pa.BufferReader(data), **options).read()
    return (pa.ipc.open_file if data.startswith(b"ARROW1") else pa.ipc.open_stream)(data).read_all()


def write(table, path, rows=None, **options):
    """The extension says how. `rows` are those of a row group or a batch."""
    if path.suffix == ".parquet":
        pq.write_table(table, path, row_group_size=rows, **options)
        return path
    new = pa.ipc.new_stream if path.suffix == ".arrows" else pa.ipc.new_file
    with new(path, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table, max_chunksize=rows)
    return path


def sortable(column):
    """The same values in a type that pyarrow sorts, or None if they have no order."""
    kind = column.type
    if isinstance(kind, pa.BaseExtensionType):
        return sortable(pa.chunked_array([chunk.storage for chunk in column.chunks], kind.storage_type))
    if pa.types.is_dictionary(kind):
        chunks = [chunk.dictionary_decode() for chunk in column.chunks]
        return sortable(pa.chunked_array(chunks, kind.value_type))
    if pa.types.is_run_end_encoded(kind):
        return sortable(pc.run_end_decode(column))
    if pa.types.is_nested(kind) or str(kind) in ("day_time_interval", "month_day_nano_interval"):
        return None
    if pa.types.is_string_view(kind) or pa.types.is_binary_view(kind):
        return column.cast(pa.large_binary())
    if str(kind) == "month_interval":
        return as_numbers(column)
    if pa.types.is_decimal(kind):
        return column.cast(pa.decimal256(kind.precision, kind.scale))
    return column.cast(pa.float32()) if pa.types.is_float16(kind) else column


def as_numbers(months):
    """Python has no class for arrays of this type, but pyarrow takes a stream of them under another."""
    as_int32 = pa.schema([("months", pa.int32())]).serialize().to_pybytes()
    batches = [batch.serialize().to_pybytes() for batch in pa.table({"months": months}).to_batches()]
    return read(b"".join([as_int32, *batches]))[0]


def take(table, indices):
    try:
        return table.take(indices)
    except pa.ArrowNotImplementedError:
        return pa.concat_tables(
            [table.slice(0, 0), *(table.slice(index, 1) for index in indices.to_pylist())]
        )


def assert_same(actual, expected):
    assert actual.schema.equals(expected.schema, check_metadata=True), (actual.schema, expected.schema)
    for index in range(expected.num_columns):
        ours, theirs = actual.select([index]), expected.select([index])
        # NaN equals nothing, and the same values may have other dictionaries.
        is_same = ours.equals(theirs) or repr(ours.to_pylist()) == repr(theirs.to_pylist())
        assert is_same, expected.field(index)
    assert actual.num_rows == expected.num_rows


def most_resident(budget):
    return 1.25 * budget + 24


def sort_within(budget, source, target, *flags, route="sort"):
    """Returns what it printed if it failed."""
    command = [BINARY, route, source, f"--memory-budget={budget}MiB", "-o", target, *flags]
    done = subprocess.run(
        ["/usr/bin/time", "--format=%M", *command], stderr=subprocess.PIPE, check=False, text=True
    )
    *message, peak = done.stderr.splitlines()
    assert int(peak) / 1024 <= most_resident(budget), peak
    assert done.returncode in (0, 1)
    return " ".join(message) if done.returncode else None
