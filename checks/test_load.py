"""Memory, limits and cancellation, on the optimised binary."""

import gzip
import os
import pty
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from service import BINARY, MIB, compact, eventually, process, running, shuffled_integers

GZIP = {"Content-Encoding": "gzip"}


def records(count):
    return compact([{"id": count - index} for index in range(count)])


@pytest.mark.parametrize("form", ["plain", "chunked", "gzip", "indices"])
def test_48_large_sorts_stay_within_a_tight_budget(form):
    body, answer = shuffled_integers(1 << 20)
    sent, headers = (gzip.compress(body, 1), GZIP) if form == "gzip" else (body, {})
    target = "/sort?output=indices" if form == "indices" else "/sort"
    with running("--memory-budget=256MiB") as service, ThreadPoolExecutor(48) as clients:
        if form == "indices":
            answer = service.request(target, body).body

        def sort(_):
            reply = service.request(target, iter([sent]) if form == "chunked" else sent, headers)
            return reply.body == answer or reply.status

        assert list(clients.map(sort, range(48))) == [True] * 48
        assert service.memory("VmHWM") <= 384
        eventually(lambda: service.metric("patsort_memory_reserved_bytes") == 0)


LIMITS = {
    "body": ("--max-body=1MiB", "/sort", b" " * (20 * MIB), {}, 413, "--max-body"),
    "expanding body": ("--max-body=1MiB", "/sort", gzip.compress(b" " * (64 * MIB)), GZIP, 413, "--max-body"),
    "items": ("--max-items=3", "/sort", b"[4,3,2,1]", {}, 413, "--max-items"),
    "memory": ("--memory-budget=4MiB", "/sort?by=id", records(200_000), {}, 413, "--memory-budget"),
    "time": ("--timeout=20ms", "/sort?by=id&engine=paper", records(2_000_000), {}, 504, "--timeout"),
    "upload time": ("--body-timeout=300ms", "/sort", b"[", {"Content-Length": "9"}, 408, "--body-timeout"),
    "depth": ("--queue=1", "/sort", b"[" * 129 + b"]" * 129, {}, 422, "128"),
    "exponent": ("--queue=1", "/sort", b"[1,1e1234567890123456789]", {}, 422, "18"),
    "keys": ("--queue=1", "/sort?by=" + ",".join("a" * 17), b"[]", {}, 400, "16"),
}


@pytest.mark.parametrize("limit", LIMITS)
def test_a_limit_refuses_and_the_next_request_succeeds(limit):
    flag, target, body, headers, status, mention = LIMITS[limit]
    with running(flag) as service:
        reply = service.request(target, body, headers)
        assert (reply.status, mention in reply.json()["detail"]) == (status, True), reply.body
        assert service.request("/sort", b"[2,1]").body == b"[1,2]\n"


def test_a_cancelled_job_frees_its_worker_and_its_memory():
    body, answer = shuffled_integers(1 << 22)
    with running("--workers=1", "--queue=0") as service:
        with service.begin_post("/sort?engine=paper", len(body)) as connection:
            connection.sendall(body)
            eventually(lambda: service.metric("patsort_jobs_running") == 1)
            assert service.request("/sort", body).json()["code"] == "queue_full"
        eventually(lambda: service.metric("patsort_jobs_running") == 0)
        eventually(lambda: service.metric("patsort_memory_reserved_bytes") == 0)
        assert service.metric("patsort_jobs_cancelled_total") == 1
        assert service.metric("patsort_items_total") == 0
        is_right = service.request("/sort", body).body == answer
        assert is_right


def test_cleartext_http2_sorts_and_refuses():
    def curl(body):
        command = ["curl", "-sS", "--http2-prior-knowledge", "-w", "%{http_version} %{http_code}"]
        return subprocess.check_output([*command, f"{service.url}/sort", "--data-binary", "@-"], input=body)

    body, answer = shuffled_integers(200_000)
    with running("--max-body=2MiB") as service:
        assert curl(body * 20).endswith(b"2 413")
        is_right = curl(body) == answer + b"2 200"
        assert is_right


@pytest.mark.parametrize("no_color", ["", "1"])
def test_the_log_on_a_terminal_obeys_no_color(no_color):
    reader, terminal = pty.openpty()
    with process([BINARY, "--listen=127.0.0.1:0"], stderr=terminal, env={"NO_COLOR": no_color}):
        assert (b"\x1b[" in os.read(reader, 4096)) == (not no_color)
    os.close(reader)
    os.close(terminal)
