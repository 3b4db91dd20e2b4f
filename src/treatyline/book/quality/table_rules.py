"""Every rule that an input table must keep, with those that span columns, rows or tables."""

from treatyline.book.quality.capital_rules import CAPITAL_RULES
from treatyline.book.quality.clause_rules import CLAUSE_RULES
from treatyline.book.quality.control_rules import CONTROL_RULES
from treatyline.book.quality.optimisation_rules import OPTIMISATION_RULES
from treatyline.book.quality.outward_rules import OUTWARD_RULES
from treatyline.book.quality.reserve_rules import RESERVE_RULES
from treatyline.book.quality.rules import Never, Rule, schema_rules
from treatyline.book.quality.shared_rules import (
    EXPIRY,
    QUARTER_END,
    REINSTATEMENTS,
    REPORTING_CURRENCY,
    has_rate,
    names_a_generator,
    required_for_xl,
)
from treatyline.book.schema.columns import Table


def _booked(table: str, date: str) -> str:
    return f"""exists (from typed_{table} as b where b.{date} <= {QUARTER_END}
        and b.treaty_id = t.treaty_id and b.uw_year = t.uw_year and b.layer = t.layer)"""


_HAS_HISTORY = """generator_id in (
    select generator_id from typed_losses union select generator_id from typed_exposures)"""
_PATTERN = "over (partition by lob, kind order by age_months)"
_TRIANGLE = "over (partition by segment, measure)"

_RULES: dict[str, tuple[Rule, ...]] = {
    "treaties": (
        EXPIRY,
        required_for_xl("retention"),
        *REINSTATEMENTS,
        has_rate(
            f"inception <= {QUARTER_END} or {_booked('premiums', 'booking_date')} "
            f"or {_booked('claims', 'advice_date')}"
        ),
    ),
    "premiums": (has_rate(f"booking_date <= {QUARTER_END}"),),
    "claims": (has_rate(f"advice_date <= {QUARTER_END}"),),
    "generators": (
        Never(
            "frequency_variance",
            "is below the mean, which neither Poisson nor negative binomial allows",
            "Give the variance, not the standard deviation, or leave it blank for Poisson",
            "frequency_variance < frequency_mean",
        ),
        Never(
            "shape",
            "is not positive",
            "Only a gpd may have a shape of 0 or less",
            "severity <> 'gpd' and shape <= 0",
        ),
        Never(
            "threshold",
            "is 0, where a pareto law cannot start",
            "Give the loss from which the law applies",
            "severity = 'pareto' and threshold = 0",
        ),
        Never(
            "scale",
            "cannot apply: a pareto law's scale is its threshold",
            "Leave it blank, or use gpd",
            "severity = 'pareto' and scale <> threshold",
        ),
        Never(
            "cap",
            "cannot apply: only a pareto law is truncated",
            "Leave it blank, or use pareto",
            "severity <> 'pareto' and cap is not null",
        ),
        Never("cap", "is not above the threshold", "Correct one of them", "cap <= threshold"),
        has_rate(f"uw_year <= year({QUARTER_END}) or {_HAS_HISTORY}"),
        Never(
            "currency",
            "differs between the years of a generator with a loss history",
            "Use one currency, or a generator for each",
            f"currency <> mode(currency) over (partition by generator_id) and {_HAS_HISTORY}",
        ),
    ),
    "clauses": CLAUSE_RULES,
    "severity_quantiles": (
        names_a_generator(
            " as a custom law for that year", "g.uw_year = t.uw_year and g.severity = 'custom'"
        ),
    ),
    "losses": (
        names_a_generator(),
        has_rate(f"year <= year({QUARTER_END})"),
        Never(
            "annuity",
            "means nothing without annuity_years",
            "Give how long it is expected to run",
            "annuity <> 0 and annuity_years is null",
        ),
    ),
    "exposures": (names_a_generator(),),
    "generator_map": (
        Never(
            "generator_id",
            "is not in generators for that year",
            "Add the generator, or correct the link",
            f"""uw_year <= year({QUARTER_END}) and not exists (from typed_generators as g
                where g.generator_id = t.generator_id and g.uw_year = t.uw_year)""",
        ),
    ),
    "patterns": (
        Never(
            "share",
            "is below the share at the age before",
            "Give cumulative shares",
            f"share < lag(share) {_PATTERN}",
        ),
        Never(
            "share",
            "ends the pattern short of 1",
            "Add the age by which everything has emerged, with a share of 1",
            f"lead(row_id) {_PATTERN} is null and share < 1 - 1e-9",
        ),
        Never(
            "share",
            "is not 0 at age 0",
            "Count ages in months from inception: the first year ends at 12",
            "age_months = 0 and share > 0",
        ),
    ),
    "fx_rates": (
        Never(
            "rate",
            "is not 1 for the reporting currency",
            "Give rates as reporting currency per unit, or correct the currency in book.toml",
            f"currency = {REPORTING_CURRENCY} and rate <> 1",
        ),
    ),
    "triangles": (
        Never(
            "origin",
            "is not the same length of period as the segment's other origins",
            "Use years, quarters or months throughout one segment",
            f"origin_months <> mode(origin_months) {_TRIANGLE}",
        ),
        Never(
            "priced_loss_ratio",
            "has no premium to apply to",
            "Give the origin's premium, or leave it blank",
            """priced_loss_ratio is not null
            and count(premium) over (partition by segment, measure, origin) = 0""",
        ),
    ),
}
_ALL = _RULES | RESERVE_RULES | OUTWARD_RULES | CAPITAL_RULES | OPTIMISATION_RULES | CONTROL_RULES


def rules_for(table: Table) -> list[Rule]:
    return [*schema_rules(table), *_ALL.get(table.name, ())]
