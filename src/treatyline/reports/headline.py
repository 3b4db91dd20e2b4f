"""The few figures that the summary and the report both lead with."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from treatyline.book.database import Connection, records, run
from treatyline.reports.figures import counted


@dataclass(frozen=True)
class Headline:
    """`treaties`, `risk` and `fac` are None in a book without them."""

    quarter: str
    quarter_end: date
    currency: str
    treaties: dict[str, Any] | None
    triangles: int
    triangles_projected: int
    covers: list[dict[str, Any]]
    risk: dict[str, Any] | None
    fac: dict[str, Any] | None
    capital: dict[str, float | None]
    scr_doubts: list[str]
    open_warnings: int
    accepted_warnings: int

    @property
    def construction(self) -> float | None:
        parts = [cover[name] for cover in self.covers for name in ("psap", "psnem")]
        return None if None in parts else sum(parts)


def read_headline(connection: Connection) -> Headline:
    [(quarter, end, currency)] = run(connection, "from raw.close")
    treaties = records(connection, "from marts.reserve_summary where level = 'book'")
    [(triangles, projected)] = run(
        connection,
        "select count(*), count(reserve) from marts.triangle_totals where method = 'selected'",
    )
    fac = records(
        connection,
        """select count(distinct fac_id) as contracts, count(distinct reinsurer_id) as reinsurers,
            sum(ceded_premium) as ceded_premium
        from marts.fac_cessions having count(*) > 0""",
    )
    [(warnings, accepted)] = run(
        connection,
        "select count(*), count(accepted_reason) from marts.checks where verdict = 'warn'",
    )
    return Headline(
        quarter,
        end,
        currency,
        next(iter(treaties), None),
        triangles,
        projected,
        records(connection, "from marts.construction_reserves order by segment"),
        next(iter(records(connection, "from marts.reserve_risk where level = 'total'")), None),
        next(iter(fac), None),
        dict(run(connection, "select module, amount from marts.scr")),
        _scr_doubts(connection),
        warnings - accepted,
        accepted,
    )


def _scr_doubts(connection: Connection) -> list[str]:
    """What a reader of the SCR alone should know. Each completes "The SCR ..."."""
    found = []
    for scr in records(connection, "from marts.scr where module = 'scr' and amount is not null"):
        if scr["pro_forma"]:
            found.append("is pro forma")
        if scr["status"] == "warning":
            found.append("has caveats")
        if doubted := [n for k in ("secondary", "unchecked") if scr[k] for n in scr[k].split(", ")]:
            found.append(
                f"rests on {counted(len(doubted), 'parameter')} not checked against the law"
            )
    return found
