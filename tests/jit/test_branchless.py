"""The intrinsics that stand in for a branch do what the branch would."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bipolaron_mc.jit.branchless import BLOCK, copy_block_if, copy_record, next_record, select
from bipolaron_mc.jit.simd import inserted, load, store, zero_vectors

ENTRY = np.dtype([("key", np.int64), ("small", np.float32, (2,)), ("large", np.float64, (2,))])


def entries(count, first=0):
    return np.array([(n, (n, -n), (2 * n, 0.5)) for n in range(first, first + count)], ENTRY)


@numba.njit
def copy_successor(records, takes_first, first, second):
    copy_record(records[0], next_record(select(takes_first, records[first], records[second])))


@given(st.booleans(), st.integers(0, 4), st.integers(0, 4))
def test_a_record_is_chosen_stepped_from_and_copied_whole(takes_first, first, second):
    records, expected = entries(6), entries(6)
    copy_successor(records, takes_first, first, second)
    expected[0] = expected[1 + (first if takes_first else second)]
    assert records.tobytes() == expected.tobytes()


@numba.njit
def copy_if(condition, target, source):
    copy_block_if(condition, target, source)


@given(st.booleans())
def test_a_block_is_copied_only_on_its_condition_and_no_further(condition):
    target, expected, source = entries(BLOCK + 2), entries(BLOCK + 2), entries(BLOCK + 2, 100)
    copy_if(condition, target, source)
    if condition:
        expected[:BLOCK] = source[:BLOCK]
    assert target.tobytes() == expected.tobytes()


@numba.njit
def insert_all(row, numbers):
    for number in numbers:
        store(row, 0, inserted(load(row, 0), number))


@given(st.lists(st.integers(0, 2**24 - 1) | st.integers(0, 3), max_size=20))
def test_inserting_into_a_vector_sorts(numbers):
    row = zero_vectors(1, 16, np.float32)
    row["lanes"] = np.inf
    insert_all(row, np.array(numbers, np.int32))
    assert row["lanes"][0].tolist() == (sorted(numbers) + [np.inf] * 16)[:16]
