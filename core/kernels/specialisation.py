"""A specialisation is a kernel with the types of its arguments. Each is compiled only once."""

import hashlib
import logging
import pickle
from collections.abc import Callable
from functools import cache as once
from functools import cached_property
from typing import TYPE_CHECKING, Any

from treepack.core.kernels import cache
from treepack.core.kernels.signatures import Signature
from treepack.core.kernels.source import Source, text_of

if TYPE_CHECKING:
    from treepack.core.kernels.loader import MachineCode


class Specialisation:
    def __init__(self, source: Source, signature: Signature) -> None:
        self.source = source
        self.signature = signature
        self.seconds_interpreted = 0.0
        self.function: Callable[..., Any] | None = None  # once it is loaded

    @cached_property
    def name(self) -> str:
        """The name of its file and its symbol. It is unique, so the cache needs no index."""
        digest = hashlib.sha256(f"{self.source.digest}{text_of(self.signature)}".encode())
        return f"{self.source.function.__name__.strip('_')}_{digest.hexdigest()[:24]}"

    def is_stored(self) -> bool:
        return cache.exists(self.name)

    def load(self) -> Callable[..., Any]:
        """Its machine code as a function, compiled first if need be."""
        if self.function is None:
            from treepack.core.kernels import loader

            if (code := self._stored()) is None:
                announce_compilation()
                code = self.compile()
            self.function = loader.load(code)
        return self.function

    def compile(self, wait: bool = True) -> "MachineCode":
        """If another is compiling it, wait for that one's code, or else raise `cache.Busy`."""
        with cache.claim(self.name, wait) as claim:
            if (code := self._stored()) is None:
                from treepack.core.kernels.compiler import compile_kernel

                code = compile_kernel(self.source, self.signature, self.name)
                if not claim.fulfil(pickle.dumps(code)):
                    _warn_of_no_cache()
            return code

    def _stored(self) -> "MachineCode | None":
        if (content := cache.read(self.name)) is None:
            return None
        from treepack.core.kernels.loader import processor

        # The folder's name misses a processor that only Numba's configuration file names.
        code = pickle.loads(content)
        return code if code.processor == processor() else None


@once
def announce_compilation() -> None:
    logging.getLogger("treepack").info(
        "compiling kernels for their first use; later runs load them from disk"
    )


@once
def _warn_of_no_cache() -> None:
    logging.getLogger("treepack").warning(
        "compiled kernels cannot be saved; set NUMBA_CACHE_DIR to a folder that can be written"
    )
