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
_RATING = "((AAA|AA|A|BBB|BB|B|CCC|CC|C|D|BAA|BA|CAA|CA)[-+123]?|NR|UNRATED|NOT RATED|NONE|N/A)"
_NO_GROUP = ("-", "\u2013", "0", "n/a", "#n/a", "na", "none", "null", "nil", "no", "aucun")


def credit_rules(name: str) -> tuple[Rule, ...]:
    """For a table of names that may default, each known by this column."""
    return (
        Never(
            "rating",
            "is not a long-term rating",
            "Write it like A+, Baa1 or NR, with no agency or outlook. Join several by ;",
            f"not regexp_full_match(upper(rating), '{_RATING}(;{_RATING})*')",
        ),
        Never(
            "group",
            "would make one group of all the names that have none",
            "Leave it blank",
            f'lower("group") in {_NO_GROUP}',
        ),
        Never(
            "group",
            "is also spelt with other capitals or accents, and would count as two",
            "Spell it one way, in reinsurers and counterparties",
            """exists (from (select "group" from typed_reinsurers
                    union select "group" from typed_counterparties) as o
                where o."group" <> t."group"
                    and lower(strip_accents(o."group")) = lower(strip_accents(t."group")))""",
        ),
        Never(
            name,
            "looks like a total of other rows",
            "Remove the row. If it is a company, give its rating, or NR",
            f"""regexp_matches(lower({name}), '^(sub|sous)?.?total\\b|\\btotal$')
                and rating is null""",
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
    """A condition: no treaty has this name in that column, nor has other business."""
    return f"""not exists (from typed_treaties as b where b.{treaty_column} = {name})
        and not exists (from typed_triangles as b where b.segment = {name})
        and not exists (from typed_construction_claims as b where b.segment = {name})
        and not exists (from typed_booked_reserves as b where b.segment = {name})
        and not exists (
            from typed_lines as b where b.lob = {name} and b.next_premium is not null)"""
