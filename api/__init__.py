"""Pack vertex-disjoint copies of a pattern graph into a network, with a checkable bound.

>>> import networkx as nx, treepack
>>> graph = nx.cycle_graph(9)
>>> packing = treepack.pack(graph, k=1)
>>> packing
<Packing of T_1: 3 trees, optimal>
>>> bool(treepack.verify(graph, packing))
True
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from treepack.core import forks as _forks  # noqa: F401  It must see every fork, even one during the first call.

if TYPE_CHECKING:
    from treepack.core.checks import Verdict
    from treepack.core.errors import (
        InputError,
        RunError,
        TreepackError,
        UndecidedError,
        VerificationError,
    )
    from treepack.core.formats import read_graph
    from treepack.core.graph import Graph
    from treepack.core.results import Blocks, Cover, Packing
    from treepack.draw_and_generate import draw, generate
    from treepack.integrations.dwave import find_multiple_embeddings
    from treepack.integrations.qiskit import TiledCircuits, tile_circuits
    from treepack.load_and_verify import load_result, verify
    from treepack.pack_cover_blocks import blocks, cover, pack
    from treepack.progress import Progress
    from treepack.routing import Route, routing_table

__version__ = "0.3.0"

__all__ = [
    "Blocks",
    "Cover",
    "Graph",
    "InputError",
    "Packing",
    "Progress",
    "Route",
    "RunError",
    "TiledCircuits",
    "TreepackError",
    "UndecidedError",
    "Verdict",
    "VerificationError",
    "blocks",
    "cover",
    "draw",
    "find_multiple_embeddings",
    "generate",
    "load_result",
    "pack",
    "read_graph",
    "routing_table",
    "tile_circuits",
    "verify",
]

# Exports load on first use: every actor and every `--help` imports this package.
_EXPORTS = {
    "core.checks": "Verdict",
    "core.errors": "InputError RunError TreepackError UndecidedError VerificationError",
    "core.formats": "read_graph",
    "core.graph": "Graph",
    "core.results": "Blocks Cover Packing",
    "integrations.dwave": "find_multiple_embeddings",
    "integrations.qiskit": "TiledCircuits tile_circuits",
    "pack_cover_blocks": "blocks cover pack",
    "draw_and_generate": "draw generate",
    "progress": "Progress",
    "routing": "Route routing_table",
    "load_and_verify": "load_result verify",
}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _EXPORTS.items():
            if name in names.split():
                export = getattr(import_module(f"treepack.{module}"), name)
                if not isinstance(export, type):
                    export = import_module("treepack.core.keywords").python_call(export)
                    export.__module__ = __name__  # where pickle is to find it
                return globals().setdefault(name, export)
        raise AttributeError(f"module 'treepack' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
