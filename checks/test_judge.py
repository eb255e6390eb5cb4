"""Real files, each result judged by a reading that is not patsort's."""

import os
from pathlib import Path

from judge import judge

from service import BINARY

DATA = Path(os.environ["PATSORT_DATA"])


def test_every_trial_on_real_tables_is_right():
    trials = DATA / "tables/trials.jsonl"
    assert judge(BINARY, trials, trials.parent) == {"right": len(trials.read_text().splitlines())}
