"""What `treatyline verify` and `treatyline diff` print."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from treatyline.audit.changes import CAUSES
from treatyline.audit.verification import Verification
from treatyline.book.signatures import Signature
from treatyline.reports.figures import amount, counted
from treatyline.reports.text import aligned

Json = dict[str, Any]
_MOST_LAYERS = 10


def describe_verification(name: str, found: Verification, signatures: Sequence[Signature]) -> str:
    lines = [f"Files: {len(found.altered)} altered." if found.altered else "Files: as published."]
    lines += [f"  {text}" for text in found.altered]
    lines += ["Software: changed." if found.software else "Software: the same."]
    lines += [f"  {text}" for text in found.software]
    if found.stopped:
        lines.append(f"Replay: impossible, as {found.stopped}")
    elif found.compared:
        lines.append(f"Replay: {len(found.differing)} of {found.compared} marts differ.")
    for mart, rows, examples in found.differing:
        lines += [f"  {mart}: {counted(rows, 'row')}", *(f"    {text}" for text in examples)]
    lines += [f"Signed by {one.by} at {one.signed_at}." for one in signatures]
    return "\n".join([*lines, "", f"{name} {conclusion(found)}"])


def conclusion(found: Verification) -> str:
    if found.altered:
        return "has been altered since it was published: tampering, or damage. Restore it."
    if found.stopped:
        return "could not be replayed."
    if not found.differing:
        return "is verified." if found.compared else "has its files intact. It was not replayed."
    if found.software:
        return (
            "has its files intact, but today's software gives other figures. To confirm that the "
            "change of code or packages is the cause, verify it with the versions in its manifest."
        )
    return (
        "does not follow from its inputs, although the software is the same. That points to "
        "tampering with both its files and its manifest."
    )


def describe_movements(found: Json) -> str:
    lines = [f"From {found['from']} to {found['to']}"]
    if "changed" in found:
        lines += [f"Changed: {', '.join(found['changed']) or 'nothing'}."]
        lines += [f"Reason: {found['reason']}"] * bool(found["reason"])
    ends = {"previous": found["from"], "current": found["to"]}
    lines += _table("", ends | {"change": "Change"}, {r["figure"]: r for r in found["figures"]})
    parts = {"amount": "Ultimate", "claims": "Claims", "ibnr": "IBNR"}
    if causes := {CAUSES[row["cause"]]: row for row in found.get("causes", ())}:
        total = {part: sum(row[part] for row in causes.values()) for part in parts}
        lines += _table("Treaty movements", parts, causes | {"Total": total}, places=2)
    lines += _table("Largest moves", parts, dict(_largest(found["layers"])))
    claims = {f"{r['claim_id']} on {_layer(r)}": r for r in found.get("claims", ())}
    lines += _table("Claims", {"previous": "Was", "current": "Is", "moved": "Moved"}, claims)
    modules = {row["module"]: row for row in found.get("modules", ())}
    return "\n".join(lines + _table("SCR by module", ends | {"effect": "Effect"}, modules))


def _layer(row: Json) -> str:
    return f"{row['treaty_id']} {row['uw_year']} layer {row['layer']}"


def _largest(rows: list[Json]) -> Iterator[tuple[str, Json]]:
    by_layer = defaultdict(list)
    for row in rows:
        by_layer[_layer(row)].append(row)
    totals = {
        name: {part: sum(row[part] for row in own) for part in ("amount", "claims", "ibnr")}
        for name, own in by_layer.items()
    }
    for name in sorted(totals, key=lambda name: -abs(totals[name]["amount"]))[:_MOST_LAYERS]:
        if abs(totals[name]["amount"]) >= 0.5:
            cause = max(by_layer[name], key=lambda row: abs(row["amount"]))["cause"]
            said = "" if cause == "restatement" else f", mostly {CAUSES[cause].lower()}"
            yield name + said, totals[name]


def _table(
    title: str, columns: dict[str, str], rows: dict[str, Json], places: int = 0
) -> list[str]:
    body = [[f"  {name}", *(amount(row[c], places) for c in columns)] for name, row in rows.items()]
    return ["", aligned([[title, *columns.values()], *body])] if rows else []
