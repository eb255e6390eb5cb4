"""The command's output on disks that fail, among other users, in a container and on a terminal."""

import os
import pty
import re
import select
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from service import BINARY, MIB, PATIENCE, eventually, process, running

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="it mounts, or runs as other users")
NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]


@pytest.fixture
def folder(monkeypatch):
    """Open to all, with the binary and a file of two lines."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o777)
        shutil.copy(BINARY, folder / "patsort")
        (folder / "data").write_text("b\na\n")
        monkeypatch.chdir(folder)
        yield folder
        monkeypatch.undo()


def shell(script):
    return subprocess.check_output(["bash", "-ec", script], text=True)


def sort(*words, prefix=(), **options):
    command = [*prefix, "./patsort", "sort", *words]
    ended = subprocess.run(
        command, check=False, stderr=subprocess.PIPE, text=True, timeout=PATIENCE, **options
    )
    return ended.returncode, ended.stderr


def failing(injection, *flags):
    return ["strace", "-Dfqq", "-o", os.devnull, *flags, "-e", f"inject={injection}"]


def without_unnamed_files(folder):
    """As on NFS and macOS. Only the first time that the folder is opened is for such a file."""
    return failing("/^open:error=EOPNOTSUPP:when=1", "-P", folder)


def access(path):
    return shell(f"stat -c '%u %g %a' {path}; getfattr --dump --match=- {path}")


def test_the_file_is_synced_before_it_is_renamed_and_its_folder_after(folder):
    shell("seq 3000000 > large")
    calls = "trace=fsync,fdatasync,/^rename"
    assert sort("large", "-qo", "data", prefix=["strace", "-fqq", "-o", "trace", "-e", calls]) == (0, "")
    traced = " ".join(re.findall(r"^\d+ +(fsync|fdatasync|rename)", Path("trace").read_text(), re.MULTILINE))
    assert re.fullmatch("(fdatasync )+fsync rename fsync", traced)


def test_a_failure_to_sync_or_close_is_told_and_the_old_file_stays(folder):
    sort("data", "-o", "copy", prefix=["strace", "-qq", "-o", "trace", "-e", "trace=close,fsync"])
    before_sync = Path("trace").read_text().split("fsync(")[0].count("close(")
    for injection in ["fsync:error=ENOSPC", f"close:error=ENOSPC:when={before_sync + 1}+"]:
        status, message = sort("data", "-o", "data", prefix=failing(injection))
        assert status == 1 and "data: cannot write: No space left" in message
    assert Path("data").read_text() == "b\na\n" and not list(folder.glob(".patsort*"))
    with open("redirected", "w") as file:
        assert sort("data", prefix=failing("fsync:error=EIO"), stdout=file)[0] == 1
    assert sort("data", "-o", "data", prefix=failing("fsync:error=EINVAL")) == (0, "")


def test_a_failure_that_only_an_early_sync_meets_is_told(folder):
    shell("seq 3000000 > large")
    status, message = sort("large", "-qo", "data", prefix=failing("fdatasync:error=EIO"))
    assert status == 1 and "data: cannot write: Input/output error" in message
    assert Path("data").read_text() == "b\na\n"


@as_root
def test_a_disk_that_is_full_only_later_does_not_ruin_the_only_copy(folder):
    script = """
        mkdir store disk; mount -t tmpfs -o size=64m none store
        truncate -s 256m store/image; mkfs.ext4 -q -O ^has_journal store/image; mount -o loop store/image disk
        seq 5000000 > expected; cp expected disk/data; sync -f disk
        ./patsort sort -q disk/data -o disk/data 2>&1 || echo "status $?"
        mount -o remount,size=256m store; umount disk; mount -o loop store/image disk
        cmp expected disk/data
    """
    printed = subprocess.check_output(["unshare", "--mount", "bash", "-ec", script], text=True)
    assert "disk/data: cannot write" in printed and "status 1" in printed


@as_root
@pytest.mark.parametrize("is_unnamed", [True, False])
@pytest.mark.parametrize(
    ("setup", "user"),
    [
        ("chmod 600 data; setfacl -m u:123:rw data; setfattr -n user.origin -v lab data", []),
        ("chown 12:34 data; chmod 2750 data; setfacl -d -m u:123:rwx .", []),
        ("chown 12:65534 data; chmod 660 data", NOBODY),
        ("chown 65534:34 data; chmod 640 data", NOBODY),
        ("chmod 666 data; chmod +t .", NOBODY),
    ],
)
def test_a_replaced_file_is_open_to_exactly_the_same_people(folder, setup, user, is_unnamed):
    shell(setup)
    before = access("data")
    prefix = [*([] if is_unnamed else without_unnamed_files(folder)), *user]
    assert sort("data", "--limit=1", "-o", folder / "data", prefix=prefix) == (0, "")
    assert (access("data"), Path("data").read_text()) == (before, "a\n")
    assert sorted(os.listdir()) == ["data", "patsort"]


@as_root
def test_a_file_that_is_overwritten_in_place_has_a_whole_copy_if_that_fails(folder):
    shell("chmod 666 data")
    status, message = sort("data", "-o", "data", prefix=[*failing("ftruncate:error=EIO"), *NOBODY])
    assert status == 1 and Path(message.split("the whole result is in ")[1].strip()).read_text() == "a\nb\n"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, None])
def test_a_named_temporary_file_is_private_written_once_and_removed_on_a_signal(folder, stop):
    command = [
        *without_unnamed_files(folder),
        "env",
        "--default-signal",
        "./patsort",
        "sort",
        "-o",
        folder / "data",
    ]
    with process(command, stdin=subprocess.PIPE) as child:
        temporary = eventually(lambda: next(folder.glob(".patsort-*"), None)).stat()
        assert temporary.st_mode & 0o777 == 0o600
        if stop:
            child.send_signal(stop)
            assert child.wait(PATIENCE) == -stop and Path("data").read_text() == "b\na\n"
        else:
            child.communicate(b"d\nc\n")
            assert Path("data").stat().st_ino == temporary.st_ino and Path("data").read_text() == "c\nd\n"
    assert sorted(os.listdir()) == ["data", "patsort"]


@as_root
def test_a_file_that_is_mounted_by_itself_is_refused_before_any_work(folder):
    mounted = ["unshare", "--mount", "sh", "-ec", 'touch out; mount --bind data out; exec "$@"', "sh"]
    never_ends, _ = os.pipe()
    status, message = sort("-o", "out", prefix=mounted, stdin=never_ends)
    assert status == 1 and "Mount its folder" in message


@as_root
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_as_process_1_it_obeys_signals(folder, stop):
    command = ["unshare", "--pid", "--fork", "env", "--default-signal", "./patsort", "sort"]
    with process(command, stdin=subprocess.PIPE) as parent:
        # Once this is written, most of it has been read.
        parent.stdin.write(b"a\n" * MIB)
        psutil.Process(parent.pid).children()[0].send_signal(stop)
        assert parent.wait(PATIENCE) == 128 + stop


@as_root
def test_the_default_budget_follows_a_meminfo_that_lacks_fields(folder):
    Path("meminfo").write_text("MemTotal: 1048576 kB\nMemFree: 1000 kB\n")
    script = f'mount --bind {folder}/meminfo /proc/meminfo; exec "$@"'
    with running(prefix=["/usr/bin/unshare", "--mount", "/bin/sh", "-ec", script, "sh"]) as service:
        assert service.metric("patsort_memory_budget_bytes") == 512 * MIB


@contextmanager
def on_terminal(script):
    """Yields a function that gives what is drawn within some seconds, or as soon as there is a bar."""

    def drawn(seconds):
        text, deadline = b"", time.monotonic() + seconds
        while (
            b"Reading" not in text and select.select([ours], [], [], max(0, deadline - time.monotonic()))[0]
        ):
            text += os.read(ours, 4096)
        return text

    ours, theirs = pty.openpty()
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    with process(
        ["setsid", "--ctty", "bash", "-c", script], env={**os.environ, "TERM": "xterm"}, **streams
    ) as child:
        try:
            yield drawn
        finally:
            # The end of the session hangs up on what it started.
            child.kill()
            os.close(ours)
            os.close(theirs)


@pytest.mark.parametrize(
    ("script", "has_bar"),
    [
        ("{ seq 1000000; cat; } | ./patsort sort", True),
        ("./patsort sort", False),
        ("seq 1000000 > large; ./patsort sort large -", False),
        ("cat | ./patsort sort", False),
        ("set -m; { seq 1000000; sleep 3; } | ./patsort sort > /dev/null & cat", False),
    ],
)
def test_no_bar_is_drawn_where_someone_may_be_typing(folder, script, has_bar):
    with on_terminal(script) as drawn:
        assert (b"Reading" in drawn(PATIENCE if has_bar else 2)) == has_bar


@pytest.mark.parametrize(
    ("tool", "extension"), [("gzip", "gz"), ("zstd", "zst"), ("xz", "xz"), ("bzip2", "bz2")]
)
def test_the_usual_tools_and_patsort_read_each_others_archives(folder, tool, extension):
    shell(f"""
        seq 400000 | {tool} -1 > data.{extension}; ./patsort sort -q data.{extension} -o data.{extension}
        {tool} -dc data.{extension} | cmp - <(seq 400000 | LC_ALL=C sort); {tool} -qt data.{extension}
    """)
