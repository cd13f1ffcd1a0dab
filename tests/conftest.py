"""What the tests of every area share."""

import os
from pathlib import Path

import pytest
from ray_support import ray_session  # noqa: F401

CHECKOUT = Path(__file__).resolve().parent.parent

# Or the tests' small graphs would never meet machine code, and their large ones would leave
# processes compiling. tests/core/kernels has the tests of what happens without this.
os.environ.setdefault("TREEPACK_KERNELS", "compiled")


def pytest_make_parametrize_id(val, argname):
    """Keeps bytes out of a test's name: those of an archive hold the time at which it was made."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"ray_session", "shared_data"} & set(item.fixturenames):
            item.add_marker("slow")


@pytest.fixture(scope="session")
def checkout():
    return CHECKOUT


@pytest.fixture(scope="session")
def shared_data():
    """The public graph files, which belong to their publishers and so lie beside the checkout."""
    folder = CHECKOUT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public graph files are not beside the checkout")
    return folder
