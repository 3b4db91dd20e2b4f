"""The rules of overrides and findings."""

from treatyline.book.quality.rules import Never, Rule
from treatyline.book.quality.shared_rules import AT_QUARTER_END, QUARTER_END
from treatyline.book.schema.control import TARGETS

_IN_FORCE = f"{QUARTER_END} between effective and expires"
_COLUMNS = list(dict.fromkeys(column for own in TARGETS.values() for column in own))
_LAYER = """from typed_treaties as b
    where b.treaty_id = t.treaty_id and b.uw_year = t.uw_year and b.layer = t.layer"""
_TERMS = "kind, author, approver, reason, effective, expires"


def _target_rule(column: str) -> Rule:
    kinds = [kind for kind, own in TARGETS.items() if column in own]
    return Never(
        column,
        f"must be given for a {' or a '.join(kinds)}, and only then",
        "Fill it in, or leave it blank",
        f'list_contains({kinds}, kind) = ("{column}" is null)',
    )


def _someone_else(column: str, other: str) -> Rule:
    same = f"lower(strip_accents({column})) = lower(strip_accents({other}))"
    return Never(column, f"is the same person as {other}", "Name someone else", same)


def _same_target(kind: str) -> str:
    """A mapping's rows make one set of generators, so only another mapping contradicts it."""
    same = [f"o.{name} = t.{name}" for name in TARGETS[kind][:-1]]
    if kind == "mapping":
        same.append("(o.override_id <> t.override_id or o.generator_id = t.generator_id)")
    return f"""(kind = '{kind}' and exists (from typed_overrides as o
        where o.row_id <> t.row_id and o.kind = t.kind and {" and ".join(same)}
            and o.effective <= t.expires and t.effective <= o.expires))"""


CONTROL_RULES: dict[str, tuple[Rule, ...]] = {
    "overrides": (
        *map(_target_rule, _COLUMNS),
        _someone_else("approver", "author"),
        Never("expires", "is before it takes effect", "Correct a date", "expires < effective"),
        Never(
            "value",
            "is not a possible figure",
            "Give an IBNYR or a frequency of at least 0, and a factor or a scale above 0",
            """case when kind = 'factor' or parameter = 'scale' then value <= 0
                when parameter = 'shape' then false else value < 0 end""",
        ),
        Never(
            "override_id",
            f"is on rows that differ in {_TERMS}",
            "Make them agree, or give each override its own reference",
            f"count(distinct ({_TERMS})) over (partition by override_id) > 1",
        ),
        Never(
            "effective",
            "overlaps another override of the same figure",
            "Let the earlier one expire first",
            " or ".join(map(_same_target, TARGETS)),
        ),
        Never(
            "treaty_id",
            "names no layer of treaties or, for a mapping, no xl layer",
            "Correct the treaty, year or layer",
            f"""{_IN_FORCE} and kind in ('reserve', 'mapping')
                and not exists ({_LAYER} and (t.kind = 'reserve' or b.type = 'xl'))""",
        ),
        Never(
            "generator_id",
            "is not in generators for that year",
            "Correct the reference or the year",
            f"""{_IN_FORCE} and kind in ('fit', 'mapping') and not exists (
                from typed_generators as g
                where g.generator_id = t.generator_id and g.uw_year = t.uw_year)""",
        ),
        Never(
            "segment",
            "is neither in triangles nor a line of the treaties",
            "Correct the name. A construction cover's factors are set in selections",
            f"""{_IN_FORCE} and segment not in (
                select segment from typed_triangles where segment is not null
                union select lob from typed_treaties where lob is not null)
                and segment is not null""",
        ),
        Never(
            "parameter",
            "cannot take that value in this generator's law",
            "A pareto law has no scale, a custom law has neither, and only a gpd's shape may be 0 "
            "or less",
            """exists (from typed_generators as g
                where g.generator_id = t.generator_id and g.uw_year = t.uw_year and case t.parameter
                    when 'scale' then g.severity in ('pareto', 'custom')
                    when 'shape' then g.severity = 'custom'
                        or (t.value <= 0 and g.severity in ('pareto', 'lognormal', 'weibull'))
                end)""",
        ),
    ),
    "findings": (AT_QUARTER_END, _someone_else("owner", "raised_by")),
}
