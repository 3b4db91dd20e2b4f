"""The rules of the `clauses` table: a clause that cannot be applied is refused, never ignored."""

from treatyline.actuarial.losses.clauses import NEEDS
from treatyline.book.quality.rules import Never


def _its_layer(condition: str = "true") -> str:
    return f"""exists (from typed_treaties as l where {condition}
        and l.treaty_id = t.treaty_id and l.uw_year = t.uw_year and l.layer = t.layer)"""


def _needs(column: str, other: str, when: str = "is not null") -> Never:
    condition = f"{column} {when} and {other} is null"
    return Never(column, f"means nothing without {other}", "Give both, or neither", condition)


def _only_on_xl(column: str) -> Never:
    condition = f"""{column} is not null and {_its_layer("l.type <> 'xl'")}"""
    return Never(column, "applies only to an xl layer", "Leave it blank", condition)


_TIMED = "try_cast(string_split(t.pro_rata_time, ';') as double[])"
_UNPAID = """not exists (from typed_patterns as p where p.lob = l.lob and p.kind = 'payment')"""
# Later years are extrapolated, which takes the index's last two.
_WHOLE_INDEX = """exists (
    from (select index_id, list(year) as years, max(year) as last
        from typed_indices group by index_id) as i
    where i.index_id = t.index_id
        and list_has_all(years, range(least(t.uw_year, last - 1), last + 1)))"""

CLAUSE_RULES = (
    Never(
        "treaty_id",
        "is not in treaties for that year and layer",
        "Add the layer, or correct the key",
        f"not {_its_layer()}",
    ),
    *(_needs(*pair) for pair in NEEDS),
    _needs("annuity_clause", "annuity_rate", "<> 'additional'"),
    _needs("index_clause", "index_id", "= 'excess'"),
    _needs("indexed_terms", "index_id", "= 'retention'"),
    Never(
        "least_commission",
        "is above the commission",
        "Give the highest rate as commission",
        "least_commission > commission",
    ),
    _only_on_xl("pro_rata_time"),
    Never(
        "pro_rata_time",
        "has a value other than 0 or 1",
        "Give 1 for pro rata to time, else 0",
        f"not list_has_all([0, 1], {_TIMED})",
    ),
    Never(
        "pro_rata_time",
        "does not match the number of reinstatements",
        "Give one value for all, or one for each",
        _its_layer(f"len({_TIMED}) not in (1, coalesce(l.reinstatements, 1))"),
    ),
    Never(
        "loss_unit",
        "cannot apply: a surplus cedes risk by risk",
        "Leave it blank",
        f"""loss_unit = 'event' and {_its_layer("l.type = 'surplus'")}""",
    ),
    _only_on_xl("index_id"),
    Never(
        "index_id",
        "cannot apply without the dates at which claims are paid",
        "Give the line a payment pattern in patterns",
        f"index_id is not null and {_its_layer(_UNPAID)}",
    ),
    Never(
        "index_id",
        "is not in indices for every year from the underwriting year on",
        "Add at least two years, without a gap. Those after the last are extrapolated",
        f"index_id is not null and not {_WHOLE_INDEX}",
    ),
)
