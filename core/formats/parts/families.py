"""Telling from their names which files of a folder or an archive are the parts of one table."""

import re
from collections import defaultdict
from typing import NamedTuple

from treepack.core.formats.options import FORMATS
from treepack.core.formats.source.members import Member, is_side_table

_TABLE_SUFFIX = re.compile(r"(\.(snappy|zstd|gz|lz4|c\d+))?\.(csv|tsv|txt|parquet|pq|parq|dat)$")
_OTHER_SUFFIX = re.compile(r"\.(?!part$)[a-z]\w*$")
_UUID = re.compile(r"[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}")
# As Spark, Hive, Dask, Beam, Trino, split and the warehouses name their parts.
_PART = re.compile(r"(?<![a-z])(part|chunk|shard)(?![a-z])|^\d{6}|\d{12}|\d+-of-\d|^x[a-z]{2}$")
_SERIES = re.compile(r"(data|edges?|edge_?list|links|export|batch|out(put)?)?[-_. #]+")
_COLLECTION = re.compile(r"(g|graph|net|network|instance)[-_. #]+")


class Family(NamedTuple):
    """What the names of some files have in common."""

    folder: str
    #: The name, with # for each counter.
    stem: str
    suffix: str
    #: Whether the names show that the files are parts.
    sure: bool

    @property
    def is_series(self) -> bool:
        """Whether files like data_1.csv are meant. Those like 1.txt are as often whole graphs."""
        return bool(_SERIES.fullmatch(self.stem)) and (self.stem, self.suffix) != ("#", ".txt")

    @property
    def is_collection(self) -> bool:
        return bool(_COLLECTION.fullmatch(self.stem))


def families(
    files: list[Member], finished: set[str], in_folder: bool
) -> dict[Family, list[Member]]:
    """The files by family, each in the order of its counters. A job has `finished` some folders."""
    found = defaultdict(list)
    for file in files:
        found[_family(file, finished, in_folder)].append(file)
    return {family: sorted(members, key=_natural_order) for family, members in found.items()}


def is_named_as_part(file: Member) -> bool:
    return bool(file.partition or _PART.search(_bare_name(file)))


def _family(file: Member, finished: set[str], in_folder: bool) -> Family:
    folder = "".join(f"{level}/" for level in file.name.split("/")[:-1] if "=" not in level)
    name, suffix = _bare_name(file), file.plain_path.suffix
    other = suffix * bool(_OTHER_SUFFIX.search(name))
    if in_folder and suffix in FORMATS["parquet"]:
        return Family(folder, "side" * is_side_table(name), "", sure=True)
    counted = re.sub(r"\d+", "#", name)
    if other in ("", ".json", ".edges") and (
        is_named_as_part(file) or (folder in finished and "#" in counted)
    ):
        start = _PART.search(name)
        stem = re.sub(r"\d+", "#", name[: start.start()]) if start else ""
        return Family(folder, stem + " side" * is_side_table(name), other, sure=True)
    if other:
        return Family(file.name, "", other, sure=False)
    # In a folder, letters may count the parts too.
    stem = re.sub(r"(?<![a-z])[a-z]{1,2}$", "#", counted) if in_folder else counted
    return Family(folder, stem if "#" in stem else file.name, suffix, sure=False)


def _bare_name(file: Member) -> str:
    return _UUID.sub("0" * 12, _TABLE_SUFFIX.sub("", file.plain_path.name))


def _natural_order(file: Member) -> list[tuple[int, str]]:
    return [(len(run) * run.isdigit(), run) for run in re.split(r"(\d+)", file.name)]
