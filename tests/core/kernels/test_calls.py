"""Calls from Python: their types, their tables, and handing over in the middle of one."""

import threading
from typing import NamedTuple

import numpy as np
import pytest

from treepack.core.kernels import jit, kernel, lean_kernel
from treepack.core.kernels.policy import Policy, following
from treepack.core.kernels.tables import Tables, append

COMPILED = Policy(most_rows=-1)


class Never(Policy):
    def wants_machine_code(self, specialisation, rows):
        return False


class Once(Policy):
    """Wants machine code once a call is under way, after running `meanwhile`."""

    meanwhile = None

    def wants_machine_code(self, specialisation, rows):
        if specialisation.seconds_interpreted and self.meanwhile:
            self.meanwhile()
        return specialisation.seconds_interpreted > 0


class Scaled(NamedTuple):
    values: np.ndarray
    factor: int


def total(scaled, extra=0) -> int:
    return scaled.values.sum() * scaled.factor + extra


def write_rows(tables, first: int, count: int) -> None:
    for row in range(first, first + count):
        for _ in range(1):
            append(tables, 1, (row, -row))


def count_up(counts, slot: int, steps: int) -> None:
    for _ in range(steps):
        for _ in range(1):
            counts[slot] += 1


def test_one_form_serves_all_whole_numbers_and_read_only_arrays():
    summed, frozen = kernel(total), np.arange(5)
    frozen.flags.writeable = False
    with following(COMPILED):
        assert summed(Scaled(np.arange(4), 2)) == 12
        assert summed(Scaled(frozen, np.int32(3)), extra=np.int8(1)) == 31
        assert len(summed._specialisations) == 1
        assert summed(Scaled(np.arange(8)[::2], 1)) == 12
        assert summed(Scaled(np.array([0.5]), 3)) == 1.5


def test_a_loaded_form_is_called_without_asking_the_policy():
    class Refusing(Policy):
        def wants_machine_code(self, specialisation, rows):
            raise AssertionError("this is the slow way")

    summed, writer, tables = kernel(total), kernel(write_rows), Tables((1, 2), capacity=1)
    for policy in (COMPILED, Refusing()):
        with following(policy):
            assert summed(Scaled(np.arange(4), 2)) == 12
            writer(tables, 0, 1)


def test_threads_can_make_the_first_call_together():
    summed, barrier, sums = kernel(total), threading.Barrier(4), {}

    def call(factor):
        with following(COMPILED):
            barrier.wait()
            sums[factor] = [summed(Scaled(np.arange(4, dtype=np.int16), factor)) for _ in range(3)]

    threads = [threading.Thread(target=call, args=(factor,)) for factor in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sums == {factor: [6 * factor] * 3 for factor in range(4)}


def test_plain_and_compiled_kernels_append_to_the_same_growing_table():
    tables, first = Tables((1, 3), capacity=0), 0
    for policy, count in ((Never(), 3), (COMPILED, 100), (Never(), 500), (COMPILED, 5000)):
        with following(policy):
            lean_kernel(write_rows)(tables, first, count)
        first += count
    assert tables.take(1).tolist() == [[row, -row, 0] for row in range(first)]
    assert len(tables.take(0)) == len(tables.take(1)) == 0


@pytest.mark.parametrize("policy", [Never(), COMPILED], ids=["plain", "compiled"])
def test_a_row_that_is_too_wide_is_refused(policy):
    with following(policy), pytest.raises(ValueError, match="more words"):
        lean_kernel(write_rows)(Tables((1, 1), capacity=4), 0, 1)


def test_a_call_that_hands_over_writes_each_row_once(monkeypatch):
    monkeypatch.setattr(jit, "_SECONDS_TO_FINISH", 0)
    tables, writer, rows = Tables((1, 2), capacity=1), lean_kernel(write_rows), 5_000_000
    with following(Once()):
        writer(tables, 0, rows)
    assert all(specialisation.function for specialisation in writer._specialisations.values())
    assert np.array_equal(tables.take(1)[:, 0], np.arange(rows))


def test_handing_over_keeps_what_others_wrote_to_the_same_array():
    counts, policy = np.zeros(2, np.int64), Once()
    policy.meanwhile = lambda: counts.__setitem__(1, 7)
    with following(policy):
        kernel(count_up)(counts, 0, 10**10)  # hours as plain Python
    assert counts.tolist() == [10**10, 7]


def test_a_plain_call_keeps_what_others_wrote_to_the_same_array():
    class Meddling(Never):
        def wants_machine_code(self, specialisation, rows):
            counts[1] = 7 if specialisation.seconds_interpreted else 0
            return False

    counts = np.zeros(2, np.int64)
    with following(Meddling()):
        kernel(count_up)(counts, 0, 1_000_000)
    assert counts.tolist() == [1_000_000, 7]


@pytest.mark.parametrize("common_base", [True, False])
def test_overlapping_arguments_see_each_others_writes(common_base):
    def running_sum(before, after) -> None:
        for index in range(len(before)):
            after[index] += before[index]

    values = np.ones(6, np.int64)
    # Arrays that machine code returns share their memory like this.
    same = values if common_base else np.asarray(memoryview(values))
    with following(Never()):
        kernel(running_sum)(values[:-1], same[1:])
    assert values.tolist() == [1, 2, 3, 4, 5, 6]
