"""A mixed load on loopback: prints its outcomes, memory over time and the health check's latency.

Usage: python3 checks/soak.py [SECONDS]
"""

import gzip
import random
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from service import Service, compact, eventually, running, shuffled_integers

CLIENTS = 12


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
    return [
        Kind("small", "/sort", *shuffled_integers(100)),
        Kind("large", "/sort", *shuffled_integers(1 << 20)),
        Kind("paper", "/sort?engine=paper", medium, sorted_medium),
        Kind("gzip", "/sort", gzip.compress(medium), sorted_medium, {"Content-Encoding": "gzip"}),
        Kind("records", "/sort?by=city", compact(records), by_city),
        Kind("batch", "/sort/batch", compact(arrays), compact(runs) + b"\n"),
        Kind("merge", "/merge", compact(runs), compact(sorted(item for run in runs for item in run)) + b"\n"),
        Kind("malformed", "/sort", medium[:-1], None),
    ]


def client(service: Service, mix: list[Kind], seed: int, end: float) -> Counter[str]:
    rng = random.Random(seed)
    outcomes: Counter[str] = Counter()
    while time.monotonic() < end:
        kind = rng.choice(mix)
        if rng.random() < 0.05:
            with service.begin_post(kind.target, len(kind.body)) as connection:
                connection.sendall(kind.body[: rng.choice([len(kind.body) // 2, len(kind.body)])])
            outcomes["abandoned by the client"] += 1
            continue
        reply = service.request(kind.target, kind.body, kind.headers)
        if reply.status == 503:
            outcomes[f"503 {reply.json()['code']}"] += 1
        elif reply.body == kind.answer or (kind.answer, reply.status) == (None, 400):
            outcomes["right"] += 1
        else:
            outcomes[f"WRONG: {kind.name} got {reply.status}"] += 1
    return outcomes


def main(seconds: float) -> bool:
    mix = kinds()
    with running("--memory-budget=256MiB") as service, ThreadPoolExecutor(CLIENTS) as pool:
        start = time.monotonic()
        clients = [pool.submit(client, service, mix, seed, start + seconds) for seed in range(CLIENTS)]
        for tenth in range(1, 11):
            latencies, resident = [], []
            while (asked := time.monotonic()) < start + seconds * tenth / 10:
                assert service.request("/healthz").status == 200
                latencies.append(1e3 * (time.monotonic() - asked))
                resident.append(service.memory("VmRSS"))
                time.sleep(0.05)
            memory = f"{min(resident):.0f} to {max(resident):.0f} MiB resident"
            print(
                f"{asked - start:4.0f} s: {memory}, slowest health check {max(latencies):.0f} ms", flush=True
            )
        outcomes = sum((client.result() for client in clients), Counter[str]())
        eventually(lambda: service.metric("patsort_memory_reserved_bytes") == 0)
        print(
            dict(outcomes),
            f"peak {service.memory('VmHWM'):.0f} MiB, at rest {service.memory('VmRSS'):.0f} MiB",
        )
    return not any(outcome.startswith("WRONG") for outcome in outcomes)


if __name__ == "__main__":
    sys.exit(0 if main(float(sys.argv[1]) if sys.argv[1:] else 600) else 1)
