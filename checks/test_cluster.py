"""patsort-dask as pip installed it, with a scheduler and three workers that are processes of their own."""

import gzip
import json
import os
import re
import signal
import subprocess
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
import psutil
import pytest

from service import BINARY, PATIENCE, ROOT, eventually, process

DATA = Path(os.environ["PATSORT_DATA"])
TOOLS = ROOT / "target/cluster-venv/bin"
# The cluster cannot import the package, as only the client should need it.
DASK = [
    TOOLS / "python",
    "-c",
    "import sys; sys.modules['patsort_dask'] = None; from dask.__main__ import main; main()",
]
ON_LOOPBACK = ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"]
# Stands for the binary on a worker's PATH. Once, it holds up the step that a file named `hold-STEP` asks for.
WRAPPER = """#!/bin/sh
here=$(dirname "$0")
if [ "$1" = --version ] && [ -e "$here/version-$PPID" ]; then exec cat "$here/version-$PPID"; fi
echo "$PPID $1" >>"$here/calls"
if mv "$here/hold-$1" "$here/holding" 2>/dev/null; then
    echo "$PPID $$" >"$here/held"
    for _ in $(seq 600); do [ -e "$here/holding" ] && sleep 0.1; done
fi
exec "$REAL_PATSORT" "$@"
"""


@dataclass
class Cluster:
    bin: Path
    address: str = ""

    def __post_init__(self):
        (self.bin / "patsort").write_text(WRAPPER)
        (self.bin / "patsort").chmod(0o755)
        self.env = {
            **os.environ,
            "PATH": f"{self.bin}:/usr/bin:/bin",
            "REAL_PATSORT": os.path.abspath(BINARY),
        }
        self.workers = {}

    def add_workers(self, stack, count):
        def start():
            log = stack.enter_context((self.bin / f"worker-{len(self.workers)}.log").open("w"))
            command = [*DASK, "worker", self.address, "--nthreads=1", "--no-nanny", *ON_LOOPBACK]
            worker = stack.enter_context(process(command, env=self.env, stderr=log, cwd=self.bin))
            self.workers[worker.pid] = worker
            return worker.pid, Path(log.name)

        started = dict(start() for _ in range(count))
        eventually(lambda: all("Registered to" in log.read_text() for log in started.values()))
        return list(started)

    @contextmanager
    def start(self, *words):
        (self.bin / "calls").write_text("")
        where = [f"--scheduler={self.address}"] if self.address else []
        command = [TOOLS / "patsort-dask", *where, *words]
        options = {"env": self.env, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        with (DATA / "airports.csv").open() as file, process(command, stdin=file, **options) as client:
            yield client

    def run(self, *words):
        with self.start(*words) as client:
            return finish(client)

    @contextmanager
    def holding(self, step, *words):
        """Yields the client, and the ids of a worker and of its step, which goes on after the block."""
        (self.bin / "held").write_text("")
        (self.bin / f"hold-{step}").touch()
        with self.start(*words) as client:
            try:
                yield client, *map(int, eventually(lambda: (self.bin / "held").read_text().split()))
            finally:
                self.release()

    def release(self):
        (self.bin / "holding").unlink(missing_ok=True)

    def callers(self, step):
        calls = map(str.split, (self.bin / "calls").read_text().splitlines())
        return [int(worker) for worker, called in calls if called == step]


@pytest.fixture(scope="module")
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture(scope="module")
def cluster(stack, tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    file = cluster.bin / "scheduler.json"
    stack.enter_context(process([*DASK, "scheduler", "--port=0", f"--scheduler-file={file}", *ON_LOOPBACK]))
    eventually(lambda: file.exists() and file.read_text().endswith("}"))
    cluster.address = json.loads(file.read_text())["address"]
    cluster.add_workers(stack, 3)
    return cluster


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    file = tmp_path_factory.mktemp("flights") / "flights.csv"
    duckdb.execute(f"COPY (FROM '{DATA / 'flights-3m.parquet'}') TO '{file}'")
    return file


def finish(client):
    message = client.communicate(timeout=PATIENCE)[1]
    return client.returncode, message


def check_parts(output, count, extension, words, has_header=False):
    """They must join to what the command writes. Returns their lengths."""
    names = [f"part-{number:05}.{extension}" for number in range(count)]
    assert sorted(path.name for path in output.iterdir()) == ["_SUCCESS", *names]
    assert all(
        (output / name).stat().st_ctime_ns <= (output / "_SUCCESS").stat().st_ctime_ns for name in names
    )
    parts = [(output / name).read_bytes() for name in names]
    expected = subprocess.check_output([BINARY, "sort", "--quiet", *words])
    header = expected[: expected.index(b"\n") + 1] if has_header else b""
    assert all(part.startswith(header) for part in parts)
    is_same = header + b"".join(part[len(header) :] for part in parts) == expected
    assert is_same
    return [len(part) for part in parts]


def test_one_large_table_is_shared_by_all_workers_and_gives_even_parts(cluster, flights, tmp_path):
    words = [flights, "--by", "origin:desc"]
    assert cluster.run(*words, "--output", tmp_path / "new/sorted", "--parts=8") == (0, "")
    lengths = check_parts(tmp_path / "new/sorted", 8, "csv", words, has_header=True)
    assert max(lengths) < 1.1 * min(lengths)
    assert len(set(cluster.callers("sort"))) == 3
    assert len(cluster.callers("merge")) == 8


def test_compressed_files_with_awkward_names_and_unique(cluster, tmp_path):
    lines = [json.dumps(flight) + "\n" for flight in json.loads((DATA / "flights-20k.json").read_bytes())]
    files = [tmp_path / f"{name}.jsonl.gz" for name in ["-r", "$(touch x) *", "it's\n", "\udcff", "empty"]]
    for number, file in enumerate(files):
        file.write_bytes(gzip.compress("".join(lines[5000 * number :][:5000]).encode()))
    words = [*files, "--by=date:time:desc", "--by", "origin", "--unique"]
    assert cluster.run(*words, "-o", tmp_path / "sorted", "--parts=5", "--shard-size=1MB") == (0, "")
    check_parts(tmp_path / "sorted", 5, "jsonl", words)
    assert 1 < len(cluster.callers("sort")) < len(files)


def test_lines_are_split_and_a_warning_is_told_once(cluster, tmp_path):
    words = [DATA / "zipcodes.csv", "--format=lines", "--delimiter", ",", "--by=3", "--header", "false"]
    status, message = cluster.run(*words, "--output", tmp_path, "--shard-size=300kB", "--memory-budget=64KiB")
    assert (status, re.findall("warning: (\\w+)", message)) == (0, ["looks_numeric"])
    check_parts(tmp_path, 3, "txt", words)
    assert len(cluster.callers("sort")) == 7


def test_a_split_inside_a_quoted_cell_is_undone(cluster, tmp_path):
    file = tmp_path / "notes.csv"
    rows = [f"{row % 7},{row}\n" for row in range(3000)]
    file.write_text("".join(["k,note\n", *rows, '3,"', *rows, '"\n', *rows]))
    status, message = cluster.run(file, "--by=k", "-o", tmp_path / "sorted", "--parts=2", "--shard-size=9kB")
    assert status == 0 and "a quoted cell spans a split" in message
    check_parts(tmp_path / "sorted", 2, "csv", [file, "--by=k"], has_header=True)


def test_more_files_than_a_command_line_holds_give_no_false_warning(cluster, tmp_path, monkeypatch):
    folder = tmp_path.joinpath(*["x" * 250] * 12)
    folder.mkdir(parents=True)
    monkeypatch.chdir(folder)
    names = [f"-{number}.jsonl" for number in range(800)]
    for number, name in enumerate(names):
        Path(name).write_text(json.dumps({"k": number if number else "a1"}))
    words = ["--by=k:natural", "--", *names]
    assert cluster.run("--output", tmp_path / "sorted", *words) == (0, "")
    check_parts(tmp_path / "sorted", 3, "jsonl", words)


@pytest.mark.parametrize("step", ["sort", "merge"])
def test_a_worker_is_killed_in_mid_run(cluster, stack, flights, tmp_path, step):
    words = [flights, "--by=delay"]
    with cluster.holding(step, *words, "--output", tmp_path, "--parts=8") as (client, worker, _):
        cluster.workers[worker].kill()
        # The step that the worker left behind now runs too, beside the one that replaces it.
        cluster.release()
        assert finish(client) == (0, "")
    check_parts(tmp_path, 8, "csv", words, has_header=True)
    assert len(cluster.callers(step)) > {"sort": 12, "merge": 8}[step]
    cluster.add_workers(stack, 1)


def test_a_step_that_is_killed_runs_again(cluster, tmp_path):
    words = [DATA / "airports.csv", "--by=iata"]
    with cluster.holding("merge", *words, "--output", tmp_path) as (client, _, step):
        os.kill(step, signal.SIGKILL)
        assert finish(client) == (0, "")
    check_parts(tmp_path, 3, "csv", words, has_header=True)


def test_bad_input_names_its_file_and_line_and_nothing_stays(cluster, tmp_path):
    file = tmp_path / "events.jsonl"
    file.write_text('{"ts":"2024-03-05"}\n' * 9000 + '{"ts":"soon"}\n' * 9000)
    status, message = cluster.run(file, "--by=ts:time", "-o", tmp_path / "new/sorted", "--shard-size=50kB")
    assert (status, message.count("\n")) == (1, 1)
    assert message.startswith(f"patsort-dask: {file}:9001: ") and "soon" in message
    assert list(tmp_path.iterdir()) == [file]


def test_stopping_the_client_stops_the_steps_and_removes_their_files(cluster, flights, tmp_path):
    with cluster.holding("merge", flights, "--by=delay", "--output", tmp_path) as (client, _, step):
        assert "not an empty folder" in cluster.run(flights, "--output", tmp_path)[1]
        client.terminate()
        assert finish(client) == (143, "")
        eventually(lambda: not psutil.pid_exists(step))
    assert not list(tmp_path.iterdir())


def test_another_version_is_refused_at_the_start_and_later(cluster, tmp_path):
    workers = [pid for pid, worker in cluster.workers.items() if worker.poll() is None]
    words = [DATA / "airports.csv", "--output", tmp_path]
    try:
        with cluster.holding("plan", *words) as (client, _, _):
            for worker in workers:
                (cluster.bin / f"version-{worker}").write_text("patsort 9.9.9\n")
            cluster.release()
            later = finish(client)
        for worker in workers[1:]:
            (cluster.bin / f"version-{worker}").unlink()
        for status, message in [later, cluster.run(*words)]:
            assert status == 1 and re.search(r"tcp://127.0.0.1:\d+ has patsort 9.9.9", message)
        assert not cluster.callers("plan") and not list(tmp_path.iterdir())
    finally:
        for file in cluster.bin.glob("version-*"):
            file.unlink()


@pytest.mark.parametrize(
    ("words", "status", "mention"),
    [
        (["airports.csv", "--limit", "5"], 2, "`--limit` is not supported"),
        (["airports.csv", "--output=indices"], 2, "only records"),
        (["airports.csv", "--order=up"], 2, "`--order`"),
        (["words.json"], 2, "A JSON document"),
        (["-"], 2, "is no path"),
        (["absent.csv"], 1, "absent.csv"),
        (["/dev/stdin", "--format=csv"], 1, "not standard input"),
        (["airports.csv", "--scheduler="], 1, "cannot reach a scheduler"),
        (["airports.csv", "--scheduler=127.0.0.1:port"], 1, "cannot reach a scheduler"),
    ],
)
def test_what_it_cannot_do_is_refused_by_name(cluster, tmp_path, monkeypatch, words, status, mention):
    monkeypatch.chdir(DATA)
    found, message = cluster.run("--output", tmp_path, *words)
    assert found == status and mention in message and message.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_every_flag_of_the_command_is_passed_on_or_refused():
    script = "from patsort_dask.arguments import *; print(*OPTIONS, *SWITCHES, *REFUSED)"
    known = subprocess.check_output([TOOLS / "python", "-c", script], text=True).split()
    usage = subprocess.check_output([BINARY, "sort", "--help"], text=True)
    flags = set(re.findall(r"^ +(?:-\w, )?(--[a-z-]+)", usage, re.MULTILINE))
    assert flags == {*known, "--output", "--quiet", "--help", "--version"}


def test_a_local_cluster_listens_only_on_loopback(tmp_path):
    local, words = Cluster(tmp_path), [DATA / "zipcodes.csv", "--by=state,city"]
    with local.holding("sort", *words, "-o", tmp_path / "sorted", "--local=3", "--parts=4") as (client, _, _):
        processes = [psutil.Process(client.pid), *psutil.Process(client.pid).children()]
        sockets = [socket for each in processes for socket in each.net_connections()]
        listening = [socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN]
        assert len(listening) > 3 and set(listening) == {"127.0.0.1"}
        local.release()
        assert finish(client) == (0, "")
    check_parts(tmp_path / "sorted", 4, "csv", words, has_header=True)


def test_ctrl_c_ends_a_local_cluster_quietly(tmp_path):
    words = [DATA / "airports.csv", "--output", tmp_path / "sorted", "--local=2"]
    with Cluster(tmp_path).holding("merge", *words) as (client, worker, step):
        os.killpg(client.pid, signal.SIGINT)
        assert finish(client) == (130, "")
        eventually(lambda: not psutil.pid_exists(worker) and not psutil.pid_exists(step))
    assert not (tmp_path / "sorted").exists()
