"""The report's lineage diagram, and its directory of data and assumptions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from treatyline.book.settings import Settings
from treatyline.reports.canvas import Rows

QUERIES = {"steps": 'select "table", step, field, inputs from audit.steps order by position'}
_WIDTH, _HEIGHT, _LANE, _DOWN = 140, 28, 22, 64
_DATA = "Extracts"


class Diagram(NamedTuple):
    """Boxes by label with their corner, and SVG paths between them."""

    view: str
    boxes: Mapping[str, tuple[float, float]]
    arrows: list[str]
    box: tuple[int, int] = (_WIDTH, _HEIGHT)


def _label(step: Any) -> str:
    return str(step["step"]).replace("_", " ").capitalize()


def _upstream(steps: Rows) -> dict[str, set[str]]:
    """Return all the tables that each table comes from."""
    found: dict[str, set[str]] = {}
    for step in steps:
        found[step["table"]] = set(step["inputs"]).union(*(found[name] for name in step["inputs"]))
    return found


def _parents(steps: Rows) -> dict[str, list[str]]:
    """Return the Python steps in order, each with those before it that no other implies."""
    labels = {step["table"]: _label(step) for step in steps if step["table"].startswith("results.")}
    upstream, before = _upstream(steps), defaultdict[str, set[str]](set, {_DATA: set()})
    for table, label in labels.items():
        before[label] |= {_DATA, *(labels[n] for n in upstream[table] if n in labels)} - {label}
    order = list(TopologicalSorter({n: sorted(own) for n, own in before.items()}).static_order())
    parents = {}
    for name in order:
        implied = set[str]().union(*(before[parent] for parent in before[name]))
        parents[name] = sorted(before[name] - implied)
        before[name] |= implied
    return parents


def diagram(steps: Rows) -> Diagram:
    """A step whose arrows cross a row keeps a lane there, so that none passes behind a box."""
    parents, depths = _parents(steps), dict[str, int]()
    for name, own in parents.items():
        depths[name] = max((depths[parent] + 1 for parent in own), default=0)
    ends = {p: max(depths[n] for n in parents if p in parents[n] or n == p) for p in parents}
    centres: dict[tuple[str, int], float] = {}
    arrows = []
    for depth in range(max(depths.values()) + 1):
        row = {
            n: parents[n] if depths[n] == depth else [n]
            for n in parents
            if depths[n] == depth or depths[n] < depth < ends[n]
        }
        above = {n: [centres[p, depth - 1] for p in own] for n, own in row.items()}
        widths = {n: _WIDTH + _LANE if depths[n] == depth else _LANE for n in row}
        edge, top = -sum(widths.values()) / 2, depth * _DOWN
        for name in sorted(row, key=lambda n: sum(above[n]) / (len(above[n]) or 1)):
            x = centres[name, depth] = edge + widths[name] / 2
            edge, start, bend = edge + widths[name], top - _DOWN + _HEIGHT, top - 18
            arrows += [
                f"M{u} {start}C{u} {bend} {x} {bend} {x} {top}v{_HEIGHT}" for u in above[name]
            ]
    boxes = {n: (centres[n, depth] - _WIDTH / 2, depth * _DOWN) for n, depth in depths.items()}
    half = max(map(abs, centres.values())) + _WIDTH / 2 + 2
    return Diagram(f"{-half} -2 {2 * half} {top + _HEIGHT + 4}", boxes, arrows)


def readers(steps: Rows) -> dict[str, list[str]]:
    """Return the fields that each input table reaches."""
    upstream, found = _upstream(steps), defaultdict[str, dict[str, None]](dict)
    for step in (step for step in steps if step["table"].startswith("results.")):
        for table in upstream[step["table"]]:
            found[table.removeprefix("raw.")][step["field"]] = None
    return {table: sorted(fields) for table, fields in found.items()}


def assumptions(settings: Settings) -> Iterator[tuple[str, list[tuple[str, Any, bool]]]]:
    """Yield each section's settings, with whether book.toml sets them."""
    yield (
        "book",
        [(n, getattr(settings, n), n in settings.model_fields_set) for n in ("currency", "seed")],
    )
    for name in Settings.model_fields:
        if hasattr(section := getattr(settings, name), "model_fields_set"):
            values = section.model_dump(mode="json").items()
            yield (
                name,
                [
                    (k, v, k in section.model_fields_set)
                    for k, v in values
                    if v not in (None, [], {})
                ],
            )
