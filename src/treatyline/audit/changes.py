"""What changed between two closes: from quarter to quarter, or between revisions of one."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from treatyline.book.database import Connection, records, run
from treatyline.book.schema.columns import LAYER_KEY
from treatyline.book.stored import Published
from treatyline.errors import Refusal
from treatyline.quarter import Quarter

Json = dict[str, Any]
_PARTS = ("amount", "claims", "ibnr")
_MOST_CLAIMS = 10
CAUSES = {
    "new_business": "New business",
    "exposure_earned": "Exposure earned",
    "expected_emergence": "Expected emergence",
    "actual_vs_expected": "Actual against expected",
    "claim_revisions": "Revisions of known claims",
    "assumptions": "Assumptions",
    "overrides": "Overrides",
    "restated_data": "Restated data",
    "exchange_rates": "Exchange rates",
    "restatement": "Restated since it was compared",
}
LARGEST_CLAIMS = f"""select *, change + restated_data as moved from marts.claim_movements
    where moved <> 0 order by abs(moved) desc, treaty_id, uw_year, layer, claim_id
    limit {_MOST_CLAIMS}"""
_FIGURES = """
    select 'Treaty ' || name, value from (
        unpivot (
            select premium::double as premium, paid::double as paid,
                outstanding::double as outstanding, ibner as "IBNER", ibnyr as "IBNYR", ultimate
            from marts.reserve_summary where level = 'book'
        ) on columns(*))
    union all
    select 'Reserve of ' || segment, reserve from marts.reserve_risk
    where level = 'segment'
        and segment not in (select name from marts.reserve_summary where level = 'lob')
    union all
    select 'Ceded reserves',
        if(count(ceded_reserves) = count(*), sum(ceded_reserves order by reinsurer_id), null)
    from marts.reinsurer_exposure having count(*) > 0
    union all
    select if(module = 'scr', 'SCR', 'Own funds'), amount from marts.scr
    where module in ('scr', 'own_funds')"""
_ULTIMATES = f"""select {", ".join(LAYER_KEY)}, coalesce(ultimate, paid + outstanding + ibner),
    (paid + outstanding)::double from marts.treaty_reserves"""


def movements(first: Published, last: Published) -> Json:
    """Add up the stored movements of each close after the first, up to the last."""
    chain, start = [], last
    while start.quarter > first.quarter:
        chain.append(start)
        name, _, number = (start.manifest["provenance"]["previous_close"] or "").partition("/r")
        if not name or Quarter.parse(name) < first.quarter:
            raise Refusal(
                f"{start} was closed before {first.quarter} was, so it holds no movements since "
                f"then. Close it again: treatyline close {last.book} {start.quarter}"
            )
        # What the later close was compared with may have been restated since.
        start = Published(last.book, Quarter.parse(name), int(number))
    rows = [
        row for close in chain for row in records(close.connection, "from marts.reserve_movements")
    ]
    rows += _restated_layers(first.connection, start.connection) if str(start) != str(first) else []
    modules = [
        row for close in chain for row in records(close.connection, "from marts.scr_movements")
    ]
    scr = [
        dict(run(c.connection, "select module, amount from marts.scr"))
        for c in (first, start, last)
    ]
    is_whole = all(own.get("scr") is not None for own in scr) and all(
        row["effect"] is not None for row in modules
    )
    if is_whole and scr[0]["scr"] != scr[1]["scr"]:
        modules.append({"module": "restatement", "effect": scr[1]["scr"] - scr[0]["scr"]})
    claims = [row for close in chain for row in records(close.connection, LARGEST_CLAIMS)]
    causes = {row["cause"]: row for row in _summed(rows, ("cause",), _PARTS)}
    return {
        "from": str(first),
        "to": str(last),
        "figures": figures(first.connection, last.connection),
        "causes": [causes[cause] for cause in CAUSES if cause in causes],
        "layers": _summed(rows, (*LAYER_KEY, "cause"), _PARTS),
        "claims": sorted(claims, key=lambda row: -abs(row["moved"]))[:_MOST_CLAIMS],
        "modules": [
            row | {"previous": scr[0].get(row["module"]), "current": scr[2].get(row["module"])}
            for row in _summed(modules * is_whole, ("module",), ("effect",))
        ],
    }


def restatement(earlier: Published, later: Connection, provenance: Mapping[str, Any]) -> Json:
    """Compare a revision, or a draft, with an earlier one of its quarter."""
    before = earlier.manifest["provenance"]
    inputs = before["inputs"], provenance["inputs"]
    others = {
        "previous_manifest_sha256": "the previous close",
        "code_sha256": "Treatyline's code",
        "packages": "the packages",
    }
    return {
        "from": str(earlier),
        "changed": [
            *sorted(
                name for name in inputs[0] | inputs[1] if inputs[0].get(name) != inputs[1].get(name)
            ),
            *(label for name, label in others.items() if before.get(name) != provenance.get(name)),
        ],
        "figures": figures(earlier.connection, later),
        "layers": sorted(
            _restated_layers(earlier.connection, later), key=lambda r: -abs(r["amount"])
        ),
    }


def figures(earlier: Connection, later: Connection) -> list[Json]:
    before, after = (dict(run(side, _FIGURES)) for side in (earlier, later))
    rows: list[Json] = [
        {"figure": name, "previous": before.get(name), "current": after.get(name)}
        for name in after | before
    ]
    for row in rows:
        row["change"] = None if None in row.values() else row["current"] - row["previous"]
    return rows


def _restated_layers(earlier: Connection, later: Connection) -> Iterator[Json]:
    before, after = ({row[:3]: row[3:] for row in run(c, _ULTIMATES)} for c in (earlier, later))
    for key in sorted(before.keys() | after.keys()):
        ends = zip(before.get(key, (0, 0)), after.get(key, (0, 0)), strict=True)
        amount, claims = (now - then for then, now in ends)
        if abs(amount) + abs(claims) >= 0.005:
            parts = {
                "cause": "restatement",
                "amount": amount,
                "claims": claims,
                "ibnr": amount - claims,
            }
            yield dict(zip(LAYER_KEY, key, strict=True)) | parts


def _summed(rows: list[Json], keys: tuple[str, ...], parts: tuple[str, ...]) -> list[Json]:
    totals: dict[tuple[Any, ...], dict[str, float]] = defaultdict(lambda: dict.fromkeys(parts, 0.0))
    for row in rows:
        total = totals[tuple(row[key] for key in keys)]
        for part in parts:
            total[part] += row[part]
    return [dict(zip(keys, key, strict=True)) | total for key, total in totals.items()]
