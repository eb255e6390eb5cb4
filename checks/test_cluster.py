"""patsort-dask as pip installed it, with a scheduler and three workers that are processes of their own."""

import gzip
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
import psutil
import pytest

from service import BINARY, PATIENCE, eventually, process

DATA = Path(os.environ["PATSORT_DATA"])
TOOLS = Path(sys.executable).parent
# The cluster cannot import the package, as only the client should need it.
DASK = [
    TOOLS / "python",
    "-c",
    "import sys; sys.modules['patsort'] = None; from dask.__main__ import main; main()",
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
echo "$PATSORT_MEMORY_BUDGET" >"$here/budget"
if mv "$here/fail-$1" "$here/failed" 2>/dev/null; then
    exec strace -qq -f -o /dev/null -e inject=fsync:error=ESTALE "$REAL_PATSORT" "$@"
fi
exec "$REAL_PATSORT" "$@"
"""
HELD_SECONDS = 60
AS_OTHER_USERS = """#!/bin/sh
case $1 in plan) user=2001 ;; sort) user=2002 ;; cut) user=2003 ;; *) user=2004 ;; esac
exec setpriv --reuid=$user --regid=$user --clear-groups "$REAL_PATSORT" "$@"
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

    def add_workers(self, stack, count, prefix=(), flags=()):
        def start():
            log = stack.enter_context((self.bin / f"worker-{len(self.workers)}.log").open("w"))
            command = [
                *prefix,
                *DASK,
                "worker",
                self.address,
                "--nthreads=1",
                "--no-nanny",
                *ON_LOOPBACK,
                *flags,
            ]
            worker = stack.enter_context(process(command, env=self.env, stderr=log, cwd=self.bin))
            self.workers[worker.pid] = worker
            return worker.pid, Path(log.name)

        started = dict(start() for _ in range(count))
        eventually(lambda: all("Registered to" in log.read_text() for log in started.values()))
        return list(started)

    @contextmanager
    def start(self, *words, prefix=()):
        (self.bin / "calls").write_text("")
        where = [f"--scheduler={self.address}"] if self.address else []
        command = [*prefix, TOOLS / "patsort-dask", *where, *words]
        options = {"env": self.env, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        with (DATA / "airports.csv").open() as file, process(command, stdin=file, **options) as client:
            yield client

    def run(self, *words, prefix=()):
        with self.start(*words, prefix=prefix) as client:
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


def new_cluster(stack, folder):
    cluster = Cluster(folder)
    file = cluster.bin / "scheduler.json"
    stack.enter_context(process([*DASK, "scheduler", "--port=0", f"--scheduler-file={file}", *ON_LOOPBACK]))
    eventually(lambda: file.exists() and file.read_text().endswith("}"))
    cluster.address = json.loads(file.read_text())["address"]
    return cluster


@pytest.fixture(scope="module")
def cluster(stack, tmp_path_factory):
    cluster = new_cluster(stack, tmp_path_factory.mktemp("cluster"))
    cluster.add_workers(stack, 3)
    return cluster


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    file = tmp_path_factory.mktemp("flights") / "flights.csv"
    duckdb.execute(f"COPY (FROM '{DATA / 'flights-3m.parquet'}') TO '{file}'")
    return file


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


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


def test_logs_keep_their_records_and_groups_their_order(cluster, tmp_path):
    records = (f"2025-03-04 09:{n * 7 % 60:02}:00 {'WE'[n % 2]} {n}\n\tat a.b\n" for n in range(20_000))
    (tmp_path / "app.log").write_text("".join(records))
    words = [tmp_path / "app.log", "--format=log", "--label", "--per=3"]
    assert cluster.run(*words, "-o", tmp_path / "out", "--parts=3", "--shard-size=100kB") == (0, "")
    check_parts(tmp_path / "out", 3, "log", words)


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
        cluster.release()
        assert finish(client) == (0, "")
    check_parts(tmp_path, 8, "csv", words, has_header=True)
    assert len(cluster.callers(step)) > {"sort": 12, "merge": 8}[step]
    cluster.add_workers(stack, 1)


def test_a_step_ends_with_its_worker(cluster, stack, tmp_path):
    words = [DATA / "airports.csv", "--by=iata"]
    with cluster.holding("sort", *words, "--output", tmp_path) as (client, worker, step):
        # The step now waits for ever for its plan, unless something ends it.
        plan = tmp_path / "_temporary/plan.json"
        plan.rename(plan.with_name("kept"))
        os.mkfifo(plan)
        cluster.release()
        eventually(lambda: psutil.Process(step).exe() == os.path.realpath(BINARY))
        eventually(lambda: "wait_for_partner" in Path(f"/proc/{step}/wchan").read_text())
        plan.with_name("kept").rename(plan)
        cluster.workers[worker].kill()
        eventually(lambda: has_ended(step))
        assert finish(client) == (0, "")
    check_parts(tmp_path, 3, "csv", words, has_header=True)
    cluster.add_workers(stack, 1)


def test_a_step_ends_with_a_client_that_is_killed(cluster, tmp_path):
    with cluster.holding("sort", DATA / "airports.csv", "--output", tmp_path) as (client, _, step):
        client.kill()
        started = time.monotonic()
        eventually(lambda: has_ended(step))
        assert time.monotonic() - started < HELD_SECONDS / 2


@pytest.mark.parametrize("step", ["sort", "cut", "merge"])
def test_a_step_syncs_its_file_and_runs_again_if_storage_fails(cluster, tmp_path, step):
    (cluster.bin / f"fail-{step}").touch()
    words = [DATA / "airports.csv", "--by=iata"]
    assert cluster.run(*words, "--output", tmp_path, "--parts=1") == (0, "")
    check_parts(tmp_path, 1, "csv", words, has_header=True)
    assert len(cluster.callers(step)) == 2


def test_the_parts_have_their_names_on_disk_before_success(cluster, tmp_path):
    trace, output = tmp_path / "trace", tmp_path / "sorted"
    strace = ["strace", "-qq", "-y", "-o", trace, "-e", "trace=/^rename,fsync"]
    assert cluster.run(DATA / "airports.csv", "--output", output, "--parts=1", prefix=strace) == (0, "")
    calls = re.findall(r'^(rename|fsync).*/([^/]*)[">]\) += 0', trace.read_text(), re.MULTILINE)
    synced = [("fsync", name) for name in ["sorted", tmp_path.name, "_SUCCESS", "sorted"]]
    assert calls[-5:] == [("rename", "part-00000.csv"), *synced]


def test_no_failure_after_the_merges_deletes_a_part(cluster, tmp_path):
    words = [DATA / "airports.csv", "--by=iata"]

    def run(output, injection):
        strace = [
            "strace",
            "-qq",
            "-o",
            os.devnull,
            "-e",
            f"inject={injection}",
            "-E",
            "PYTHONDONTWRITEBYTECODE=1",
        ]
        return cluster.run(*words, "--output", output, "--parts=3", prefix=strace)

    status, message = run(tmp_path / "a", "rmdir:error=EPERM")
    assert status == 0 and "cannot remove" in message
    (tmp_path / "a/_temporary").rmdir()
    check_parts(tmp_path / "a", 3, "csv", words, has_header=True)

    status, message = run(tmp_path / "b", "/^rename:error=EIO:when=2")
    assert status == 1 and "Every part is whole" in message and not (tmp_path / "b/_SUCCESS").exists()
    kept = sorted((tmp_path / "b").rglob("part-*"), key=lambda part: part.name)
    assert [part.read_bytes() for part in kept] == [
        it.read_bytes() for it in sorted(tmp_path.glob("a/part-*"))
    ]


def test_a_worker_has_its_own_memory_and_waits_for_a_folder_that_it_sees_late(stack, tmp_path):
    cluster = new_cluster(stack, tmp_path)
    # As with NFS, the first looks at the new workspace fail.
    late = ["strace", "-Dfqq", "-o", os.devnull, "-P", tmp_path / "sorted/_temporary/running"]
    late += ["-e", "inject=/stat:error=ENOENT:when=1..3"]
    cluster.add_workers(stack, 1, ["prlimit", f"--rss={1 << 30}", *late], ["--memory-limit=0"])
    assert cluster.run(DATA / "airports.csv", "--output", tmp_path / "sorted") == (0, "")
    assert int((cluster.bin / "budget").read_text()) == 1 << 29


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can run as other users")
def test_steps_may_run_as_other_users_with_any_umask(stack):
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    folder.chmod(0o777)
    cluster = new_cluster(stack, folder)
    # Each kind of step has a user of its own.
    (folder / "patsort").write_text(AS_OTHER_USERS)
    cluster.env["REAL_PATSORT"] = shutil.copy(BINARY, folder / "real")
    private = ["sh", "-c", 'umask 077; exec "$@"', "sh"]
    cluster.add_workers(stack, 1, private)
    words = [shutil.copy(DATA / "airports.csv", folder), "--by=iata"]
    (folder / "sorted").mkdir()
    (folder / "sorted").chmod(0o777)
    assert cluster.run(*words, "--output", folder / "sorted", "--parts=2", prefix=private) == (0, "")
    check_parts(folder / "sorted", 2, "csv", words, has_header=True)
    assert (folder / "sorted/part-00000.csv").stat().st_mode & 0o777 == 0o644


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
        (["words.json"], 2, "one JSON document"),
        (["flights-3m.parquet", "--by=delay"], 2, "The input is Parquet"),
        (["arrow/generated_map.stream"], 2, "The input is Arrow"),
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
    script = "from patsort._dask.arguments import *; print(*OPTIONS, *SWITCHES, *REFUSED)"
    known = subprocess.check_output([TOOLS / "python", "-c", script], text=True).split()
    usage = subprocess.check_output([BINARY, "sort", "--help"], text=True)
    usage = re.sub(r"GNU sort's flags.*?\n\n", "", usage, flags=re.DOTALL)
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
