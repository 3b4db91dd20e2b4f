"""Every rule that an input table must keep, with those that span columns, rows or tables."""

from treatyline.book.quality.clause_rules import CLAUSE_RULES
from treatyline.book.quality.reserve_rules import RESERVE_RULES
from treatyline.book.quality.rules import Never, Rule, schema_rules
from treatyline.book.schema.columns import Table

_QUARTER_END = "(select quarter_end from raw.close)"
_REPORTING_CURRENCY = "(select currency from raw.close)"


def _has_rate(needed_when: str) -> Rule:
    return Never(
        "currency",
        "has no exchange rate on or before the quarter end",
        "Add its rate to fx_rates",
        f"""({needed_when}) and currency <> {_REPORTING_CURRENCY} and not exists (
            from typed_fx_rates as r
            where r.currency = t.currency and r.date <= {_QUARTER_END})""",
    )


def _booked(table: str, date: str) -> str:
    return f"""exists (from typed_{table} as b where b.{date} <= {_QUARTER_END}
        and b.treaty_id = t.treaty_id and b.uw_year = t.uw_year and b.layer = t.layer)"""


def _required_for_xl(column: str) -> Rule:
    condition = f"""type = 'xl' and "{column}" is null"""
    return Never(column, "is empty on an xl contract", "Fill it in, at 100%", condition)


def _same_throughout_contract(column: str) -> Rule:
    same = "over (partition by fac_id)"
    return Never(
        column,
        "differs between the rows of one contract",
        "Repeat the contract's own terms, at 100%, on each reinsurer's row",
        f"""min("{column}") {same} <> max("{column}") {same}
            or count("{column}") {same} not in (0, count(*) {same})""",
    )


def _names_a_generator(how: str = "", condition: str = "true") -> Rule:
    return Never(
        "generator_id",
        f"is not in generators{how}",
        "Add the generator, or correct the reference",
        f"""not exists (from typed_generators as g
            where g.generator_id = t.generator_id and {condition})""",
    )


_HAS_HISTORY = """generator_id in (
    select generator_id from typed_losses union select generator_id from typed_exposures)"""
_EXPIRY = Never("expiry", "is before the inception", "Correct one of them", "expiry < inception")
_PATTERN = "over (partition by lob, kind order by age_months)"
_TRIANGLE = "over (partition by segment, measure)"

_RULES: dict[str, tuple[Rule, ...]] = {
    "treaties": (
        _EXPIRY,
        _required_for_xl("retention"),
        Never(
            "reinstatements",
            "is given, but there is no limit to reinstate",
            "Give the limit, or leave the reinstatements blank",
            'reinstatements is not null and "limit" is null and not limit_unreadable',
        ),
        Never(
            "reinstatement_rates",
            "does not match the number of reinstatements",
            "Give one rate for all, or one for each",
            "len(string_split(reinstatement_rates, ';')) not in (1, coalesce(reinstatements, 1))",
        ),
        Never(
            "reinstatement_rates",
            "has a rate of 1,000% or more",
            "Give fractions: 100% is 1",
            "list_max(try_cast(string_split(reinstatement_rates, ';') as double[])) >= 10",
        ),
        _has_rate(
            f"inception <= {_QUARTER_END} or {_booked('premiums', 'booking_date')} "
            f"or {_booked('claims', 'advice_date')}"
        ),
    ),
    "premiums": (_has_rate(f"booking_date <= {_QUARTER_END}"),),
    "claims": (_has_rate(f"advice_date <= {_QUARTER_END}"),),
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
        _has_rate(f"uw_year <= year({_QUARTER_END}) or {_HAS_HISTORY}"),
        Never(
            "currency",
            "differs between the years of a generator with a loss history",
            "Use one currency, or a generator for each",
            f"currency <> mode(currency) over (partition by generator_id) and {_HAS_HISTORY}",
        ),
    ),
    "clauses": CLAUSE_RULES,
    "severity_quantiles": (
        _names_a_generator(
            " as a custom law for that year", "g.uw_year = t.uw_year and g.severity = 'custom'"
        ),
    ),
    "losses": (
        _names_a_generator(),
        _has_rate(f"year <= year({_QUARTER_END})"),
        Never(
            "annuity",
            "means nothing without annuity_years",
            "Give how long it is expected to run",
            "annuity <> 0 and annuity_years is null",
        ),
    ),
    "exposures": (_names_a_generator(),),
    "generator_map": (
        Never(
            "generator_id",
            "is not in generators for that year",
            "Add the generator, or correct the link",
            f"""uw_year <= year({_QUARTER_END}) and not exists (from typed_generators as g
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
            f"currency = {_REPORTING_CURRENCY} and rate <> 1",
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
    "fac": (
        _EXPIRY,
        _required_for_xl("limit"),
        Never(
            "share",
            "takes the contract's shares above 100%",
            "Correct the shares so that they add up to at most 1",
            "sum(share) over (partition by fac_id) > 1 + 1e-6",
        ),
        Never(
            "reinsurer_id",
            "is not in reinsurers",
            "Add the reinsurer, or correct the reference",
            f"""inception <= {_QUARTER_END} and exists (from typed_reinsurers) and not exists (
                from typed_reinsurers as r where r.reinsurer_id = t.reinsurer_id)""",
        ),
        _has_rate(f"inception <= {_QUARTER_END}"),
        *map(
            _same_throughout_contract,
            ("entity", "lob", "type", "currency", "premium", "inception", "expiry", "limit"),
        ),
        _same_throughout_contract("ceded_share"),
    ),
}


def rules_for(table: Table) -> list[Rule]:
    return [*schema_rules(table), *(_RULES | RESERVE_RULES).get(table.name, ())]
