"""The files that are sorted: real flights, and seeded files of other shapes."""

import json
import random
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
