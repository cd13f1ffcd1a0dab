import pytest

from treepack.core.formats import read_graph


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name, and read that file."""

    def save_and_read(content, name="graph", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_graph(path, **options)

    return save_and_read


@pytest.fixture
def tiny_buffers(monkeypatch):
    """Make small graphs take the paths of large ones: many blocks, runs and files."""
    for name, size in {
        "formats.source.streams.CHUNK_BYTES": 61,
        "formats.source.text.CHUNK_BYTES": 61,
        "formats.ranges.CHUNK_BYTES": 61,
        "formats.ranges.SHARE_BYTES": 150,
        "formats.ranges._TRIED_BYTES": 30,
        "formats.ranges._WORTH_A_KERNEL": 300,
        "formats.writers.text_formats._ROWS_AT_ONCE": 7,
        "formats.readers.graph6._STEP": 3,
        "formats.naming.textual._WORTH_ARROW": 10,
        "formats.naming.interned._LEAST_BATCH": 20,
        "graph.spool.MEMORY_BYTES": 100,
        "graph.builder._STEP": 16,
        "graph.edges.CHUNK_EDGES": 32,
        "graph.edges.RUN_EDGES": 64,
        "graph.edges._SAMPLES_PER_RUN": 8,
        "graph.edges._CACHED_EDGES": 16,
        "graph.edges._WORTH_A_KERNEL": 40,
    }.items():
        monkeypatch.setattr(f"treepack.core.{name}", size)
