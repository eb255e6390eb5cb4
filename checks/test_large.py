"""Three million flights in 32 MiB of memory."""

import filecmp
import os
import subprocess
import sys
from pathlib import Path

import pytest

from service import BINARY, ROOT, running

sys.path.append(str(ROOT / "benches/files"))
from inputs import FLIGHTS, write_flights

BUDGET = 32
MOST_RESIDENT = 1.25 * BUDGET + 24


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flights")
    write_flights(Path(os.environ["PATSORT_DATA"], "flights-3m.parquet"), folder)
    yield folder
    for file in folder.iterdir():
        file.unlink()


def sort(source, target, *flags):
    """The peak resident memory in MiB, and the statistics."""
    command = ["/usr/bin/time", "--format=%M", BINARY, "sort", source, "--by=origin,delay:desc", "--stats"]
    stats, peak = subprocess.check_output(
        [*command, *flags, "-o", target], stderr=subprocess.STDOUT
    ).splitlines()
    return int(peak) / 1024, stats.decode()


@pytest.mark.parametrize("name", FLIGHTS)
def test_spilling_gives_the_same_bytes_within_the_budget(folder, name):
    source, expected, answer = folder / name, folder / "expected", folder / "answer"
    assert "spilled=0," in sort(source, expected, "--memory-budget=2GiB")[1]

    peak, stats = sort(source, answer, f"--memory-budget={BUDGET}MiB")
    assert filecmp.cmp(answer, expected, shallow=False)
    assert (peak <= MOST_RESIDENT, "spilled=0," in stats) == (True, False), (peak, stats)

    answer.unlink()
    with running(f"--memory-budget={BUDGET}MiB", f"--temp-dir={folder}", "--max-body=1GiB") as service:
        subprocess.run(
            ["curl", "-sSf", "-T", source, f"{service.url}/sort?by=origin,delay:desc", "-o", answer],
            check=True,
        )
        assert service.memory("VmHWM") <= MOST_RESIDENT
    assert filecmp.cmp(answer, expected, shallow=False)

    peak, stats = sort(source, answer, "--limit=10")
    assert (peak < 64, "spilled=0," in stats) == (True, True), (peak, stats)
