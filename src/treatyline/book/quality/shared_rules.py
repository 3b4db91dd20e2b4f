"""Rules that tables of several fields keep."""

from treatyline.book.quality.rules import Never, Rule

QUARTER_END = "(select quarter_end from raw.close)"
REPORTING_CURRENCY = "(select currency from raw.close)"
EXPIRY = Never("expiry", "is before the inception", "Correct one of them", "expiry < inception")
AT_QUARTER_END = Never(
    "date",
    "is not a quarter end",
    "Give the last day of a quarter, like 2025-12-31",
    "month(date) % 3 > 0 or date <> last_day(date)",
)
REINSTATEMENTS = (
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
)


def has_rate(needed_when: str) -> Rule:
    return Never(
        "currency",
        "has no exchange rate on or before the quarter end",
        "Add its rate to fx_rates",
        f"""({needed_when}) and currency <> {REPORTING_CURRENCY} and not exists (
            from typed_fx_rates as r
            where r.currency = t.currency and r.date <= {QUARTER_END})""",
    )


def required_for_xl(column: str) -> Rule:
    condition = f"""type = 'xl' and "{column}" is null"""
    return Never(column, "is empty on an xl contract", "Fill it in, at 100%", condition)


def names_a_generator(how: str = "", condition: str = "true") -> Rule:
    return Never(
        "generator_id",
        f"is not in generators{how}",
        "Add the generator, or correct the reference",
        f"""not exists (from typed_generators as g
            where g.generator_id = t.generator_id and {condition})""",
    )


def is_no_business(name: str, treaty_column: str) -> str:
    """A condition: no treaty has this name in that column, nor any triangle or cover."""
    return f"""not exists (from typed_treaties as b where b.{treaty_column} = {name})
        and not exists (from typed_triangles as b where b.segment = {name})
        and not exists (from typed_construction_claims as b where b.segment = {name})"""
