import tomllib
from importlib.metadata import version

import pytest
from packaging.requirements import Requirement
from packaging.version import Version


@pytest.mark.parametrize("name", ["numba", "ray"])
def test_no_later_minor_release_is_admitted_than_the_one_under_test(name, checkout):
    """treepack builds on the private parts of these two."""
    project = tomllib.loads((checkout / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    [pin] = [one.specifier for one in map(Requirement, project["dependencies"]) if one.name == name]
    tested = Version(version(name))
    later = [f"{tested.major}.{tested.minor + step}" for step in (1, 2)] + [f"{tested.major + 1}.0"]
    assert list(pin.filter([str(tested), *later])) == [str(tested)]
