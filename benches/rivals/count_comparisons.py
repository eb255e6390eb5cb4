"""Prints how many comparisons CPython's `sorted` makes on the integers of standard input."""

import sys
from functools import cmp_to_key


def count_comparisons(items: list[int]) -> int:
    calls = 0

    def compare(a: int, b: int) -> int:
        nonlocal calls
        calls += 1
        return a - b

    assert sorted(items, key=cmp_to_key(compare)) == sorted(items)
    return calls


print(count_comparisons([int(word) for word in sys.stdin.read().split()]))
