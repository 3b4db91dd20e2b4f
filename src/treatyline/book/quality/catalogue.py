"""Every check that can raise a warning. A data check's query is `checks/<name>.sql`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DataCheck:
    """One check on the typed rows.

    Attributes:
        needs: The tables, or the previous close, without which there is nothing to test.
        is_waivable: What it blocks can be right, so an acceptance that names the subject lets
            that one through, and the check goes on guarding the rest.
    """

    title: str
    remedy: str
    needs: tuple[str, ...] = ()
    blocks: bool = False
    is_waivable: bool = False


PREVIOUS = "previous close"
_ASK = "Ask the sender for a corrected file"

DATA_CHECKS = {
    "control_total": DataCheck(
        "Differences from the ledger",
        "Correct the extract or the control total",
        ("control_totals",),
        blocks=True,
    ),
    "sent_twice": DataCheck("Files or sheets sent twice", "Remove one", blocks=True),
    "unmatched_source": DataCheck(
        "Source settings that match no file", "Correct its files, or remove it", blocks=True
    ),
    "pattern_ages": DataCheck(
        "Patterns that seem to count years", "Give ages in months", ("patterns",), blocks=True
    ),
    "curve_in_percent": DataCheck(
        "Yield curves that seem to be in per cent",
        "Give fractions, or set units = { rate = 0.01 } under [[sources]]",
        ("yield_curves",),
        blocks=True,
    ),
    "control_dropped": DataCheck(
        "Overrides and findings that vanished",
        "Put it back, with an earlier expiry or as resolved",
        (PREVIOUS,),
        blocks=True,
    ),
    "table_vanished": DataCheck(
        "Tables that vanished",
        "Put it among this quarter's extracts",
        (PREVIOUS,),
        blocks=True,
        is_waivable=True,
    ),
    "stale_table": DataCheck(
        "Dated tables that stop before the quarter end",
        "Add this quarter's rows",
        blocks=True,
        is_waivable=True,
    ),
    "not_dated": DataCheck("Amounts with no row at the quarter end", "Add this quarter's rows"),
    "missing_table": DataCheck("Missing tables", "Add the table", ("treaties",)),
    "unknown_layer": DataCheck(
        "Booked on a layer that is not in the treaty table", "Add the layer, or correct the key"
    ),
    "total_row": DataCheck("Total rows that do not add up", _ASK),
    "repeated_premium": DataCheck("Repeated premium bookings", "Remove the copy", ("premiums",)),
    "repeated_loss": DataCheck("Repeated past losses", "Remove the copy", ("losses",)),
    "repeated_movement": DataCheck("Repeated claim movements", "Remove the copy", ("claims",)),
    "file_resent": DataCheck("Files sent again unchanged", "Ask for this quarter's", (PREVIOUS,)),
    "claim_vanished": DataCheck("Claims that vanished", _ASK, (PREVIOUS,)),
    "history_changed": DataCheck("History that changed", _ASK, (PREVIOUS,)),
    "override_ended": DataCheck("Overrides that ended", "Renew it", (PREVIOUS,)),
    "paid_fell": DataCheck("Paid amounts that fell", _ASK, ("claims",)),
    "currency_switched": DataCheck("Currencies that switched", _ASK),
    "claim_repeated": DataCheck("Claims open in two treaty years", _ASK, ("claims",)),
    "booked_against_terms": DataCheck(
        "Booked amounts that differ from the treaty terms", _ASK, ("claims", "treaties")
    ),
    "outside_cover": DataCheck("Losses outside the cover period", _ASK, ("claims", "treaties")),
    "advice_before_loss": DataCheck("Advices before the loss", _ASK, ("claims",)),
    "odd_case_reserve": DataCheck("Odd case reserves", _ASK, ("claims",)),
    "treaty_dates": DataCheck("Inceptions outside their year", "Correct it", ("treaties",)),
    "old_rate": DataCheck("Old exchange rates", "Add the closing rate", ("fx_rates",)),
    "rate_jump": DataCheck("Exchange rates that jumped", "Correct the rate", ("fx_rates",)),
    "unknown_link": DataCheck("Links to an unknown layer", "Correct the link", ("generator_map",)),
    "late_manifestation": DataCheck(
        "Construction claims that manifest very late", _ASK, ("construction_claims",)
    ),
    "cube_cell_vanished": DataCheck(
        "Construction reserves that vanished", _ASK, ("construction_claims",)
    ),
    "fac_placement": DataCheck("FAC not fully placed", "Add the missing shares", ("fac",)),
    "fac_rate_on_line": DataCheck("FAC with a high rate on line", "Correct it", ("fac",)),
    "fac_risk_limit": DataCheck("FAC above a reinsurer's limit", "Waive or cut it", ("fac",)),
    "cover_placement": DataCheck(
        "Outward covers not fully placed", "Add the missing shares", ("outward_covers",)
    ),
    "tower_gap": DataCheck("Gaps between outward layers", "Correct them", ("outward_covers",)),
    "curve_gap": DataCheck("Yield curves with gaps", "Add the points", ("yield_curves",)),
    "ignored_file": DataCheck("Files not read", "Move it out of the extracts"),
    "ignored_sheet": DataCheck("Sheets not read", "List the sheets to read under [[sources]]"),
    "ignored_columns": DataCheck("Columns not used", 'Map them to "" under [[sources]]'),
}

# These need the models, so they come after the gate and only ever warn.
_MODEL_CHECKS = {
    "replication": "Priced loss not replicated",
    "generator_map": "No generators found",
    "calibration": "Calibration",
    "challenge": "Generators that their history contradicts",
    "layer_reserve": "Layer reserves",
    "reporting_pattern": "Reporting patterns",
    "payment_pattern": "Payment patterns",
    "unused_generator": "Unused generators",
    "replaced_triangle": "Replaced triangles",
    "triangle": "Triangles",
    "triangle_assumption": "Triangles that break Mack's assumptions",
    "construction": "Construction covers",
    "reserve_risk": "Reserve risk",
    "outward": "Outward programme",
    "exposure": "Reinsurer exposure",
    "appetite": "Reinsurers outside the appetite",
    "best_estimate": "Best estimate",
    "scr": "SCR",
    "optimisation": "Optimisation",
    "override": "Overrides that change nothing",
    "validation": "Validation tests that stop sign-off",
    "unused_acceptance": "Acceptances that match no warning",
}
TITLES = {name: check.title for name, check in DATA_CHECKS.items()} | _MODEL_CHECKS
