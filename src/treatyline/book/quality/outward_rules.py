"""The rules of FAC, the outward programme, and what secures them."""

from treatyline.book.quality.rules import Never, Rule
from treatyline.book.quality.shared_rules import (
    AT_QUARTER_END,
    EXPIRY,
    QUARTER_END,
    REINSTATEMENTS,
    credit_rules,
    has_rate,
    is_no_business,
    required_for_xl,
)

_WITHIN_A_YEAR = f"inception < {QUARTER_END} + 1 + interval 1 year"
_BY_NEXT_YEAR = f"uw_year <= year({QUARTER_END} + 1)"


def _same_throughout(column: str, key: str, thing: str, remedy: str) -> Rule:
    same = f"over (partition by {key})"
    return Never(
        column,
        f"differs between the rows of one {thing}",
        remedy,
        f"""min("{column}") {same} <> max("{column}") {same}
            or count("{column}") {same} not in (0, count(*) {same})""",
    )


def _placed_once(key: str) -> Rule:
    return Never(
        "share",
        "takes the contract's shares above 100%",
        "Correct the shares so that they add up to at most 1",
        f"sum(share) over (partition by {key}) > 1 + 1e-6",
    )


def listed_in(table: str, column: str, needed_when: str = "true") -> Rule:
    return Never(
        column,
        f"is not in {table}",
        "Add it there, or correct the reference",
        f"""{needed_when} and {column} is not null and exists (from typed_{table})
            and not exists (from typed_{table} as r where r.{column} = t.{column})""",
    )


def _only_for(column: str, kind: str, *kinds: str) -> Rule:
    return Never(
        column,
        f"cannot apply to this {kind}",
        f"Leave it blank: it is for {' and '.join(kinds)}",
        f'"{column}" is not null and not list_contains({list(kinds)}, {kind})',
    )


def _names(column: str) -> str:
    return f"list_transform(string_split({column}, ';'), lambda name: trim(name))"


def _names_business(column: str, treaty_column: str) -> Rule:
    return Never(
        column,
        "names business that is not in the book",
        "Correct the name. Join several by ;",
        f"""exists (from unnest({_names(f"t.{column}")}) as listed (name)
            where {is_no_business("listed.name", treaty_column)})""",
    )


def _may_meet(column: str) -> str:
    return f"coalesce(list_has_any({_names(f't.{column}')}, {_names(f'o.{column}')}), true)"


_BESIDE = f"""from typed_outward_covers as o
    where o.uw_year = t.uw_year and o.step = t.step and {_may_meet("lobs")}
        and {_may_meet("treaties")}"""
_NO_RETENTION, _NO_PREMIUM = (
    Never(
        name,
        "is empty on an excess cover",
        "Fill it in, at 100%",
        f"type <> 'quota_share' and {name} is null",
    )
    for name in ("retention", "premium")
)
COVER_TERMS = (
    _NO_RETENTION,
    *(_only_for(name, "type", "xl", "stop_loss") for name in ("retention", "limit", "premium")),
    *(_only_for(n, "type", "xl") for n in ("aad", "aal", "reinstatements", "reinstatement_rates")),
    _only_for("commission", "type", "quota_share"),
    *REINSTATEMENTS,
    Never(
        "reinstatement_rates",
        "has no limit to reinstate",
        "Give the limit, or leave the rates blank",
        'reinstatement_rates is not null and "limit" is null',
    ),
)
COVER_SCOPE = (_names_business("lobs", "lob"), _names_business("treaties", "treaty_id"))
_COVER_RULES = (
    *COVER_TERMS,
    _NO_PREMIUM,
    *COVER_SCOPE,
    Never(
        "step",
        "is shared with a cover of another type or currency on the same business",
        "Give the one that inures a lower step",
        f"exists ({_BESIDE} and (o.type <> t.type or o.currency <> t.currency))",
    ),
    Never(
        "share",
        "overlaps other covers of its step, which would cede a loss twice",
        "Correct their terms, give them lobs that differ, or give one a lower step",
        f"""(select sum(o.share) {_BESIDE} and o.type = t.type and (t.type = 'quota_share'
            or t.retention >= o.retention
                and coalesce(t.retention < o.retention + o."limit", true))) > 1 + 1e-6""",
    ),
    has_rate(_BY_NEXT_YEAR),
)

OUTWARD_RULES: dict[str, tuple[Rule, ...]] = {
    "fac": (
        EXPIRY,
        required_for_xl("limit"),
        _placed_once("fac_id"),
        listed_in("reinsurers", "reinsurer_id", _WITHIN_A_YEAR),
        listed_in("entities", "entity", _WITHIN_A_YEAR),
        has_rate(_WITHIN_A_YEAR),
        *(
            _same_throughout(
                name,
                "fac_id",
                "contract",
                "Repeat the contract's own terms, at 100%, on each reinsurer's row",
            )
            for name in (
                *("entity", "lob", "type", "currency", "premium", "inception", "expiry"),
                *("limit", "ceded_share"),
            )
        ),
    ),
    "reinsurers": credit_rules("reinsurer_id"),
    "ceded_reserves": (
        AT_QUARTER_END,
        listed_in("reinsurers", "reinsurer_id", f"date = {QUARTER_END}"),
        listed_in("entities", "entity", f"date = {QUARTER_END}"),
        has_rate(f"date = {QUARTER_END}"),
        Never(
            "outstanding",
            "is negative, as is the table's total",
            'Give what is owed to us as positive, or set negate = ["outstanding", "ibnr"] under '
            "[[sources]]",
            "outstanding < 0 and sum(outstanding + ibnr) over (partition by date) < 0",
        ),
    ),
    "collateral": (
        listed_in("reinsurers", "reinsurer_id"),
        Never("expires_on", "is before posted_on", "Correct one of them", "expires_on < posted_on"),
        has_rate(
            f"{QUARTER_END} between coalesce(posted_on, {QUARTER_END}) "
            f"and coalesce(expires_on, {QUARTER_END})"
        ),
    ),
    "exposure_shocks": (
        Never(
            "value",
            "is not a possible figure for this kind",
            "Give inflation as a fraction (5% is 0.05), a dispute in whole years, and the others "
            "as a factor from 0.25 (20% more is 1.2; prudence is at least 1)",
            """case kind when 'inflation' then value >= 1 when 'dispute' then value <> round(value)
                when 'prudence' then value < 1 else value < 0.25 end""",
        ),
        *(_only_for(name, "kind", "dispute") for name in ("after_years", "catch_up")),
        Never(
            "currency",
            "is empty on an fx shock",
            "Name the currency that moves",
            "kind = 'fx' and currency is null",
        ),
        Never("last_cohort", "is before the first", "Correct one", "last_cohort < first_cohort"),
        Never("shock", "is the name of no shock at all", "Rename it", "shock = 'base'"),
    ),
    "outward_covers": _COVER_RULES,
    "placements": (
        _placed_once("cover_id, uw_year"),
        listed_in("reinsurers", "reinsurer_id", _BY_NEXT_YEAR),
        Never(
            "cover_id",
            "is not in outward_covers for that year",
            "Add the cover, or correct the reference",
            """not exists (from typed_outward_covers as c
                where c.cover_id = t.cover_id and c.uw_year = t.uw_year)""",
        ),
    ),
    "event_losses": (
        _same_throughout("rate", "event_id", "event", "Repeat the event's rate on each row"),
        Never(
            "treaty_id",
            "names business that is not in the book",
            "Correct the reference",
            is_no_business("t.treaty_id", "treaty_id"),
        ),
        has_rate("true"),
    ),
    "event_splits": (
        Never(
            "treaty_id",
            "is not a direct or quota share treaty that the generator is mapped to",
            "Link them in generator_map, or correct the reference",
            """not exists (from typed_generator_map as m
                inner join typed_treaties as b using (treaty_id, uw_year)
                where m.generator_id = t.generator_id and b.treaty_id = t.treaty_id
                    and b.type in ('direct', 'quota_share'))""",
        ),
        Never(
            "share",
            "is one of an event's shares that do not add up to 1",
            "Correct them, to within 0.001",
            "abs(sum(share) over (partition by generator_id, event_id) - 1) > 0.001",
        ),
    ),
}
