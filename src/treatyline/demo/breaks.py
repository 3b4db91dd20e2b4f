"""Spoil the synthetic extracts in the ways that real ones are spoiled."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from treatyline.demo.market import CLOSE_DATE
from treatyline.demo.pricing import Row


def plant_breaks(tables: dict[str, list[Row]]) -> Iterator[Row]:
    """Change the tables, and yield what the close should find: a check and its subject."""

    def rows(table: str, **wanted: Any) -> list[Row]:
        return [row for row in tables[table] if wanted.items() <= row.items()]

    def planted(check: str, subject: str, story: str) -> Row:
        return {"check": check, "subject": subject, "story": story}

    def name(row: Row) -> str:
        return f"{row['treaty_id']} {row['uw_year']} layer {row['layer']}"

    claim = next(row for row in rows("claims", uw_year=2021, layer=1) if row["outstanding"] > 0)
    for advice in rows("claims", claim_id=claim["claim_id"], layer=1):
        advice["treaty_id"] += "X"
    yield planted("unknown_layer", name(claim), "A claim is keyed to a mistyped treaty.")

    def open_claim(treaty_id: str) -> tuple[Row, str]:
        standing = {row["claim_id"]: row for row in rows("claims", treaty_id=treaty_id, layer=1)}
        advice = next(
            row
            for row in standing.values()
            if row["outstanding"] > 0 and row["advice_date"] <= CLOSE_DATE
        )
        return advice, f"Claim {advice['claim_id']}, {name(advice)}"

    advice, subject = open_claim("ELM-MOT")
    advice["outstanding"] = round(advice["outstanding"] / 0.3, 2)
    yield planted("booked_against_terms", subject, "A case reserve is booked at 100%.")

    advice, subject = open_claim("IRO-MOT")
    advice["occurrence_date"] -= timedelta(3 * 365)
    yield planted("outside_cover", subject, "The year of a loss is mistyped.")

    booking = rows("premiums", treaty_id="ALD-MOT", uw_year=2023)[-1]
    booking["layer"] = 4
    yield planted("unknown_layer", name(booking), "A premium is booked on a layer never written.")

    [layer] = rows("treaties", treaty_id="CED-LIA", uw_year=2022, layer=2)
    layer["priced_loss"] = round(layer["priced_loss"] * 1.08)
    yield planted("replication", name(layer), "The priced loss is from an earlier quote.")

    [generator] = rows("generators", generator_id="ELM-MOT-A", uw_year=2020)
    [layer] = rows("treaties", treaty_id="ELM-MOT", uw_year=2020, layer=1)
    tables["generators"].append(generator | {"generator_id": "ELM-MOT-OLD", "threshold": 5e6})
    tables["generator_map"].append(
        rows("generator_map", treaty_id="ELM-MOT", uw_year=2020, layer=1)[0]
        | {"generator_id": "ELM-MOT-OLD"}
    )
    yield planted("replication", name(layer), "A generator above the retention is linked to it.")

    tables["generators"].append(generator | {"generator_id": "ELM-MOT-DRAFT", "uw_year": 2024})
    yield planted("unused_generator", "ELM-MOT-DRAFT 2024", "A draft generator was left in.")

    if share := next((row for row in tables.get("fac", []) if row["share"] == 0.2), None):
        tables["fac"].remove(share)
        yield planted("fac_placement", share["fac_id"], "One reinsurer's line is missing.")
