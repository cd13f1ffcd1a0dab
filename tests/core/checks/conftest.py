import sys

import pytest

from treepack.core.kernels.jit import Kernel


@pytest.fixture(params=["plain", "compiled"])
def both_forms(request, monkeypatch):
    """Run a test on the checkers' kernels as plain Python, and again as machine code."""
    modules = [one for name, one in sys.modules.items() if name.startswith("treepack.core.checks")]
    kernels = {value for one in modules for value in vars(one).values() if type(value) is Kernel}
    assert kernels
    for kernel in kernels if request.param == "plain" else ():
        monkeypatch.setattr(kernel, "_call", kernel.plain)
