"""Tables with a transaction log, such as Delta Lake's. Only the files that it lists are read.

Reading all the files would bring back deleted rows.
"""

import json
import re
from typing import Any
from urllib.parse import unquote

from treepack.core.formats.source import limits
from treepack.core.formats.source.archives import naming_damage
from treepack.core.formats.source.members import Member
from treepack.core.formats.source.notes import Notes, shown

_DELTA_LOG = "_delta_log/"
_COMMIT = re.compile(r"[0-9]{20}\.json")
_EXPORT = "export it as plain Parquet"
_UNREAD = {
    r"(^|/)\.hoodie/": f"is a Hudi table; {_EXPORT}",
    r"(^|/)metadata/.*\.metadata\.json$": f"is an Iceberg table; {_EXPORT}",
    r"(^|/)(delete_)?delta_\d+_\d+[^/]*/": f"is a transactional Hive table; {_EXPORT}",
    r"(^|/)_temporary/": "holds `_temporary`, so the job that writes it has not finished",
}
_HARMLESS_FEATURES = {"timestampNtz", "vacuumProtocolCheck", "v2Checkpoint", "columnMapping"}
_HARMLESS_FEATURES |= {"deletionVectors", "typeWidening", "variantType"}


def refuse_unread_logs(members: list[Member], notes: Notes) -> None:
    for sign, cause in _UNREAD.items():
        if any(re.search(sign, member.name) for member in members):
            raise notes.error(cause)


def delta_tables(members: list[Member]) -> list[str]:
    """The folder of each Delta table, as a prefix of its files' names."""
    logged = (member.name.partition(_DELTA_LOG) for member in members)
    return sorted({root for root, log, _ in logged if log and root[-1:] in ("", "/")})


def delta_parts(members: list[Member], root: str, notes: Notes) -> list[Member]:
    """The files of the table's latest version, by the commits of the Delta Lake protocol."""
    files = {
        member.name.removeprefix(root): member for member in members if member.name.startswith(root)
    }
    logged = [name.removeprefix(_DELTA_LOG) for name in files if name.startswith(_DELTA_LOG)]
    commits = sorted(filter(_COMMIT.fullmatch, logged))
    if not commits or int(commits[-1][:20]) != len(commits) - 1:
        raise notes.error(f"is a Delta table whose log lacks some commits; {_EXPORT}")
    live: dict[str, Any] = {}
    with naming_damage(
        notes, "Delta log's", LookupError, TypeError, AttributeError, RecursionError
    ):
        for commit in commits:
            actions = _actions(files[_DELTA_LOG + commit], notes)
            for action in actions:
                _refuse_features(action, notes)
                if action.get("remove"):
                    live.pop(unquote(action["remove"]["path"]), None)
            live |= {unquote(a["add"]["path"]): a["add"] for a in actions if a.get("add")}
    if any(added.get("deletionVector") for added in live.values()):
        raise notes.error(f"is a Delta table with deletion vectors; {_EXPORT}")
    if lost := sorted(live.keys() - files.keys()):
        raise notes.error(f"its Delta log lists {shown(lost[0])}, which is not there")
    if not live:
        raise notes.error("is a Delta table whose latest version has no rows")
    return [files[name] for name in sorted(live)]


def _actions(commit: Member, notes: Notes) -> list[Any]:
    if commit.size > limits.MAX_DOCUMENT_BYTES:
        raise notes.error(f"a commit of its Delta log is too large; {_EXPORT}")
    lines = b"".join(commit.chunks()).splitlines()
    if not (actions := [json.loads(line) for line in lines if line.strip()]):
        raise EOFError
    return actions


def _refuse_features(action: dict[str, Any], notes: Notes) -> None:
    settings = (action.get("metaData") or {}).get("configuration") or {}
    if settings.get("delta.columnMapping.mode", "none") != "none":
        raise notes.error(f"is a Delta table with mapped columns; {_EXPORT}")
    features = (action.get("protocol") or {}).get("readerFeatures") or ()
    if unknown := sorted(set(features) - _HARMLESS_FEATURES):
        raise notes.error(f"is a Delta table with the feature {shown(unknown[0])}; {_EXPORT}")
