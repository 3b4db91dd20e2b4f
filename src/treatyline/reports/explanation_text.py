"""What `treatyline explain` and `treatyline impact` print."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from typing import Any

from treatyline.errors import place

_WIDTH, _MOST_RANGES, _MOST_LISTED = 150, 12, 3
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
    lines += ["", "Made by", *_branch(found["steps"], 0, "  ", "  ")]
    if found["settings"]:
        lines += [
            "",
            "Settings",
            *(_cut(f"  {n}: {_listed(v)}", 400) for n, v in found["settings"].items()),
        ]
    if found["overrides"]:
        lines += ["", "Overrides", *(f"  {_listed(row)}" for row in found["overrides"])]
    lines += ["", "Source rows", *_sources(found["sources"])]
    code = found["code"]
    version = f"treatyline {code['packages']['treatyline']}, code {code['sha256'][:16]}"
    return "\n".join([*lines, "", f"{version}. Add --json for every row."])


def _branch(steps: list[Json], at: int, first: str, rest: str) -> Iterator[str]:
    """Each table stands once, under the first that reads it."""
    step = steps[at]
    children = [place for place, other in enumerate(steps) if other["read_by"] == at]
    is_new_pool = step["pooled"] and step["pooled"] != steps[step["read_by"]]["pooled"]
    pooled = f", pooled into {step['pooled']}" if is_new_pool else ""
    yield f"{first}{step['table']} ({step['step']}): {_rows(step['rows'])}{pooled}"
    inner = rest + ("│   " if children else "    ")
    if step["step"] != "dbt" and not step["pooled"]:
        yield f"{inner}{step['description']}"
    if not step["pooled"] and len(step["columns"]) <= _MOST_LISTED:
        for name, formula in step["formulas"].items():
            yield _cut(f"{inner}{name} = {_plain(formula)}")
    yield from (_cut(inner + text, 400) for row in step["values"] if (text := _listed(row)))
    for child in children:
        is_last = child == children[-1]
        marks = ("└─ ", "   ") if is_last else ("├─ ", "│  ")
        yield from _branch(steps, child, rest + marks[0], rest + marks[1])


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
    lines = []
    for table, groups in groupby(found, lambda one: one["table"]):
        lines.append(table)
        for one in groups:
            rows = f"{one['row_count']:,} of {_rows(one['of'])}"
            lines.append(
                _cut(f"  {rows if one['rows'] else 'every row'}: {', '.join(one['columns'])}")
            )
            if one["rows"] and len(one["rows"]) <= _MOST_LISTED:
                lines += [f"    {_listed(row)}" for row in one["rows"]]
    return "\n".join([*lines, "", "These may move. No other figure can. Add --json for every row."])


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


def _cut(line: str, width: int = _WIDTH) -> str:
    return line if len(line) <= width else line[: width - 3] + "..."
