"""Threads that wait awake, for a turn at Python or for a job."""

import ctypes
import threading

import psutil
import pytest
from kernel_support import wait_until

from treepack.core.kernels import kernel
from treepack.core.kernels.gil import STAND_INS
from treepack.core.kernels.policy import Policy, following
from treepack.core.threads import ThreadPool, at_once, limited_to


def double(number) -> int:
    return 2 * number


@pytest.fixture
def doubling():
    with following(Policy(most_rows=-1)):
        compiled = kernel(double)
        assert compiled(4) == 8
    return compiled


def test_machine_code_leaves_and_enters_python_through_the_stand_ins(doubling):
    [specialisation] = doubling._specialisations.values()
    code = specialisation.compile().object_file
    assert all(new.encode() in code and old.encode() not in code for old, new in STAND_INS.items())


def test_a_spinning_thread_lets_others_run_python(doubling):
    news, spinning = ctypes.c_int64(), threading.Event()

    def wait_for_news():
        while not news.value:
            spinning.set()
            ThreadPool.spin_wait(news, 0)

    waiting = threading.Thread(target=wait_for_news, daemon=True)
    waiting.start()
    spinning.wait()
    news.value = doubling(1)
    waiting.join(60)
    assert not waiting.is_alive()


def test_a_helper_without_work_falls_asleep_and_wakes_for_more(doubling):
    together = threading.Barrier(2, timeout=60)

    def job(number):
        together.wait()
        return doubling(number), threading.get_native_id()

    with limited_to(2):
        for _ in range(2):
            values, threads = zip(*at_once(job, [1, 2]), strict=True)
            assert values == (2, 4)
            [helper] = map(psutil.Process, set(threads) - {threading.get_native_id()})
            wait_until(lambda one=helper: one.status() == psutil.STATUS_SLEEPING, seconds=60)
