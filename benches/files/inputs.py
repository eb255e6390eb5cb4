"""The files that are sorted: real flights, and seeded files of other shapes."""

import json
import os
import random
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

import duckdb

FLIGHTS = {
    "flights.csv": "FORMAT csv",
    "flights.jsonl": "FORMAT json",
    "flights.json": "FORMAT json, ARRAY true",
}


def write_flights(parquet: Path, folder: Path) -> None:
    for name, options in FLIGHTS.items():
        duckdb.read_parquet(str(parquet)).query("flights", f"COPY flights TO '{folder / name}' ({options})")


ORDERS = """
    SELECT i // 4 AS id, hash(i, 1) % 200000 AS part, hash(i, 2) % 10000 AS supplier, (i % 7)::INTEGER AS line,
        (hash(i, 3) % 50)::DECIMAL(15, 2) AS quantity, (hash(i, 4) % 10000000 / 100)::DECIMAL(15, 2) AS price,
        hash(i, 5) % 11 / 100 AS discount, hash(i, 6) / 1e19 AS score, hash(i, 7) % 3 = 0 AS is_gift,
        DATE '2019-01-01' + (hash(i, 8) % 2500)::INTEGER AS shipped,
        TIMESTAMP '2019-01-01' + to_seconds(i * 97) AS ordered,
        nullif(hash(i, 9) % 5, 0)::INTEGER AS rating,
        ['air', 'mail', 'rail', 'ship', 'truck'][1 + (hash(i, 10) % 5)::INTEGER] AS carrier,
        'deliver to the desk of building ' || hash(i, 11) % 40 AS instruction,
        'C' || hash(i, 12) % 150000 AS customer,
        'https://www.example.org/catalogue/' || hash(i, 13) % 30 || '/' || md5(i::VARCHAR) AS url
    FROM range(2000000) rows(i)
"""


def write_orders(path: Path) -> None:
    """Two million rows of 16 mixed columns, as DuckDB writes Parquet by default."""
    duckdb.execute(f"COPY ({ORDERS}) TO '{path}'")


def write_merged(folder: Path, count: int) -> list[Path]:
    """The shuffled lines, dealt to sorted files, all of which then overlap."""
    lines = (folder / "shuffled.txt").read_bytes().splitlines(keepends=True)
    paths = [folder / f"part-{number}-of-{count}.txt" for number in range(count)]
    for number, path in enumerate(paths):
        path.write_bytes(b"".join(sorted(lines[number::count])))
    return paths


def write_typed(words_file: Path, folder: Path) -> None:
    """Tables of a million ids, each with a random key of one kind. No clock changes at the hours that they have."""
    rng = random.Random(1)
    words = json.loads(words_file.read_text())
    offsets = ["+0000", "+0100", "+0200", "+0530", "+0900", "-0400", "-0500", "-0800"]
    zones = [
        "Europe/Berlin",
        "Europe/London",
        "America/New_York",
        "America/Los_Angeles",
        "Asia/Tokyo",
        "Australia/Sydney",
    ]

    def moment() -> datetime:
        return datetime(2015, 1, 1, 4, tzinfo=UTC) + timedelta(rng.randrange(3650), rng.randrange(20 * 3600))

    cases: list[Callable[[str], str]] = [str, str.capitalize]
    keys: dict[str, Callable[[], str]] = {
        "mail": lambda: f'"{moment():%a, %d %b %Y %H:%M:%S} {rng.choice(offsets)}"',
        "zoned": lambda: f"{moment():%Y-%m-%d %H:%M:%S} {rng.choice(zones)}",
        "names": lambda: f"{rng.choice(cases)(rng.choice(words))} {rng.choice(words)}",
    }
    for name, key in keys.items():
        (folder / f"{name}.csv").write_text(
            "id,key\n" + "".join(f"{row},{key()}\n" for row in range(1_000_000))
        )


def write_others(folder: Path) -> None:
    rng = random.Random(1)
    rows = (folder / "flights.csv").read_text().splitlines(keepends=True)[1:]
    rng.shuffle(rows)
    (folder / "shuffled.txt").write_text("".join(rows))

    words = ["".join(rng.choices("abcdefghijklmnopqrstuvwxyz", k=rng.randint(3, 10))) for _ in range(5000)]

    def path() -> str:
        return (
            f"https://www.example.org/catalogue/{rng.choice(words[:30])}/{'/'.join(rng.choices(words, k=4))}"
        )

    with (folder / "wide.csv").open("w") as wide:
        wide.write(",".join(["url", *(f"n{n}" for n in range(12)), *(f"t{n}" for n in range(12))]) + "\n")
        for _ in range(500_000):
            texts = (" ".join(rng.choices(words, k=3)) for _ in range(12))
            wide.write(",".join([path(), *map(str, rng.choices(range(10**6), k=12)), *texts]) + "\n")

    paths: list[str | None] = [path() for _ in range(1_000_000)]
    (folder / "paths.json").write_text(json.dumps(paths))
    (folder / "outliers.json").write_text(json.dumps([*paths[:500_000], None, "", *paths[500_000:]]))

    clocks = [datetime(2024, 3, 5, tzinfo=UTC) + timedelta(seconds=rng.uniform(0, 60)) for _ in range(4)]
    with (folder / "logs.txt").open("w") as logs:
        for _ in range(2_000_000):
            host = rng.randrange(4)
            clocks[host] += timedelta(milliseconds=rng.expovariate(1 / 20))
            logs.write(f"{clocks[host]:%FT%T.%f}Z web{host} GET /{'/'.join(rng.choices(words, k=2))} 200\n")


LOG_FORMS = {
    "access.log": '192.0.2.7 - - [{time:%d/%b/%Y:%T} +0000] "GET /{path} HTTP/1.1" 200 512 "-" "curl/8.5"\n',
    "app.log": "{time:%F %T},{milliseconds:03} [main] INFO  shop.Orders - placed {path}\n",
    "syslog": "{time:%b %e %T} gateway sshd[812]: session opened for {path}\n",
    "pods.log": 'time="{time:%FT%T.%f}Z" level=info msg="synced {path}"\n',
}
TRACE = "java.lang.IllegalStateException: no card\n" + "\tat shop.Pay.run(Pay.java:41)\n" * 8


def write_logs(folder: Path) -> list[Path]:
    """Two million records. One in twenty of the application's has a stack trace."""
    rng = random.Random(2)
    for name, form in LOG_FORMS.items():
        time = datetime(2024, 3, 5, tzinfo=UTC)
        with (folder / name).open("w") as log:
            for _ in range(500_000):
                time += timedelta(milliseconds=rng.expovariate(1 / 150))
                path = f"items/{rng.randrange(10**6)}"
                log.write(form.format(time=time, milliseconds=time.microsecond // 1000, path=path))
                log.write(TRACE if name == "app.log" and rng.random() < 0.05 else "")
        # lnav takes the year of a syslog from the file's own time.
        os.utime(folder / name, (time.timestamp(), time.timestamp()))
    return [folder / name for name in LOG_FORMS]
