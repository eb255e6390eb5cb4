"""A mixed load on loopback: slow, stalled, compressed, chunked and spilling clients together.

It runs one service with a temporary directory and one without, and fails on a wrong answer, a refusal
or a drift in memory, descriptors or disk.

Usage: python3 checks/soak.py [SECONDS]
"""

import gzip
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from http.client import HTTPException

from service import MIB, Reply, Service, compact, eventually, paced, read_reply, running, shuffled_integers

CLIENTS_EACH = 8
MANNERS = {"plain": 10, "chunked": 4, "slow upload": 2, "stalled upload": 1, "slow reader": 1, "leaves": 1}
AT_REST = ["patsort_memory_reserved_bytes", "patsort_temp_used_bytes", "patsort_jobs_running"]


@dataclass
class Kind:
    name: str
    target: str
    body: bytes
    answer: bytes | None
    """None for a body that must get a 400."""
    headers: dict[str, str] = field(default_factory=dict)


def kinds() -> list[Kind]:
    rng = random.Random(1)
    records = [{"id": index, "city": f"c{rng.randrange(500)}"} for index in range(100_000)]
    by_city = compact(sorted(records, key=lambda record: str(record["city"]))) + b"\n"
    arrays = [rng.sample(range(99), 8) for _ in range(10_000)]
    runs = [sorted(array) for array in arrays]
    medium, sorted_medium = shuffled_integers(100_000)
    rows = [b"%d,%s\n" % (10**7 + key, b"x" * 21) for key in range(3_000_000)]
    huge = gzip.compress(b"n,text\n" + b"".join(reversed(rows)), 1)
    long_rows = [row[:-1] * 4 + b"\n" for row in rows[:200_000]]
    return [
        Kind("spilling", "/sort?by=n", huge, b"n,text\n" + b"".join(rows), {"Content-Encoding": "gzip"}),
        Kind("long", "/sort?format=lines", b"".join(reversed(long_rows)), b"".join(long_rows)),
        Kind("small", "/sort", *shuffled_integers(100)),
        Kind("large", "/sort", *shuffled_integers(1 << 20)),
        Kind("paper", "/sort?engine=paper", medium, sorted_medium),
        Kind("gzip", "/sort", gzip.compress(medium), sorted_medium, {"Content-Encoding": "gzip"}),
        Kind("records", "/sort?by=city", compact(records), by_city),
        Kind("batch", "/sort/batch", compact(arrays), compact(runs) + b"\n"),
        Kind("merge", "/merge", compact(runs), compact(sorted(item for run in runs for item in run)) + b"\n"),
        Kind("malformed", "/sort", medium[:-1], None),
    ]


def send(service: Service, kind: Kind, manner: str, rng: random.Random) -> Reply | None:
    body, half = kind.body, len(kind.body) // 2
    if manner in ("plain", "chunked"):
        return service.request(kind.target, body if manner == "plain" else iter([body]), kind.headers)
    with service.begin_post(kind.target, len(body)) as connection:
        if manner == "leaves":
            connection.sendall(body[: rng.choice([half, len(body)])])
            return None
        if manner == "slow upload":
            for piece in paced(body, max(len(body) / 3, 500)):
                connection.sendall(piece)
        else:
            connection.sendall(body[:half])
            time.sleep(rng.uniform(1, 5) if manner == "stalled upload" else 0)
            connection.sendall(body[half:])
        time.sleep(rng.uniform(1, 5) if manner == "slow reader" else 0)
        return read_reply(connection)


def client(service: Service, mix: list[Kind], seed: int, end: float) -> Counter[str]:
    rng = random.Random(seed)
    outcomes: Counter[str] = Counter()
    while time.monotonic() < end:
        kind, (manner,) = rng.choice(mix), rng.choices(list(MANNERS), list(MANNERS.values()))
        try:
            reply = send(service, kind, manner, rng)
        except (OSError, HTTPException) as error:
            outcomes[f"WRONG: {kind.name}, {manner}, failed with {error!r}"] += 1
            continue
        if reply is None:
            outcomes["abandoned by the client"] += 1
        elif reply.body == kind.answer or (kind.answer, reply.status) == (None, 400):
            outcomes[
                "right"
                if "spilled=0" in reply.headers.get("Sort-Stats", "spilled=0")
                else "right, through disk"
            ] += 1
        else:
            outcomes[f"WRONG: {kind.name}, {manner}, got {reply.status} {reply.body[:90]!r}"] += 1
    return outcomes


def soak(name: str, service: Service, mix: list[Kind], seconds: float) -> bool:
    start, descriptors, peaks = time.monotonic(), service.metric("process_open_fds"), []
    with ThreadPoolExecutor(CLIENTS_EACH) as pool:
        clients = [pool.submit(client, service, mix, seed, start + seconds) for seed in range(CLIENTS_EACH)]
        for tenth in range(1, 11):
            resident, disk = [], []
            while time.monotonic() < start + seconds * tenth / 10:
                resident.append(service.memory("VmRSS"))
                disk.append(service.metric("patsort_temp_used_bytes") / MIB)
                time.sleep(0.1)
            peaks.append(max(resident))
            print(
                f"{name}, {tenth}/10: up to {peaks[-1]:.0f} MiB resident and {max(disk):.0f} on disk",
                flush=True,
            )
        outcomes = sum((client.result() for client in clients), Counter[str]())
    eventually(
        lambda: not any(map(service.metric, AT_REST)) and service.metric("process_open_fds") <= descriptors
    )
    # The buffers that were kept for reuse go within this time.
    time.sleep(40)
    peak, at_rest = service.memory("VmHWM"), service.memory("VmRSS")
    print(f"{name}: {dict(outcomes)}, peak {peak:.0f} MiB, at rest {at_rest:.0f} MiB")
    return not any(outcome.startswith("WRONG") for outcome in outcomes) and peak <= 384 and at_rest <= 64


def main(seconds: float) -> bool:
    mix = kinds()
    with (
        tempfile.TemporaryDirectory() as folder,
        running("--memory-budget=256MiB") as in_memory,
        running("--memory-budget=256MiB", f"--temp-dir={folder}") as with_disk,
        ThreadPoolExecutor() as pool,
    ):
        services = {"in memory": in_memory, "with disk": with_disk}
        return all(list(pool.map(lambda name: soak(name, services[name], mix, seconds), services)))


if __name__ == "__main__":
    sys.exit(0 if main(float(sys.argv[1]) if sys.argv[1:] else 600) else 1)
