"""A digest of treepack's own source, which tells one build from another."""

import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path

# The packages whose code runs in a job, on the coordinator or in the actors.
SOLVING = ("actors", "coordinator", "core")


@cache
def source_digest(*packages: str) -> str:
    """That of the modules in these packages of treepack, whatever their line endings."""
    digest = hashlib.sha256()
    for package in packages:
        for source in sorted(Path(import_module(f"treepack.{package}").__path__[0]).rglob("*.py")):
            digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
