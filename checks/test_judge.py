"""Real files, each result judged by a reading that is not patsort's."""

import os
from collections import Counter
from pathlib import Path

import pytest

from judge import judge
from service import BINARY

DATA = Path(os.environ["PATSORT_DATA"])


# The judge takes the footnote of 2014-average-ticket-price.csv for a row. It stays at the bottom, with a warning.
@pytest.mark.parametrize(("kind", "warned"), [("tables", 2), ("logs", 0)])
def test_every_trial_on_real_files_is_right(kind, warned):
    trials = DATA / kind / "trials.jsonl"
    count = len(trials.read_text().splitlines())
    assert judge(BINARY, trials, trials.parent) == Counter(right=count - warned, warned=warned)
