"""`inspect` on a million items of each family, against what the family's construction implies."""

import json
import random
import subprocess

import pytest

from families import FAMILIES
from service import BINARY

# The patterns of length 3 that each avoids, whether it is separable, and the most sources that it can have.
STRUCTURES = {
    "av231": ("231", True, None),
    "av321": ("321", False, 2),
    "separable": ("", True, None),
    "decomp8": ("", False, None),
    "jitter64": ("", False, 64),
    "zigzag": ("213 231", True, None),
    "sources4": ("", False, 4),
    "sources16": ("", False, 16),
    "runs16": ("", False, 16),
    "ties16": ("", False, 16),
    "sorted": ("132 213 231 312 321", True, 1),
    "reversed": ("123 132 213 231 312", True, None),
    "random": ("", False, None),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_the_patterns_of_a_family(name):
    items = json.dumps(FAMILIES[name](2**20, random.Random(1))).encode()
    found = json.loads(subprocess.check_output([BINARY, "inspect", "--json"], input=items))
    avoids, separable, most_sources = STRUCTURES[name]
    assert (found["avoids"], found["separable"], found["complete"]) == (avoids.split(), separable, True)
    assert found["sources"] <= most_sources if most_sources else found["sources"] > 1000
