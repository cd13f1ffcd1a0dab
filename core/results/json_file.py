"""The result file, formats 1 to 3. docs/reference/results.md describes them."""

import json
import logging
import math
import sys
from collections.abc import Hashable, Iterator
from dataclasses import asdict, replace
from itertools import chain
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from treepack.core.errors import InputError, VerificationError
from treepack.core.files import FilePath
from treepack.core.pattern.families import checked_k
from treepack.core.results import (
    Blocks,
    Cover,
    GraphSummary,
    Packing,
    Result,
    RunStats,
    patterns_of,
)
from treepack.core.results.listing import Listing, collector_paused
from treepack.core.results.record import (
    COST_KEYS,
    check_pattern_numbers,
    check_record,
    copies_key,
    format_of,
    has_sites_without_gap,
    set_costs,
    wanted_of,
)
from treepack.core.wording import quoted

FORMATS = (1, 2, 3)

_KEYS = {
    "packing": "k pattern gap cost_column vertex_cost_column max_cost wanted algorithm effort seed "
    "graph count used upper_bound optimal cost dearest kept lost added solver cut_short "
    "unconfirmed run patterns roles avoided_vertices avoided_edges vertex_costs trees pattern_of "
    "costs certificate",
    "cover": "k pattern algorithm effort seed graph count lower_bound optimal solver cut_short "
    "unconfirmed run patterns cover certificate",
    "blocks": "algorithm seed graph count run blocks cut_vertices bridges paths",
}
_NAMES = {"cover", "cut_vertices", "avoided_vertices"}
_LISTS_OF_NAMES = {"trees", "blocks", "bridges", "paths", "avoided_edges"}
_LISTS_IN_CERTIFICATE = ("trees", "copies", "cliques", "clique_trees", "clique_copies")  # a cover's
_UNLESS_EMPTY = {"gap", "roles", "avoided_vertices", "avoided_edges"}
_TYPE_WORDS = {
    int: "an integer",
    float: "a number",
    bool: "true or false",
    str: "a string",
    list: "a list",
    dict: "an object",
}
_MOST_KEYS = 20  # in a message
_REQUIRED: Any = object()
_encode = json.JSONEncoder(check_circular=False, default=lambda array: array.tolist()).encode


def result_to_json(result: Result) -> str:
    """One key a line, the long ones last."""
    fields = vars(result)
    values: dict[str, Any] = {"format": format_of(result), "kind": result.kind}
    for key in _KEYS[result.kind].split():
        values[key] = fields[key] if key in fields else getattr(result, key)
    values["graph"] = {key: v for key, v in asdict(result.graph).items() if v is not None}
    values["run"] = asdict(result.run)
    for key in _NAMES & values.keys():
        if not isinstance(values[key], Listing):
            _check_savable(values[key])
    nested = [values[key] for key in _LISTS_OF_NAMES & values.keys()]
    if isinstance(result, Cover):
        nested += [values["certificate"].get(key, []) for key in _LISTS_IN_CERTIFICATE]
    for pattern in filter(None, [values.get("pattern"), *(values.get("patterns") or ())]):
        nested.append([pattern["vertices"]])
    values = _with_listed_roles(values)
    if values.get("patterns"):
        values["patterns"] = list(map(_with_listed_roles, values["patterns"]))
    if (vertex_costs := values.get("vertex_costs")) is not None:
        _check_savable(vertex_costs)
        values["vertex_costs"] = list(vertex_costs.items())
    for lists in nested:
        if not isinstance(lists, Listing):
            _check_savable(list(chain.from_iterable(lists)))
    if values["format"] < 3:
        values["costs"] = None
    renamed = {"trees": copies_key(result)} if isinstance(result, Packing) else {}
    given = {renamed.get(key, key): v for key, v in values.items() if _is_stated(key, v)}
    return "".join([*_object_text(given, ",\n "), "\n"])


def _with_listed_roles(values: dict[str, Any]) -> dict[str, Any]:
    """The keys of a JSON object are strings, and the names of places need not be."""
    if not (roles := values.get("roles")):
        return values
    _check_savable(list(chain.from_iterable(roles.values())))
    return values | {"roles": [{"place": one, "vertices": names} for one, names in roles.items()]}


def _is_stated(key: str, value: Any) -> bool:
    return value is not None and (key not in _UNLESS_EMPTY or bool(value))


def _object_text(values: dict[str, Any], separator: str) -> Iterator[str]:
    yield "{"
    for place, (key, value) in enumerate(values.items()):
        yield f"{separator if place else ''}{_encode(key)}: "
        if isinstance(value, dict) and Listing in map(type, value.values()):
            yield from _object_text(value, ", ")
        else:
            yield value.to_json() if isinstance(value, Listing) else _encode(value)
    yield "}"


def _check_savable(names: Any) -> None:
    """Raise InputError unless all names would come back from a file as they are."""
    if set(map(type, names)) <= {int, str}:
        return
    for name in names:
        if isinstance(name, tuple):
            _check_savable(name)
        elif isinstance(name, bool) or not isinstance(name, str | Integral):
            raise InputError(
                f"cannot save the label {quoted(name)}, of type {type(name).__name__}: only "
                "strings, integers and tuples of them can be saved; relabel the graph"
            )


class ResultFile(NamedTuple):
    """A file's result, and what else the file says."""

    result: Result
    misstatement: VerificationError | None  # to raise, if the file contradicts itself
    unchecked: tuple[str, ...]  # its claims that the result does not hold


@collector_paused()
def read_result(path: FilePath) -> ResultFile:
    """Warns of the keys that a file of format 1 has beyond those of its kind."""
    label = "standard input" if path == "-" else path
    try:
        content = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        fields = _JsonObject(_parse(content))
        result = _result(fields)
        misstatement = _misstatement(fields, result)
        if fields.take("format", int) > 1:
            fields.refuse_the_rest()
        ignored = fields.rest()
        if not isinstance(result, Blocks) and fields.has("pattern"):
            ignored += fields.inside("pattern").rest(*(result.pattern or ()))
    except OSError as error:
        raise InputError(f"cannot read {label}: {(error.strerror or str(error)).lower()}") from None
    except RecursionError:
        raise InputError(f"{label}: not a result file: it is nested too deeply") from None
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    if not ignored:
        return ResultFile(result, misstatement, ())
    names = ", ".join(map(quoted, ignored[:_MOST_KEYS])) + ", ..." * (len(ignored) > _MOST_KEYS)
    keys = f"the key{'s' * (len(ignored) > 1)} {names}"
    why = f"which format 1 does not have for the kind {quoted(result.kind)}"
    logging.getLogger("treepack").warning("%s: %s, %s, went unchecked", label, keys, why)
    return ResultFile(result, misstatement, (f"{keys}, {why}",))


def _parse(content: bytes) -> dict[str, Any]:
    if not content.strip():
        raise InputError("the result file is empty")
    try:
        document = json.loads(content, object_pairs_hook=_object, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        if error.doc.lstrip().startswith("{"):
            raise InputError(
                f"line {error.lineno}, column {error.colno}: the JSON is damaged or cut short "
                f"({error.msg})"
            ) from None
        document = None
    except InputError:
        raise
    except ValueError:
        document = None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError("not a result file: expected the JSON that `-o FILE.json` writes")
    return document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated key, since other readers might take the other value."""
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key in values:
            raise InputError(f"the key {quoted(key)} appears twice")
        values[key] = value
    return values


def _refuse_constant(text: str) -> None:
    raise InputError(f"{text} is not a number that JSON allows")


class _JsonObject:
    """A JSON object whose values are taken by type. It remembers which were asked for."""

    def __init__(self, values: dict[str, Any], prefix: str = "") -> None:
        self._values, self._prefix = values, prefix
        self._asked: set[str] = set()

    def take(self, key: str, kind: type, default: Any = _REQUIRED) -> Any:
        self._asked.add(key)
        value = self._values.get(key)
        if value is None and default is not _REQUIRED:
            return default
        if key not in self._values:
            raise InputError(f'"{self._prefix}{key}" is missing')
        if kind is float and type(value) is int and abs(value) <= sys.float_info.max:
            value = float(value)
        if kind is object:
            return value
        if type(value) is not kind or (type(value) is float and not math.isfinite(value)):
            raise InputError(
                f'"{self._prefix}{key}" must be {_TYPE_WORDS[kind]}, not {quoted(value)}'
            )
        return value

    def amount(self, key: str) -> Any:
        """An optional integer that cannot be negative."""
        if (value := self.take(key, int, None)) is not None and value < 0:
            raise InputError(f'"{self._prefix}{key}" must be 0 or more, not {quoted(value)}')
        return value

    def numbers(self, key: str) -> list[float] | None:
        """An optional list of finite numbers."""
        values = self.take(key, list, None)
        return values and [_number(value, self._prefix + key) for value in values]

    def refuse_the_rest(self) -> None:
        """From format 2 on a key may change what is claimed, so none can be passed over."""
        for key in self._values:
            if key not in self._asked:
                name = quoted(self._prefix + key)
                raise InputError(f"this release cannot check the key {name} in such a result")

    def rest(self, *known: str) -> list[str]:
        """The keys that were not asked for, unless their values claim nothing."""
        return [
            self._prefix + key
            for key, value in self._values.items()
            if key not in self._asked and key not in known and _is_stated(key, value)
        ]

    def inside(self, key: str, default: Any = _REQUIRED) -> "_JsonObject":
        return _JsonObject(self.take(key, dict, default), f"{key}.")

    def objects(self, key: str, default: Any = _REQUIRED) -> list["_JsonObject"]:
        entries = self.take(key, list, default)
        if strays := [entry for entry in entries if type(entry) is not dict]:
            raise InputError(f'"{key}" must be a list of objects, but it holds {quoted(strays[0])}')
        return [_JsonObject(entry, f"{key}.") for entry in entries]

    def has(self, key: str) -> bool:
        return self._values.get(key) is not None

    def names(self, key: str, default: Any = _REQUIRED) -> list[Hashable]:
        values = self.take(key, list, default)
        return values if set(map(type, values)) <= {int, str} else [_name(v, key) for v in values]

    def lists_of_names(self, key: str, default: Any = _REQUIRED) -> list[list[Hashable]]:
        lists = self.take(key, list, default)
        if not set(map(type, lists)) <= {list}:
            raise InputError(f'"{self._prefix}{key}" must be a list of lists of vertices')
        if set(map(type, chain.from_iterable(lists))) <= {int, str}:
            return lists
        return [[_name(value, key) for value in values] for values in lists]


def _number(value: Any, key: str) -> float:
    return _JsonObject({key: value}).take(key, float)


def _name(value: Any, key: str) -> Hashable:
    if type(value) is list:
        return tuple(_name(part, key) for part in value)
    if type(value) not in (int, str):
        raise InputError(
            f'{quoted(value)} in "{key}" is not a vertex: a string, an integer or a list of them'
        )
    return value


def _result(fields: _JsonObject) -> Result:
    if (version := fields.take("format", int)) not in FORMATS:
        advice = "; upgrade treepack" if version > max(FORMATS) else ""
        raise InputError(f"the result has format {version}, and this release reads 1 to 3{advice}")
    if (kind := fields.take("kind", str)) not in _KEYS:
        raise InputError(f'"kind" must be packing, cover or blocks, not {quoted(kind)}')
    graph = fields.inside("graph")
    values: dict[str, Any] = {
        "algorithm": fields.take("algorithm", str, "unknown"),
        "seed": fields.take("seed", int, 0),
        "graph": GraphSummary(
            graph.take("vertices", int),
            graph.take("edges", int),
            graph.take("fingerprint", str, None),
        ),
        "run": _run_stats(fields.inside("run", {})),
    }
    if kind == "blocks":
        values |= {key: fields.lists_of_names(key) for key in ("blocks", "bridges", "paths")}
        return Blocks(cut_vertices=fields.names("cut_vertices"), **values)
    if version > 1 and (fields.has("patterns") or fields.has("copies")):
        values |= {"k": None, "patterns": _patterns(fields, version, kind)}
    else:
        pattern = _pattern(fields, version, kind)
        k = fields.take("k", int, None if pattern and version > 1 else _REQUIRED)
        values |= {"k": None if k is None else checked_k(k), "pattern": pattern}
    values |= {
        "effort": fields.take("effort", str, None),
        "certificate": fields.take("certificate", dict, {}),
        "solver": fields.take("solver", dict, None),
        "cut_short": fields.take("cut_short", str, None),
        "unconfirmed": fields.take("unconfirmed", str, None),
    }
    return (_packing if kind == "packing" else _cover)(fields, version, values)


def _packing(fields: _JsonObject, version: int, values: dict[str, Any]) -> Packing:
    copies = fields.lists_of_names("copies" if "patterns" in values else "trees")
    values |= {key: fields.amount(key) for key in ("wanted", "kept", "lost", "added")}
    values |= _constraints(fields, version) if version > 1 else {}
    if version > 2:
        values["used"] = fields.amount("used")
        values["vertex_cost_column"] = fields.take("vertex_cost_column", str, None)
        values["vertex_costs"] = _vertex_costs(fields)
    packing = Packing(trees=copies, upper_bound=fields.take("upper_bound", int), **values)
    packing = replace(packing, k=_height(packing))
    if packing.patterns is not None:
        default = [0] * len(copies) if len(packing.patterns) == 1 else _REQUIRED
        numbers = fields.take("pattern_of", list, default)
        check_pattern_numbers(numbers, len(copies), len(packing.patterns))
        packing = replace(packing, pattern_of=numbers if packing.is_batch else None)
    if not packing.is_batch:
        packing = replace(packing, wanted=wanted_of(packing))
    if version > 2:
        set_costs(packing, fields.numbers("costs"))
    check_record(packing)
    return packing


def _cover(fields: _JsonObject, version: int, values: dict[str, Any]) -> Cover:
    if version == 1 and "cliques" in values["certificate"]:
        raise InputError('a certificate with "cliques" needs format 2')
    for key in _LISTS_IN_CERTIFICATE:
        if key in values["certificate"]:
            values["certificate"][key] = fields.inside("certificate").lists_of_names(key)
    cover = Cover(
        cover=fields.names("cover"), lower_bound=fields.take("lower_bound", int), **values
    )
    if wanted_of(cover) is not None:
        raise InputError('"patterns.wanted" must be null in a cover')
    return replace(cover, k=_height(cover))


def _height(result: Packing | Cover) -> int | None:
    """Its `k`, once its patterns have been found sound."""
    patterns = patterns_of(result)
    return patterns[0].k if result.patterns is None else None


def _patterns(fields: _JsonObject, version: int, kind: str) -> list[dict[str, Any]]:
    if version < 3:
        raise InputError('"patterns" and "copies" need format 3')
    patterns = []
    for pattern in fields.objects("patterns"):
        stated = {
            "name": pattern.take("name", str, "pattern"),
            "vertices": pattern.names("vertices"),
            "edges": pattern.lists_of_names("edges"),
            **_weights(pattern, version, kind),
            "wanted": pattern.amount("wanted"),
        }
        if fields.has("used") and (roles := _roles(pattern)):
            stated["roles"] = roles
        pattern.refuse_the_rest()
        patterns.append(stated)
    return patterns


def _pattern(fields: _JsonObject, version: int, kind: str) -> dict[str, list[Any]] | None:
    needed = version > 1 and fields.take("k", int, None) is None
    if fields.take("pattern", dict, _REQUIRED if needed else None) is None:
        return None
    pattern = fields.inside("pattern")
    vertices, parent = pattern.names("vertices"), pattern.take("parent", list)
    if not set(map(type, parent)) <= {int} or len(parent) != len(vertices):
        raise InputError('"pattern.parent" must hold an integer for each of "pattern.vertices"')
    weights = _weights(pattern, version, kind)
    if version > 1:
        pattern.refuse_the_rest()
    return {"vertices": vertices, "parent": parent, **weights}


def _weights(pattern: _JsonObject, version: int, kind: str) -> dict[str, list[Any]]:
    weights = pattern.numbers("weights") if version > 2 and kind == "packing" else None
    return {} if weights is None else {"weights": weights}


def _roles(holder: _JsonObject) -> dict[Hashable, list[Hashable]]:
    roles: dict[Hashable, list[Hashable]] = {}
    for role in holder.objects("roles", []):
        if (place := _name(role.take("place", object), "roles.place")) in roles:
            raise InputError(f'the place {quoted(place)} appears twice in "roles"')
        roles[place] = role.names("vertices")
        role.refuse_the_rest()
    return roles


def _vertex_costs(fields: _JsonObject) -> dict[Hashable, float] | None:
    if (pairs := fields.take("vertex_costs", list, None)) is None:
        return None
    costs: dict[Hashable, float] = {}
    for pair in pairs:
        if type(pair) is not list or len(pair) != 2:
            raise InputError(f'{quoted(pair)} in "vertex_costs" is not a vertex and its cost')
        if (vertex := _name(pair[0], "vertex_costs")) in costs:
            raise InputError(f'the vertex {quoted(vertex)} appears twice in "vertex_costs"')
        costs[vertex] = _number(pair[1], "vertex_costs")
    return costs


def _constraints(fields: _JsonObject, version: int) -> dict[str, Any]:
    costs = {key: fields.take(key, float, None) for key in COST_KEYS}
    for key, cost in costs.items():
        if version < 3 and (cost or 0) < 0:
            raise InputError(f'"{key}" must be 0 or more in format 2; {cost} needs format 3')
    return {
        "gap": fields.amount("gap") or 0,
        "roles": _roles(fields),
        "avoided_vertices": fields.names("avoided_vertices", []),
        "avoided_edges": fields.lists_of_names("avoided_edges", []),
        "cost_column": fields.take("cost_column", str, None),
        **costs,
    }


def _run_stats(run: _JsonObject) -> RunStats:
    defaults = asdict(RunStats())
    return RunStats(**{key: run.take(key, type(value), value) for key, value in defaults.items()})


def _misstatement(fields: _JsonObject, result: Result) -> VerificationError | None:
    count = fields.take("count", int)
    claimed = f"the count is {count}"
    optimal = None if isinstance(result, Blocks) else fields.take("optimal", bool)
    if count != result.count:
        return VerificationError(f"wrong count: count is {count}, but {result.count} are listed")
    if isinstance(result, Packing) and result.is_batch:
        if result.used != (listed := sum(map(len, result.copies))):
            return VerificationError(f"wrong count: used is {result.used}, but {listed} are listed")
        claimed = f"used is {result.used}"
    if has_sites_without_gap(result) and fields.take("format", int) < 3:
        return VerificationError('bad certificate: "sites" without a gap need format 3')
    if isinstance(result, Blocks) or optimal == result.optimal:
        return None
    bound = result.upper_bound if isinstance(result, Packing) else result.lower_bound
    return VerificationError(
        f"wrong claim: optimal is {json.dumps(optimal)}, but {claimed} and the bound is {bound}"
    )
