"""Packings of rings, lattices, cliques and long chains, against reference values and minorminer.

    python benchmarks/general_patterns.py DATA [normal] [thorough] [peers] [cliques] [--keep FILE]

DATA holds patterns.tsv, graphs/ and chips/. Times are of whole commands.
Every result goes through `treepack verify`. The exit status is 1 if a target is missed.
"""

import csv

from measuring import TREEPACK, measure
from patterns import Bench, cells_of, main, minorminer, name_of

from treepack.core.formats.patterns import as_pattern

PEER_CASES = [
    ("chips/dwave_advantage.txt", "clique:4"),
    *[("chips/zephyr12.txt", one) for one in ("cycle:8", "cycle:64", "grid:4,4", "grid:6,6")],
    ("chips/zephyr12.txt", "path:100"),
]
MINORMINER_SECONDS = 30
CHIP_SECONDS, SECONDS_AT_THE_BOUND = 10, 2
CLIQUE_SECONDS, CLIQUE_BYTES = 20, 1 << 30


class GeneralBench(Bench):
    parts = ("normal", "thorough", "peers", "cliques")

    def __init__(self, *arguments) -> None:
        super().__init__(*arguments)
        with (self.data / "patterns.tsv").open() as table:
            rows = csv.DictReader(table, delimiter="\t")
            self.known = {(row["file"], row["pattern"]): row for row in rows}

    def cases(self, part: str) -> list[tuple]:
        cliques = [case for case in self.known if "facebook" in case[0]]
        return {"peers": PEER_CASES, "cliques": cliques}.get(part, list(self.known))

    def normal(self, file: str, pattern: str) -> dict:
        known, (result, seconds) = self.known[file, pattern], self.pack(file, pattern)
        best, bound, peer = (
            int(known[key] or 0) for key in ("best_known", "upper_bound", "peer_count")
        )
        met = result["count"] >= 0.99 * best and (result["count"] > peer or peer == best)
        met &= result["upper_bound"] <= 1.01 * bound and "unconfirmed" not in result
        if file.startswith("chips/"):
            met &= seconds <= (SECONDS_AT_THE_BOUND if result["optimal"] else CHIP_SECONDS)
        row = _names(file, pattern) | {"best known": best, "its bound": bound}
        return row | cells_of(result, seconds) | {"met": met}

    def thorough(self, file: str, pattern: str) -> dict:
        best = int(self.known[file, pattern]["best_known"])
        found = cells_of(*self.pack(file, pattern, "--effort", "thorough"))
        return _names(file, pattern) | {"best known": best, **found, "met": found["count"] >= best}

    def peers(self, file: str, pattern: str) -> dict:
        found = cells_of(*self.pack(file, pattern))
        peer = minorminer(self.data / file, as_pattern(pattern), MINORMINER_SECONDS)
        ratio = f"{found['seconds'] / peer['its seconds']:.2f}"
        met = found["count"] > peer["minorminer"] or found["count"] == found["bound"]
        return _names(file, pattern) | found | peer | {"ratio of the times": ratio, "met": met}

    def cliques(self, file: str, pattern: str) -> dict:
        published = int(self.known[file, pattern]["peer_count"])
        found = cells_of(*self.pack(file, pattern))
        command = [TREEPACK, "pack", self.data / file, "--pattern", pattern]
        memory = measure(command, self.folder / "summary.txt", memory=True).total
        met = found["count"] > published and found["seconds"] < CLIQUE_SECONDS
        row = {"pattern": pattern, "published": published, **found, "MiB": memory >> 20}
        return row | {"met": met and memory < CLIQUE_BYTES}


def _names(file: str, pattern: str) -> dict:
    return {"graph": name_of(file), "pattern": name_of(pattern)}


if __name__ == "__main__":
    main(GeneralBench, __doc__)
