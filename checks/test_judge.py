"""Real files, each result judged by a reading that is not patsort's."""

import os
from pathlib import Path

import pytest

from judge import judge
from service import BINARY

DATA = Path(os.environ["PATSORT_DATA"])


@pytest.mark.parametrize("kind", ["tables", "logs"])
def test_every_trial_on_real_files_is_right(kind):
    trials = DATA / kind / "trials.jsonl"
    assert judge(BINARY, trials, trials.parent) == {"right": len(trials.read_text().splitlines())}
