"""Flat arrays in which consecutive rows with the same label belong together."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .arrays import Bools, Floats, Ints


def opens_run(labels: Ints) -> Bools:
    """Which rows are the first of their run."""
    opens = np.ones(len(labels), bool)
    opens[1:] = labels[1:] != labels[:-1]
    return opens


def following(labels: Ints) -> Ints:
    """The next row of each row's run, which for its last row is its first."""
    first = np.flatnonzero(opens_run(labels))
    after = np.arange(1, len(labels) + 1)
    after[np.roll(first, -1) - 1] = first
    return after


def starts(counts: Ints) -> Ints:
    """Where each run begins when runs of these lengths follow each other."""
    return np.cumsum(counts) - counts


def ragged(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths, each row's run and its place in it."""
    return np.repeat(np.arange(len(counts)), counts), ranges(0, counts)


def least_of_each(labels: Ints, values: Floats) -> Ints:
    """For each label in ascending order, its first row with the least value. Rows may be in any order."""
    order = np.lexsort((values, labels))
    return order[np.unique(labels[order], return_index=True)[1]]


def runs(count: int, size: int) -> list[slice]:
    """Consecutive slices of at most ``size`` rows."""
    return [slice(start, start + size) for start in range(0, count, size)]


def ranges(first: Ints | int, counts: Ints) -> Ints:
    """``first[i]``, ``first[i] + 1``, … with ``counts[i]`` terms, for each i in turn."""
    return np.arange(counts.sum()) + np.repeat(first - starts(counts), counts)


def chunks(rows: Ints, most: int) -> list[Ints]:
    """The rows in the fewest equal parts that have at most this many each."""
    if len(rows) <= most:
        return [rows] if len(rows) else []
    return np.array_split(rows, -(-len(rows) // most))


def matches(wanted: Ints, labels: Ints, size: int) -> tuple[Ints, Ints]:
    """All pairs of rows of ``wanted`` and of the sorted ``labels`` that agree. Labels are below ``size``."""
    counts = np.bincount(labels, minlength=size)
    first = starts(counts)
    return np.repeat(np.arange(len(wanted)), counts[wanted]), ranges(first[wanted], counts[wanted])


def distinct_pairs(labels: Ints, values: Ints) -> tuple[Ints, Ints]:
    """The pairs of non-negative labels and values, sorted and without repeats."""
    span = int(values.max(initial=0)) + 1
    keys = np.sort(labels.astype(np.int64) * span + values)
    return np.divmod(keys[opens_run(keys)], span)


def table(labels: Ints, values: Ints, size: int, fill: int) -> Ints:
    """(longest run, size): column i holds the values with the sorted label i, and then ``fill``."""
    counts = np.bincount(labels, minlength=size)
    columns = np.full((counts.max(initial=0), size), fill)
    columns[ranges(0, counts), labels] = values
    return columns


def even_chunks(rows: Ints, most: int) -> list[Ints]:
    """Chunks of an eighth of ``most`` up to all of it, that share out evenly among two or four workers."""
    count = min(4 * -(-len(rows) // (4 * most)), -(-len(rows) // max(most // 8, 1)))
    return np.array_split(rows, 2 if count == 3 else count) if count else []


def members_of(*labels: Floats) -> Iterator[tuple[Any, Ints]]:
    """Each combination of these (m,) whole numbers that occurs, as a tuple, and where it does."""
    if not len(labels[0]):
        return
    if all(values.min() == values.max() for values in labels):
        yield tuple(int(values[0]) for values in labels), np.arange(len(labels[0]))
        return
    order = np.lexsort(labels)
    ends = np.flatnonzero(np.any([np.diff(values[order]) for values in labels], axis=0)) + 1
    for members in np.split(order, ends):
        yield tuple(int(values[members[0]]) for values in labels), members
