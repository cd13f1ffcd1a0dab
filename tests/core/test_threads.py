import threading
import time

import pytest

from treepack.core.machine import allowed_cores, core_count
from treepack.core.threads import at_once, limited_to, thread_count, thread_limit


def test_the_default_is_a_thread_for_each_core():
    assert (thread_count(), thread_limit()) == (core_count(), None)
    with limited_to(5):
        assert at_once(lambda _: (thread_count(), thread_limit()), "abc") == [(5, 5)] * 3


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_nested_work_keeps_its_order_and_the_limit(threads):
    working, most = set(), []

    def square(number):
        working.add(threading.get_ident())
        most.append(len(working))
        time.sleep(0.001)
        working.remove(threading.get_ident())
        return number**2

    with limited_to(threads):
        rows = at_once(lambda row: at_once(square, range(row)), range(12))
    assert rows == [[number**2 for number in range(row)] for row in range(12)]
    assert max(most) <= threads


def test_a_thread_that_has_finished_joins_nested_work():
    together = threading.Barrier(3, timeout=60)
    with limited_to(3):
        places = at_once(lambda size: at_once(lambda _: together.wait(), range(size)), [0, 3, 0])
    assert sorted(places[1]) == [0, 1, 2]


def test_the_earliest_error_is_raised_once_nothing_runs():
    later_failed, finished = threading.Event(), []

    def work(item):
        if item == "later":
            later_failed.set()
        elif later_failed.wait(60) and item == "slow":
            time.sleep(0.05)
            return finished.append(item)
        raise KeyError(item)

    with limited_to(3), pytest.raises(KeyError, match="earlier"):
        at_once(work, ["slow", "earlier", "later"])
    assert finished == ["slow"]


def test_no_thread_outlives_its_limit():
    before = set(threading.enumerate())
    with limited_to(4):
        at_once(time.sleep, [0.001] * 8)
        helpers = set(threading.enumerate()) - before
    for helper in helpers:
        helper.join(60)
    assert len(helpers) == 3
    assert not any(helper.is_alive() for helper in helpers)


def test_jobs_and_the_caller_may_use_all_cores_after_a_sleep():
    """Numba and BLAS count their threads by the cores of whichever thread imports them."""
    together, before = threading.Barrier(2, timeout=60), allowed_cores()

    def job(seconds):
        together.wait()
        time.sleep(seconds)
        return allowed_cores()

    with limited_to(2):
        for naps in ([0, 0.1], [0.1, 0], [0, 0]):
            assert at_once(job, naps) == [before, before]
            assert allowed_cores() == before
