"""patsort from file to file, beside ClickHouse, DuckDB, Polars, GNU sort and lnav.

Usage: main.py BINARY [WORD]…, where words pick rows. PATSORT_DATA names the folder of real files.
"""

import filecmp
import json
import os
import random
import re
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import duckdb
import polars
from engines import (
    CORES,
    ENGINES,
    PARQUET_ENGINES,
    TOP_THREE,
    Keys,
    arrow_with_polars,
    typed_with_duckdb,
    with_duckdb,
    with_gnu_sort,
)
from floor import answering_with
from inputs import write_flights, write_logs, write_merged, write_orders, write_others, write_typed

BINARY, *WORDS = sys.argv[1:]
DATA = Path(os.environ["PATSORT_DATA"])
ROUNDS = 5
DELAY: Keys = [("delay", False)]
ORIGIN: Keys = [("origin", False), ("delay", True)]
BEST_OF_GROUPS = ["--per=origin", "--by=delay:desc", "--limit=3"]
Sort = Callable[[Path], object]


def by(keys: Keys) -> str:
    return ",".join(name + (":desc" if descending else "") for name, descending in keys)


def is_wanted(name: str) -> bool:
    return not WORDS or any(word in name for word in WORDS)


def command(source: Path, flags: list[str], target: Path) -> None:
    subprocess.run([BINARY, "sort", source, *flags, "-o", target], check=True)


def curl(source: Path, url: str, target: Path) -> None:
    subprocess.run(["curl", "-sSf", "-T", source, url, "-o", target], check=True)


def race(name: str, suffix: str, sorts: dict[str, Sort], agree: Callable[[Path, Path], bool]) -> None:
    """Prints the median times, and how the first compares with the fastest of the others."""
    if not is_wanted(name):
        return
    times: dict[str, list[float]] = {contender: [] for contender in sorts}
    with tempfile.TemporaryDirectory(dir=FOLDER) as folder:
        targets = {contender: Path(folder, f"{number}{suffix}") for number, contender in enumerate(sorts)}
        # The first turn warms each one up.
        for _ in range(1 + ROUNDS):
            for contender, sort in sorts.items():
                targets[contender].unlink(missing_ok=True)
                # No turn pays for what an earlier one left unwritten.
                os.sync()
                started = time.perf_counter()
                sort(targets[contender])
                times[contender].append(time.perf_counter() - started)
        ours, *others = targets.values()
        assert all(agree(ours, other) for other in others), name
    first, *rest = [(contender, statistics.median(turns[1:])) for contender, turns in times.items()]
    rivals = ", ".join(f"{contender} {seconds:.2f}" for contender, seconds in rest)
    ratio = min(seconds for _, seconds in rest) / first[1]
    print(f"| {name} | {first[1]:.2f} | {rivals} | **{ratio:.1f}** |", flush=True)


def same_values(values: str, table: str, a: Path, b: Path) -> bool:
    """Both are SQL, and `table` has `{}` for the path."""
    first, second = (
        duckdb.execute(f"SELECT hash({values}) AS key FROM {table.format(path)}").fetchnumpy()["key"]
        for path in (a, b)
    )
    return len(first) == len(second) > 0 and bool((first == second).all())


def same_keys(keys: Keys, a: Path, b: Path) -> bool:
    return same_values(", ".join(name for name, _ in keys), "'{}'", a, b)


def same_bytes(a: Path, b: Path) -> bool:
    return filecmp.cmp(a, b, shallow=False)


def against_engines(name: str, source: Path, keys: Keys, ours: Sort | None = None) -> None:
    sorts: dict[str, Sort] = {"patsort": ours or partial(command, source, ["--by", by(keys)])}
    sorts |= {rival: partial(engine, source, keys) for rival, engine in ENGINES.items()}
    race(name, source.suffix, sorts, partial(same_keys, keys))


@contextmanager
def service() -> Iterator[str]:
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen([BINARY, "--listen=127.0.0.1:0", "--max-body=1GiB"], stderr=log)
        try:
            while not (found := re.search(r'(http://[0-9.:]+)"', Path(log.name).read_text())):
                assert process.poll() is None
                time.sleep(0.01)
            yield found[1]
        finally:
            process.terminate()
            process.wait()


def through_curl() -> None:
    for title, name in [("CSV", "csv"), ("JSON Lines", "jsonl")]:
        source = FOLDER / f"flights.{name}"
        with service() as url:
            for keys in (DELAY, ORIGIN):
                ours = partial(curl, source, f"{url}/sort?format={name}&by={by(keys)}")
                against_engines(f"The {title} through curl, by `{by(keys)}`", source, keys, ours)
        answer = FOLDER / f"answer.{name}"
        command(source, ["--by", by(DELAY)], answer)
        with answering_with(answer) as url:
            against_engines(
                f"The {title} through curl alone, by `delay`", source, DELAY, partial(curl, source, url)
            )
        answer.unlink()


def wide_rows() -> None:
    source = FOLDER / "wide.csv"
    against_engines("Wide rows by a URL", source, [("url", False)])
    with source.open() as rows:
        every_column = [(name, False) for name in next(rows).strip().split(",")]
    against_engines("Wide rows by every column", source, every_column, partial(command, source, []))


def in_64_mebibytes(source: Path) -> None:
    def runs_in(mebibytes: int) -> bool:
        try:
            with_duckdb(source, DELAY, FOLDER / "trial.csv", f"{mebibytes}MiB")
        except duckdb.OutOfMemoryException:
            return False
        return True

    def gnu_sort(target: Path) -> None:
        with_gnu_sort(FOLDER / "rows.csv", ["-S64M", "-t,", "-k2,2n"], target)

    def agree(ours: Path, other: Path) -> bool:
        with other.open() as lines:
            has_header = next(lines) == header
        return same_keys(DELAY, ours, other) if has_header else ours.read_text() == header + other.read_text()

    header, rows = source.read_text().split("\n", 1)
    header += "\n"
    (FOLDER / "rows.csv").write_text(rows)
    least = next(filter(runs_in, range(64, 1024, 16)))
    sorts: dict[str, Sort] = {
        "patsort": partial(command, source, ["--by=delay", "--memory-budget=64MiB", f"--temp-dir={FOLDER}"]),
        "GNU sort": gnu_sort,
        f"DuckDB (in {least} MiB)": partial(with_duckdb, source, DELAY, memory=f"{least}MiB"),
    }
    race("The CSV by `delay`, in 64 MiB", ".csv", sorts, agree)


def logs_of_four_programs() -> None:
    def has_same_items(a: Path, b: Path) -> bool:
        """lnav respells some lines, and GNU sort gives another order."""
        first, second = (sorted(re.findall(rb"items/\d+|\tat", path.read_bytes())) for path in (a, b))
        return first == second

    logs = " ".join(map(str, write_logs(FOLDER)))
    sorts: dict[str, Sort] = {
        "patsort": partial(shell, f'"$patsort" sort --format=log --time-zone=UTC {logs} -o "$out"'),
        "lnav": partial(shell, f'HOME={FOLDER} TZ=UTC lnav -n {logs} > "$out"'),
        "GNU sort as plain lines": partial(
            shell, f'LC_ALL=C sort -s -S2G --parallel={CORES} {logs} -o "$out"'
        ),
    }
    race("Logs of four programs, as records", ".txt", sorts, has_same_items)


def merges() -> None:
    for count in (2, 250):
        name = f"Merging those lines from {count} files"
        if is_wanted(name):
            parts = " ".join(map(str, write_merged(FOLDER, count)))
            sorts: dict[str, Sort] = {
                "patsort": partial(shell, f'"$patsort" merge {parts} -o "$out"'),
                "GNU sort": partial(shell, f'LC_ALL=C sort -m --batch-size={count} {parts} -o "$out"'),
            }
            race(name, ".txt", sorts, same_bytes)


def typed_keys() -> None:
    write_typed(DATA / "words.json", FOLDER)
    mail_date = "strptime(key, '%a, %d %b %Y %H:%M:%S %z')"
    # Each has DuckDB's key, and a value that ties share.
    for title, name, flag, key, value in [
        ("mail dates", "mail", "--as=time", mail_date, mail_date),
        ("times with an IANA zone", "zoned", "--as=time", "key::TIMESTAMPTZ", "key::TIMESTAMPTZ"),
        ("names, `nocase`", "names", "--as=nocase", "key COLLATE NOCASE", "lower(key)"),
        ("names, `locale=en`", "names", "--locale=en", "key COLLATE en", "key"),
    ]:
        source = FOLDER / f"{name}.csv"
        sorts: dict[str, Sort] = {
            "patsort": partial(command, source, ["--by=key", flag]),
            "DuckDB": partial(typed_with_duckdb, source, key),
        }
        race(
            f"A million {title}",
            ".csv",
            sorts,
            partial(same_values, value, "read_csv('{}', all_varchar = true)"),
        )


def groups_and_checks() -> None:
    source = FOLDER / "flights.csv"
    sorts: dict[str, Sort] = {"patsort": partial(command, source, BEST_OF_GROUPS)}
    sorts |= {rival: partial(engine, source) for rival, engine in TOP_THREE.items()}
    race("The top three flights of each origin", ".csv", sorts, partial(same_keys, ORIGIN))

    lines = FOLDER / "sorted.txt"
    command(FOLDER / "shuffled.txt", [], lines)
    sorts = {
        "patsort": partial(shell, f'"$patsort" check {lines} > "$out"'),
        "GNU sort": partial(shell, f'LC_ALL=C sort -c {lines} > "$out"'),
    }
    race("Checking the CSV as sorted lines", ".txt", sorts, same_bytes)


def inspections() -> None:
    """Both write to the null device, so that no disk slows the sort."""
    print(
        "\n`inspect` on 2^20 integers, ms\n\n| Family | `sort` | `inspect` | Times as long |\n|---|--:|--:|--:|"
    )
    families = runpy.run_path(str(Path(__file__).parents[2] / "checks/families.py"))["FAMILIES"]
    for name in filter(lambda name: is_wanted(f"inspect {name}"), families):
        source = FOLDER / "family.json"
        source.write_text(json.dumps(families[name](2**20, random.Random(1)), separators=(",", ":")))
        turns: dict[str, list[float]] = {"sort": [], "inspect": []}
        for word in [*turns] * 3 * ROUNDS:
            started = time.perf_counter()
            subprocess.run([BINARY, word, source], stdout=subprocess.DEVNULL, check=True)
            turns[word].append(1000 * (time.perf_counter() - started))
        sort, inspect = map(statistics.median, turns.values())
        print(f"| {name} | {sort:.0f} | {inspect:.0f} | **{inspect / sort:.1f}** |", flush=True)


def print_peak(name: str, words: list[str], sources: list[Path]) -> None:
    timed = ["/usr/bin/time", "--format=%M", BINARY, *words, *map(str, sources), "-o", os.devnull]
    peak = int(subprocess.run(timed, check=True, stderr=subprocess.PIPE).stderr) / 1024
    size = sum(source.stat().st_size for source in sources) / 2**20
    print(f"| {name} | {size:.0f} | {peak:.0f} | **{peak / size:.2f}** |")


def times() -> None:
    print(
        "\nFile to file, seconds\n\n| Work | patsort | Rivals | Times as fast as the fastest |\n|---|--:|---|--:|"
    )
    for title, name in [("CSV", "flights.csv"), ("JSON Lines", "flights.jsonl")]:
        for keys in (DELAY, ORIGIN):
            against_engines(f"Flights as {title}, by `{by(keys)}`", FOLDER / name, keys)
    through_curl()
    wide_rows()
    for title, name in [("The CSV as shuffled lines", "shuffled.txt"), ("Four interleaved logs", "logs.txt")]:
        sorts: dict[str, Sort] = {
            "patsort": partial(command, FOLDER / name, []),
            "GNU sort": partial(with_gnu_sort, FOLDER / name, ["-S2G"]),
        }
        race(title, ".txt", sorts, same_bytes)
    logs_of_four_programs()
    merges()
    typed_keys()
    groups_and_checks()
    in_64_mebibytes(FOLDER / "flights.csv")
    sorts = {
        "patsort": partial(command, FOLDER / "outliers.json", []),
        "patsort without them": partial(command, FOLDER / "paths.json", []),
    }
    race(
        "A million URLs, a null and an empty string",
        ".json",
        sorts,
        lambda a, b: a.read_bytes()[4:-7] == b.read_bytes()[1:-2],
    )


def columnar() -> None:
    def same_arrow_keys(keys: Keys, a: Path, b: Path) -> bool:
        first, second = (polars.read_ipc_stream(path, columns=[name for name, _ in keys]) for path in (a, b))
        return first.height > 0 and first.equals(second)

    print(
        "\nParquet and Arrow, seconds\n\n| Work | patsort | Rivals | Times as fast as the fastest |\n|---|--:|---|--:|"
    )
    flights, orders = DATA / "flights-3m.parquet", FOLDER / "orders.parquet"
    write_orders(orders)
    for title, source, codec, keys in [
        ("Flights", flights, "zstd", DELAY),
        ("Flights", flights, "zstd", ORIGIN),
        ("Orders", orders, "snappy", [("shipped", False)]),
        ("Orders", orders, "snappy", [("url", False)]),
    ]:
        sorts: dict[str, Sort] = {"patsort": partial(command, source, ["--by", by(keys)])}
        sorts |= {rival: partial(engine, source, keys, codec) for rival, engine in PARQUET_ENGINES.items()}
        race(f"{title} as Parquet, by `{by(keys)}`", ".parquet", sorts, partial(same_keys, keys))
    stream = FOLDER / "flights.arrows"
    polars.read_parquet(flights).write_ipc_stream(stream)
    with service() as url:
        for keys in (DELAY, ORIGIN):
            sorts = {
                "patsort": partial(curl, stream, f"{url}/sort?by={by(keys)}"),
                "Polars": partial(arrow_with_polars, stream, keys),
            }
            race(
                f"Flights as Arrow through curl, by `{by(keys)}`",
                ".arrows",
                sorts,
                partial(same_arrow_keys, keys),
            )


def shell(script: str, target: Path) -> None:
    subprocess.run(
        ["bash", "-c", script], env={**os.environ, "patsort": BINARY, "out": str(target)}, check=True
    )


def syncing_and_compression() -> None:
    print(
        "\nThe flights by `delay`, seconds\n\n| Work | patsort | Rival | Times as fast |\n|---|--:|---|--:|"
    )
    sort = '"$patsort" sort --by=delay'
    for title, name in [("CSV", "flights.csv"), ("JSON Lines", "flights.jsonl")]:
        script = f'{sort} {FOLDER / name} -o "$out"'
        sorts: dict[str, Sort] = {
            "patsort": partial(shell, script),
            "itself without syncing": partial(shell, f"eatmydata {script}"),
        }
        race(f"{title}, synced", ".txt", sorts, same_bytes)
    source = FOLDER / "flights.csv"
    for extension, tool in [("gz", "pigz"), ("zst", "zstd -T0"), ("xz", "xz -T0"), ("bz2", "pbzip2")]:
        archive = FOLDER / f"flights.csv.{extension}"
        if not is_wanted(f"Reading Writing .{extension}"):
            continue
        command(source, ["--by=origin"], archive)
        sorts = {
            "patsort": partial(shell, f'{sort} {archive} -o "$out"'),
            f"`{tool} -dc` piped in": partial(shell, f'{tool} -dc {archive} | {sort} -o "$out"'),
        }
        race(f"Reading .{extension}", ".csv", sorts, same_bytes)
        # On the flights, xz takes half a minute.
        part = f"{sort} {source} --limit=300000"
        sorts = {
            "patsort": partial(shell, f'{part} -o "$out"'),
            f"piped to `{tool}`": partial(shell, f'{part} | {tool} > "$out"'),
        }
        race(f"Writing .{extension}, 300,000 rows", f".{extension}", sorts, partial(same_text, tool))


def same_text(tool: str, a: Path, b: Path) -> bool:
    first, second = (subprocess.check_output([*tool.split(), "-dc", path]) for path in (a, b))
    return first == second


def memory() -> None:
    print(
        "\nPeak resident memory of the command\n\n| Work | Input, MiB | Peak, MiB | Times the input |\n|---|--:|--:|--:|"
    )
    for name, *flags in [
        ("flights.json", "--by=delay"),
        ("flights.jsonl", "--by=delay"),
        ("flights.csv", "--by=delay"),
        ("flights.json", "--by=delay", "--limit=10"),
        ("flights.csv", *BEST_OF_GROUPS),
    ]:
        print_peak(" ".join([name, *flags]), ["sort", *flags], [FOLDER / name])
    print_peak("`merge` of 250 files", ["merge"], write_merged(FOLDER, 250))


with tempfile.TemporaryDirectory() as temporary:
    FOLDER = Path(temporary)
    write_flights(DATA / "flights-3m.parquet", FOLDER)
    write_others(FOLDER)
    times()
    columnar()
    inspections()
    syncing_and_compression()
    memory()
