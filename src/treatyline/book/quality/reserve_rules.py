"""The rules of selections, booked reserves and construction covers."""

from collections.abc import Iterable

from treatyline.book.quality.rules import Never, Rule
from treatyline.book.quality.shared_rules import AT_QUARTER_END
from treatyline.book.schema.reserves import (
    BY_ORIGIN,
    BY_STEP,
    CONSTRUCTION_MEASURES,
    OF_WHOLE,
    VALUES,
)

_IS_COVER = "exists (from typed_construction_claims as c where c.segment = t.segment)"
_NO_COVER = Never(
    "segment",
    "is not in construction_claims",
    "Correct the name. A cover with no claims yet needs a row of zeros there",
    f"segment is not null and not {_IS_COVER}",
)


def _is(selections: Iterable[str]) -> str:
    return f"list_contains({list(selections)}, selection)"


def _not_with(column: str, selections: Iterable[str]) -> Rule:
    condition = f'"{column}" is not null and {_is(selections)}'
    return Never(column, "cannot apply to this selection", "Leave it blank", condition)


_OUT_OF_RANGE = " or ".join(
    f"(selection = '{name}' and value not between {low} and {high})"
    for name, (low, high) in VALUES.items()
)
_TAKE_NO_VALUE = [n for n in (*BY_ORIGIN, "exclude", *BY_STEP, *OF_WHOLE) if n not in VALUES]

_SELECTION_RULES = (
    Never(
        "value",
        "is empty, but this selection needs a figure",
        "Fill it in",
        f"value is null and {_is(VALUES)}",
    ),
    _not_with("value", _TAKE_NO_VALUE),
    Never(
        "value",
        "is not a possible figure for this selection",
        "Give ratios as fractions (70% is 0.7), a tail as a factor (1.005), diagonals as a whole "
        "number, and the end of a fitted tail in months",
        f"{_OUT_OF_RANGE} or (selection = 'latest_diagonals' and value % 1 <> 0)",
    ),
    _not_with("origin", (*BY_STEP, *OF_WHOLE)),
    _not_with("development", OF_WHOLE),
    _not_with("until", OF_WHOLE),
    _not_with("calendar", (*BY_ORIGIN, *BY_STEP, *OF_WHOLE)),
    Never("until", "is below the development", "Correct one of them", "until < development"),
    Never(
        "selection",
        "does not say where it applies",
        "Give an ultimate its origin, a factor its development, and an exclusion its origin, "
        "development or calendar",
        """(selection = 'ultimate' and origin is null)
        or (selection = 'factor' and development is null)
        or (selection = 'exclude' and coalesce(origin, calendar) is null
            and coalesce(development, until) is null)""",
    ),
    Never(
        "measure",
        "does not take this selection",
        "recovery_rate is for recoveries, and lead for paid or incurred. A construction cover "
        "takes no calibrated, odp, elapsed or anniversaries",
        f"""(selection = 'recovery_rate' and measure <> 'recoveries')
        or (selection = 'lead' and measure not in ('paid', 'incurred'))
        or (measure in {CONSTRUCTION_MEASURES}
            and {_is(["calibrated", "odp", "elapsed", "anniversaries"])})""",
    ),
    Never(
        "selection",
        "is given for two triangles of one segment",
        "Keep it on the one that is to give the segment's reserve",
        """selection = 'lead'
        and count(*) filter (selection = 'lead') over (partition by segment) > 1""",
    ),
)

RESERVE_RULES: dict[str, tuple[Rule, ...]] = {
    "selection_file": _SELECTION_RULES,
    "selections": (
        *_SELECTION_RULES,
        Never(
            "segment",
            "has no triangle of this measure",
            "Correct the name or the measure. A blank measure is paid, and those of a construction "
            "cover are psap, psnem and recoveries",
            f"""not exists (from typed_triangles as c
                where c.segment = t.segment and c.measure = t.measure)
            and not (measure in ('paid', 'incurred')
                and exists (from typed_treaties where lob = t.segment))
            and not (measure in {CONSTRUCTION_MEASURES} and {_IS_COVER})""",
        ),
    ),
    "booked_reserves": (
        Never(
            "best_estimate",
            "with the risk allowance is not case_reserves + ibnr + recoveries",
            "Correct one of them. Recoveries are negative here",
            """abs(best_estimate + coalesce(risk_allowance, 0)
                - (case_reserves + ibnr + coalesce(recoveries, 0)))
            > 2 + 1e-4 * (abs(case_reserves) + abs(ibnr))""",
        ),
        AT_QUARTER_END,
    ),
    "construction_claims": (
        Never(
            "manifestation_year",
            "is before the opening year",
            "Correct one of them. It is a calendar year, not a delay",
            "manifestation_year < opening_year",
        ),
        Never(
            "valuation_date",
            "is before the manifestation year",
            "Correct one of them",
            "year(valuation_date) < manifestation_year",
        ),
        Never(
            "valuation_date",
            "is not a month end",
            "Give the last day of the month of valuation",
            "valuation_date <> last_day(valuation_date)",
        ),
        *(
            Never(
                name,
                "is negative, as is the cover's total",
                f'Give positive amounts, or set negate = ["{name}"] under [[sources]]',
                f"{name} < 0 and sum({name}) over (partition by segment) < 0",
            )
            for name in ("paid", "outstanding", "recoveries", "expected_recoveries")
        ),
    ),
    "construction_premiums": (
        _NO_COVER,
        Never(
            "amount",
            "is less than what is to be deducted from it",
            "Correct it, or its cancellations and acquisition costs",
            "amount + to_write < cancellations + acquisition_costs",
        ),
    ),
    "inflation_scenarios": (
        _NO_COVER,
        Never(
            "scenario",
            "lacks a year that comes earlier, or that another scenario has",
            "Give every scenario the same years, from 1",
            """count(*) over (partition by segment, scenario)
                < max(years_ahead) filter (years_ahead <= 200) over (partition by segment)""",
        ),
    ),
}
