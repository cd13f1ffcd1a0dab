import math

import pytest

from treepack.core.checks import loops, matcher


@pytest.fixture(params=["plain", "compiled"])
def both_forms(request, monkeypatch):
    """Run a test on the checkers' loops as plain Python, and again as kernels."""
    if request.param == "compiled":
        monkeypatch.setattr(loops, "SMALL", -1)
        monkeypatch.setattr(matcher, "PLAIN_STEPS", 0)
    else:
        monkeypatch.setattr(loops, "PLAIN_SECONDS", math.inf)
