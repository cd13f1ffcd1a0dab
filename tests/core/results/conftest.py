"""What the tests of result files share."""

import json

import pytest

import treepack


@pytest.fixture
def load(tmp_path):
    def save_and_load(document):
        (tmp_path / "result.json").write_text(json.dumps(document))
        return treepack.load_result(tmp_path / "result.json")

    return save_and_load
