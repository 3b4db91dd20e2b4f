"""What `treatyline explain` and `treatyline impact` print."""

import json
import re
import textwrap
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from typing import Any

from treatyline.errors import place

_WIDTH, _MOST_RANGES, _MOST_LISTED = 150, 12, 3
_MODULE_DEPTH = 2
_UNSHOWN = ("row_id", "map_row_ids")
Json = dict[str, Any]


def as_json(found: Any) -> str:
    return json.dumps(found, default=lambda v: float(v) if isinstance(v, Decimal) else str(v))


def describe_explanation(found: Json) -> str:
    keys = " ".join(f"{name}={value}" for name, value in found["keys"].items())
    lines = [f"{found['figure']} = {_shown(found['value'])}", f"  {found['close']}  {keys}"]
    lines += [f"  {found['meaning']}"] * bool(found["meaning"])
    lines += [
        f"  {name.capitalize()}: {value}"
        for name in ("method", "status", "reason")
        if (value := found["row"].get(name)) and not found["figure"].endswith(f".{name}")
    ]
    code, module = found["code"], found["module"]
    version = f"treatyline {code['packages']['treatyline']}, code {code['sha256'][:16]}"
    if module:
        lines += _module(module)
        if module["is_supplied"]:
            return "\n".join([*lines, "", f"{version}."])
    # Every module reads the whole book, so its tree would say nothing of this one.
    depth = _MODULE_DEPTH if module else len(found["steps"])
    lines += ["", "Made by", *_branch(found["steps"], 0, "  ", "  ", depth)]
    if found["settings"]:
        lines += [
            "",
            "Settings",
            *(_cut(f"  {n}: {_listed(v)}", 400) for n, v in found["settings"].items()),
        ]
    if found["overrides"]:
        lines += ["", "Overrides", *(f"  {_listed(row)}" for row in found["overrides"])]
    lines += ["", "Source rows", *_sources(found["sources"])]
    return "\n".join([*lines, "", f"{version}. Add --json for every row."])


def _module(module: Json) -> Iterator[str]:
    """Its parts, the parameters that join them, and what it reads itself."""
    parameters = {one["name"]: one for one in _parameters(module)}
    if module["parts"] or module["rule"]:
        yield from ("", "Parts", *_parts(module, "  ", "  ", set()))
    if parameters:
        yield from ("", "Parameters")
    for one in parameters.values():
        yield from _wrapped("  ", f"{one['name']} ({one['source']}): {json.dumps(one['value'])}")
    if module["supplied"]:
        yield from ("", "Supplied")
    for one in module["supplied"]:
        terms = {name: one[name] for name in ("amount", "net", "lob", "author", "evidence")}
        yield from _wrapped("  ", f"{one['name']}: {_listed(terms)}")
        yield f"    {place(one['file'], one['sheet'], one['row'])}  (SHA-256 {one['sha256'][:12]})"


def _parameters(module: Json) -> Iterator[Json]:
    yield from module["parameters"]
    for part in module["parts"]:
        yield from _parameters(part) if part["parts"] else ()


def _parts(module: Json, first: str, rest: str, seen: set[str]) -> Iterator[str]:
    name = module["module"]
    note = "as above" if name in seen else module["rule"] or _origin(module)
    yield f"{first}{name} {_shown(module['value'])}" + f"  ({note})" * bool(note)
    parts = [] if name in seen else module["parts"]
    seen.add(name)
    for part in parts:
        marks = _marks(part is parts[-1])
        yield from _parts(part, rest + marks[0], rest + marks[1], seen)


def _origin(module: Json) -> str:
    if module["is_supplied"]:
        return "supplied"
    own = (one["lob"] for one in module["supplied"] if one["name"] == module["module"])
    return next((f"supplied gross, less the covers of {lob}" for lob in own), "")


def _marks(is_last: bool) -> tuple[str, str]:
    return ("└─ ", "   ") if is_last else ("├─ ", "│  ")


def _branch(steps: list[Json], at: int, first: str, rest: str, depth: int) -> Iterator[str]:
    """Each table stands once, under the first that reads it."""
    step = steps[at]
    children = [place for place, other in enumerate(steps) if other["read_by"] == at]
    children = children if depth else []
    is_new_pool = step["pooled"] and step["pooled"] != steps[step["read_by"]]["pooled"]
    pooled = f", pooled into {step['pooled']}" if is_new_pool else ""
    yield f"{first}{step['table']} ({step['step']}): {_rows(step['rows'])}{pooled}"
    inner = rest + ("│   " if children else "    ")
    if step["step"] != "dbt" and not step["pooled"]:
        yield f"{inner}{step['description']}"
    if not step["pooled"] and len(step["columns"]) <= _MOST_LISTED:
        for name, formula in step["formulas"].items():
            yield _cut(f"{inner}{name} = {_plain(formula)}")
    for row in step["values"] if depth else ():
        yield from _wrapped(inner, _listed(row))
    for child in children:
        marks = _marks(child == children[-1])
        yield from _branch(steps, child, rest + marks[0], rest + marks[1], depth - 1)


def _sources(sources: list[Json]) -> Iterator[str]:
    def where(source: Json) -> tuple[str, str, str]:
        return source["pooled"] or "", source["file"], source["sheet"] or ""

    for (pooled, file, sheet), group in groupby(sorted(sources, key=where), where):
        own = list(group)
        ranges = _ranges([source["row"] for source in own])
        rows = f"row{'s' * (len(own) > 1)} {', '.join(ranges)}"
        rows = rows if len(ranges) <= _MOST_RANGES else _rows(len(own))
        pool = f"  pooled into {pooled}" if pooled else ""
        digest = own[0]["sha256"][:12]
        yield f"  {place(file, sheet, None)}, {rows}  (SHA-256 {digest}){pool}"
    if not sources:
        yield "  None."


def _ranges(rows: list[int]) -> list[str]:
    runs = ([row for _, row in run] for _, run in groupby(enumerate(rows), lambda p: p[1] - p[0]))
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]


def describe_impact(found: list[Json]) -> str:
    """The narrowest hits come first. A mart whose rows cannot be told apart is only named."""
    marts: dict[str, list[Json]] = {}
    for one in sorted((one for one in found if one["rows"]), key=lambda one: one["row_count"]):
        marts.setdefault(one["table"], []).append(one)
    lines = []
    for table, groups in marts.items():
        lines.append(table)
        for one in groups:
            rows = f"{one['row_count']:,} of {_rows(one['of'])}"
            lines.append(_cut(f"  {rows}: {', '.join(one['columns'])}"))
            if len(one["rows"]) <= _MOST_LISTED:
                lines += [f"    {_listed(row)}" for row in one["rows"]]
        lines += [
            _cut(f"  every row: {', '.join(one['columns'])}")
            for one in found
            if one["table"] == table and not one["rows"]
        ]
    if rest := sorted({one["table"] for one in found} - marts.keys()):
        lines += [*[""] * bool(lines), *_wrapped("", f"Any row of: {', '.join(rest)}.")]
    last = "These may move. No other figure can. Add --json for every row and column."
    return "\n".join([*lines, "", last])


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"


def _plain(formula: str) -> str:
    """Leave out the casts, which say nothing of the method."""
    formula = re.sub(r" AS [A-Z_]+(\(\d+, ?\d+\))?\)", ")", formula).replace("CAST(", "(")
    return re.sub(r"(?<!\w)\(([\w.]+)\)", r"\1", formula)


def _listed(values: Any) -> str:
    if not isinstance(values, dict):
        return _shown(values)
    own = ((n, v) for n, v in values.items() if v is not None and n not in _UNSHOWN)
    return ", ".join(f"{name} {_shown(value)}" for name, value in own)


def _shown(value: Any) -> str:
    if isinstance(value, float | Decimal):
        return f"{value:,.2f}" if abs(float(value)) >= 100 else f"{float(value):.6g}"
    return "NULL" if value is None else str(value)


def _wrapped(indent: str, text: str) -> list[str]:
    """Break only after a comma, so that a name stays beside its value."""
    words = re.sub(r"(?<!,) ", "\0", text)
    width = max(_WIDTH - len(indent), 80)
    lines = textwrap.wrap(
        words, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return [indent + line.replace("\0", " ") for line in lines]


def _cut(line: str, width: int = _WIDTH) -> str:
    return line if len(line) <= width else line[: width - 3] + "..."
