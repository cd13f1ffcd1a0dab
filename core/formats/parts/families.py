"""Telling from their names which files of a folder or an archive are the parts of one table."""

import re
from collections import defaultdict
from string import digits
from typing import NamedTuple

from treepack.core.formats.options import FORMATS
from treepack.core.formats.source.members import Member, is_partition, is_side_table

_TABLE_SUFFIX = re.compile(r"(\.(snappy|zstd|gz|lz4|c\d+))?\.(csv|tsv|txt|parquet|pq|parq|dat)$")
_OTHER_SUFFIX = re.compile(r"\.(?!part(a[a-z])?$)[a-z]\w*$")
_UUID = re.compile(r"[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}")
# As Spark, Hive, Dask, Beam, Trino, split and the warehouses name their parts.
_PART = re.compile(
    r"(?<![a-z])(part(a[a-z])?|chunk|shard|header)(?![a-z])"
    r"|^\d{6}|\d{6}_\d{6}|\d{12}|\d+-of-\d|^x([a-z]{2}|\d+)$"
)
_SERIES = re.compile(r"data|edges?|edge_?list|links|export|batch|out(put)?")
_COLLECTION = re.compile("g|graph|net|network|instance")


class Family(NamedTuple):
    """What the names of some files have in common."""

    folder: str
    #: The name, without its counters.
    stem: str
    suffix: str
    #: Whether the names show that the files are parts.
    sure: bool

    def is_series(self, files: list[Member]) -> bool:
        """Whether files that differ only in a counter are likelier parts than a set of graphs."""
        if _SERIES.fullmatch(self.stem):
            return True
        counters = filter(None, (re.findall(r"\d+", _bare_name(file)) for file in files))
        places = (sorted(set(map(int, place))) for place in zip(*counters, strict=False))
        numbers: list[int] = max(places, key=len, default=[])
        gapless = not numbers or numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        return gapless and self.suffix != ".txt" and not _COLLECTION.fullmatch(self.stem)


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
    levels = file.name.split("/")[:-1]
    in_parts = is_named_as_part(file)
    folder = "".join(f"{level}/" for level in levels if not (in_parts and is_partition(level)))
    name, suffix = _bare_name(file), file.plain_path.suffix
    other = suffix * bool(_OTHER_SUFFIX.search(name))
    if in_folder and suffix in FORMATS["parquet"]:
        return Family(folder, "side" * is_side_table(name), "", sure=True)
    counted = re.sub(r"\d+", "#", name)
    if other in ("", ".json", ".edges") and (in_parts or (folder in finished and "#" in counted)):
        start = _PART.search(name)
        stem = re.sub(r"\d+", "#", name[: start.start()]) if start else ""
        return Family(folder, stem + " side" * is_side_table(name), other, sure=True)
    if other:
        return Family(file.name, "", other, sure=False)
    # Letters count too: as `split` writes them, and in a folder even alone.
    letters = r"(?<![a-z])(a[a-z]|[a-z])$" if in_folder else r"(?<![a-z])a[a-z]$"
    stem = re.sub(letters, "", counted).strip("#-_. ()")
    return Family(folder, stem, suffix.rstrip(digits), sure=False)


def _bare_name(file: Member) -> str:
    return _UUID.sub("0" * 12, _TABLE_SUFFIX.sub("", file.plain_path.name))


def _natural_order(file: Member) -> list[tuple[int, str]]:
    return [(len(run) * run.isdigit(), run) for run in re.split(r"(\d+)", file.name)]
