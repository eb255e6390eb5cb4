"""Competing requests, slow clients and huge keys in a budget of 256 MiB, as in a container of 512."""

import gzip
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import cache

import pytest

from service import MIB, compact, eventually, paced, read_reply, running, shuffled_integers

BUDGET = "--memory-budget=256MiB"
RESERVED = "patsort_memory_reserved_bytes"
MOST_RESIDENT = 384
GZIP = {"Content-Encoding": "gzip"}


@pytest.fixture(params=["in memory", "with a temporary directory"])
def tight(request, tmp_path):
    with running(BUDGET, *([] if request.param == "in memory" else [f"--temp-dir={tmp_path}"])) as service:
        service.has_disk = request.param != "in memory"
        yield service
        eventually(lambda: service.metric(RESERVED) == 0)
        assert service.memory("VmHWM") <= MOST_RESIDENT


@cache
def records(size, width=40):
    """Records of this width, and the answer to them by `0`."""
    rows = [b'[%d,"%s"]' % (10**7 + key, b"x" * (width - 14)) for key in range(size // width)]
    return b"[" + b",".join(reversed(rows)) + b"]", b"[" + b",".join(rows) + b"]\n"


def together(count, sort, answer):
    def outcome(_):
        reply = sort()
        return reply.body == answer or reply.body[:200]

    with ThreadPoolExecutor(count) as clients:
        assert list(clients.map(outcome, range(count))) == [True] * count


def test_four_gzip_bodies_that_expand_to_90_mebibytes(tight):
    body, answer = records(90 * MIB)
    sent = gzip.compress(body, 1)
    together(4, lambda: tight.request("/sort?by=0", sent, GZIP), answer)


@pytest.mark.parametrize("form", ["stated", "chunked"])
def test_four_slow_uploads_of_60_mebibytes(tight, form):
    body, answer = records(60 * MIB, 20)
    headers = {"Content-Length": str(len(body))} if form == "stated" else {}
    together(4, lambda: tight.request("/sort?by=0", paced(body, 12 * MIB), headers), answer)


def test_small_bodies_with_16_keys(tight):
    body = compact([0] * 2_000_000)
    target = "/sort?by=" + ",".join(f"{key}:optional" for key in range(16))
    together(12, lambda: tight.request(target, body), body + b"\n")


def test_an_unread_answer_leaves_the_rest(tight):
    body, answer = records(100 * MIB, 200)
    with tight.begin_post("/sort?by=0", len(body)) as unread:
        unread.sendall(body)
        eventually(lambda: tight.metric("patsort_items_total"))
        eventually(lambda: tight.metric(RESERVED) < (3 if tight.has_disk else 115) * MIB)
        other, other_answer = shuffled_integers(2_200_000)
        together(1, lambda: tight.request("/sort", other), other_answer)
        together(1, lambda: read_reply(unread), answer)


@pytest.mark.parametrize(("count", "sent", "items"), [(1, 230 * MIB, 9000), (36, 32 << 10, 2_200_000)])
def test_stalled_uploads_keep_nobody_waiting(tight, count, sent, items):
    body, answer = shuffled_integers(items)
    with ExitStack() as stalled:
        for _ in range(count):
            stalled.enter_context(tight.begin_post("/sort", 240 * MIB)).sendall(b" " * sent)
        eventually(lambda: tight.has_disk or tight.metric(RESERVED) == count * sent)
        reply = tight.request("/sort", iter([body]))
        assert (reply.body == answer, reply.headers["Server-Timing"][:15]) == (True, "queue;dur=0.000")


def string(piece, size):
    return f'["{piece * int(size * MIB / len(piece.encode()))}"]\n'.encode()


HUGE_KEYS = {
    "nocase that expands": ("by=:nocase", lambda: string("ΐ", 51), 200),
    "nocase that expands too far": ("by=:nocase", lambda: string("ΐ", 80), 413),
    "natural": ("by=:natural", lambda: string("a1", 100), 413),
    "Hangul": ("locale=ko", lambda: string("한글", 4.2), 200),
    "collation that expands": ("locale=ar", lambda: string("\ufdfa", 30), 413),
    "collated digits": ("locale=en&by=:natural", lambda: string("7", 60), 413),
    "array": ("", lambda: b"[[" + b"0," * 30_000_000 + b"0]]", 413),
    "one long item": ("by=a:optional", lambda: string("x", 240), 200),
}


@pytest.mark.parametrize("case", HUGE_KEYS)
def test_the_budget_holds_inside_one_key(case):
    query, make, status = HUGE_KEYS[case]
    body = make()
    with running(BUDGET) as service:
        reply = service.request(f"/sort?{query}", body)
        assert (reply.status, reply.body == body) == (status, status == 200)
        assert service.memory("VmHWM") <= 256 + 32


SLOW_KEYS = {
    "locale": ("locale=ar", lambda: string("\ufdfa", 30)),
    "object": (
        "",
        lambda: b"[{" + b",".join(b'"%d":0' % (n * 7919 % 4_000_037) for n in range(4_000_000)) + b"}]",
    ),
}


@pytest.mark.parametrize("case", SLOW_KEYS)
def test_the_deadline_holds_inside_one_key(case):
    query, make = SLOW_KEYS[case]
    body = make()
    work = []
    for timeout, status in [("100ms", 504), ("1m", 200)]:
        with running(f"--timeout={timeout}", "--memory-budget=8GiB") as service:
            assert service.request(f"/sort?{query}", body).status == status
            while service.metric("patsort_jobs_running"):
                time.sleep(0.1)
            work.append(service.metric("process_cpu_seconds_total"))
    assert work[0] < work[1] / 2


def test_memory_that_many_threads_have_freed_is_not_kept(tight):
    body, answer = records(40 * MIB, 60)
    sent = gzip.compress(body, 1)
    for _ in range(3):
        together(12, lambda: tight.request("/sort?by=1,0", sent, GZIP), answer)


def test_a_client_that_reads_on_while_its_answer_goes_to_disk(tmp_path):
    body, answer = records(90 * MIB)
    with (
        running(BUDGET, f"--temp-dir={tmp_path}") as service,
        service.begin_post("/sort?by=0", len(body)) as client,
    ):
        client.sendall(body)
        eventually(lambda: service.metric("patsort_items_total"))
        written = service.metric("patsort_temp_written_bytes_total")
        eventually(lambda: service.metric("patsort_temp_written_bytes_total") > written)
        together(1, lambda: read_reply(client), answer)
