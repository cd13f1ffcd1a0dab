"""The files of SciPy and NumPy. Nothing is unpickled."""

import zipfile
from typing import IO, Any

import numpy as np

from treepack.core.formats.readers.arrays.matrices import checked, graph_among
from treepack.core.formats.source.archives import Expansion, naming_damage
from treepack.core.formats.source.notes import Notes
from treepack.core.graph import Graph


def read_npz(file: IO[bytes], notes: Notes) -> Graph:
    """What `scipy.sparse.save_npz`, `numpy.savez` or `numpy.save` wrote."""
    expansion = Expansion(notes, packed=file.seek(0, 2))
    file.seek(0)
    # NumPy and SciPy raise errors of every kind on a damaged file.
    with naming_damage(notes, "NumPy", Exception):
        if file.read(2) == b"PK":
            expansion.check(sum(part.file_size for part in zipfile.ZipFile(file).infolist()))
        arrays = _saved_arrays(file, notes)
    return graph_among(arrays, notes, first=0)


def _saved_arrays(file: IO[bytes], notes: Notes) -> dict[str, Any]:
    import scipy.sparse

    file.seek(0)
    arrays = {}
    pickled = False
    try:
        saved = np.load(file, allow_pickle=False)
    except ValueError as error:
        saved, pickled = {}, _is_refused_pickle(error)
    saved = {"array": saved} if isinstance(saved, np.ndarray) else saved
    if "format" in saved and "shape" in saved:
        file.seek(0)
        return {"matrix": checked(scipy.sparse.load_npz(file))}
    for name in saved:
        try:
            arrays[name] = np.asarray(saved[name])
        except ValueError as error:
            pickled = _is_refused_pickle(error)
    if pickled and not any(array.ndim for array in arrays.values()):
        raise notes.error("holds pickled objects, which are never loaded; see scipy's save_npz")
    # Collections for machine learning save a matrix as adj_data, adj_indices and so on.
    for stem in [name.removesuffix("indptr") for name in arrays if name.endswith("indptr")]:
        *parts, shape = (arrays.pop(stem + key) for key in ("data", "indices", "indptr", "shape"))
        arrays[stem.rstrip("._")] = checked(scipy.sparse.csr_array(tuple(parts), tuple(shape)))
    return arrays


def _is_refused_pickle(error: ValueError) -> bool:
    """True, or else the error is raised again."""
    if "allow_pickle" not in str(error):
        raise error
    return True
