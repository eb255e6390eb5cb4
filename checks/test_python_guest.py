"""The package as a guest in someone's process. Each script has one of its own."""

import signal
import subprocess
import sys
import textwrap

import pytest

from service import PATIENCE

# A collation of these takes a thousand times as long as any signal needs.
SLOW_COLUMN = """
import pyarrow as pa
words = pa.array([f"{number * 7919 % 1000} " + "ä" * 2000 for number in range(1000)])
slow = pa.chunked_array([words] * 2000)
"""


def run(*scripts, cwd=None):
    command = [sys.executable, "-c", "".join(map(textwrap.dedent, scripts))]
    done = subprocess.run(command, check=False, capture_output=True, text=True, timeout=PATIENCE, cwd=cwd)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_it_imports_no_library_and_changes_no_handler_of_a_signal(tmp_path):
    run(
        """
        import sys
        def handlers():
            return [line for line in open("/proc/self/status") if line.startswith(("SigIgn", "SigCgt", "SigBlk"))]
        # The C library takes two signals for itself as the first thread starts.
        import threading
        threading.Thread(target=int).start()
        before = handlers()
        import patsort
        assert not {"numpy", "pandas", "polars", "pyarrow", "distributed"} & sys.modules.keys()
        open("in.txt", "w").write("b\\na\\n" * 2_000_000)
        patsort.sort_files("in.txt", "out.txt")
        assert patsort.sort(list(range(100_000))[::-1])[0] == 0
        assert not {"pandas", "polars", "pyarrow"} & sys.modules.keys()
        assert handlers() == before
        """,
        cwd=tmp_path,
    )


@pytest.mark.parametrize(
    "call",
    ['patsort.sort(slow, locale="de")', 'patsort.sort_files("pipe", "out.txt")'],
    ids=["busy", "waiting"],
)
def test_ctrl_c_from_another_thread_stops_it_and_it_works_afterward(call, tmp_path):
    """That thread can only run, and so send the signal, while the call has released the GIL."""
    printed = run(
        SLOW_COLUMN,
        f"""
        import os, threading, time, patsort
        os.mkfifo("pipe")
        def interrupt():
            while "patsort\\n" not in [open(f"/proc/self/task/{{task}}/comm").read() for task in os.listdir("/proc/self/task")]:
                time.sleep(0.01)
            os.kill(os.getpid(), {signal.SIGINT})
        threading.Thread(target=interrupt).start()
        try:
            {call}
        except KeyboardInterrupt:
            print(patsort.sort([2, 1]), os.listdir())
        """,
        cwd=tmp_path,
    )
    assert printed == "[1, 2] ['pipe']\n"


def test_it_works_from_several_threads_and_in_forks_that_they_do_not_expect():
    run(
        """
        import os, threading, warnings, numpy as np, patsort
        from concurrent.futures import ThreadPoolExecutor
        warnings.simplefilter("ignore", DeprecationWarning)
        array = np.random.default_rng(1).standard_normal(200_000)
        expected = np.argsort(array)
        def is_right():
            return np.array_equal(patsort.argsort(array, workers=2), expected)
        def has_helper():
            return any(open(f"/proc/self/task/{task}/comm").read() == "patsort-helper\\n" for task in os.listdir("/proc/self/task"))
        has_forked = threading.Event()
        def keep_sorting():
            while not has_forked.is_set():
                assert is_right()
        assert is_right()
        with ThreadPoolExecutor() as pool:
            threads = [pool.submit(keep_sorting) for _ in range(3)]
            try:
                for _ in range(5):
                    if (child := os.fork()) == 0:
                        os._exit(0 if is_right() and is_right() and has_helper() else 1)
                    assert os.waitpid(child, 0)[1] == 0
            finally:
                has_forked.set()
            [thread.result() for thread in threads]
        """
    )


def test_the_stubs_agree_with_the_native_module(tmp_path):
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "patsort._native"], check=True, cwd=tmp_path)
