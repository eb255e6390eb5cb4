"""Times NumPy's sort. Each line of standard input has a file of `u64` and the length of its arrays."""

import sys
from functools import lru_cache
from time import perf_counter

import numpy as np
from numpy.typing import NDArray


@lru_cache(maxsize=1)
def load(request: str) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    length, path = request.split(" ", 1)
    arrays = np.fromfile(path, dtype=np.uint64).reshape(-1, int(length))
    return arrays, arrays.copy()


for line in sys.stdin:
    original, items = load(line.rstrip("\n"))
    items[:] = original
    started = perf_counter()
    items.sort()
    seconds = perf_counter() - started
    assert (items[:, :-1] <= items[:, 1:]).all()
    print(seconds, flush=True)
