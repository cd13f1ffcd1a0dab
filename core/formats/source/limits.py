"""The limits past which a file is refused. docs/reference/formats.md states them for users."""

MAX_LINE_BYTES = 64 * 2**20
#: DOT, GML and JSON are parsed in memory.
MAX_DOCUMENT_BYTES = 512 * 2**20
MAX_DEPTH = 200
#: Vertices that a header may declare beyond those that the file's edges could touch.
MAX_UNUSED_VERTICES = 10_000_000
#: Edges that groups in DOT, as in `{a b} -- {c d}`, may add beyond one for each byte of the file.
MAX_IMPLIED_EDGES = 10_000_000
#: Past FREE_EXPANSION_BYTES, compressed data may grow at most MAX_EXPANSION times.
MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 64 * 2**20
MAX_ARCHIVE_LAYERS = 3
