"""Real Ray for tests, under the product's own offline settings."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def ray_session():
    """Ray is running in this process, so `actors=N` uses it as a caller's own session.

    It stays up for the tests that follow, since each start costs seconds. A test of starting or
    joining Ray runs a subprocess with `clean_environment()`.
    """
    from treepack.coordinator.cluster.session import Session
    from treepack.core.machine import core_count

    with Session("local") as session:
        session.prepare(min(core_count(), 4))
        session.connect()
        yield session


def clean_environment(**variables):
    """This process's environment without any setting of Ray, and with the tests' helpers."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    paths = [str(Path(__file__).parent), *filter(None, [kept.get("PYTHONPATH")])]
    return {**kept, "PYTHONPATH": os.pathsep.join(paths), **variables}
