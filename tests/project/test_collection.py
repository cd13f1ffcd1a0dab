"""The test processes must collect the same tests in the same order, or none runs any."""

import subprocess
import sys

import pytest
from ray_support import clean_environment

pytestmark = pytest.mark.slow


def collected(checkout, **variables):
    listing = subprocess.check_output(
        [sys.executable, "-m", "pytest", "--collect-only", "--quiet"],
        cwd=checkout,
        env=clean_environment(PYTEST_ADDOPTS="", **variables),
        text=True,
    )
    return [line for line in listing.split("\n") if "::" in line]


def test_the_list_of_tests_depends_on_neither_the_clock_nor_the_hash_seed(checkout):
    first = collected(checkout, PYTHONHASHSEED="1", TZ="UTC")
    assert first and first == collected(checkout, PYTHONHASHSEED="2", TZ="UTC+5")
