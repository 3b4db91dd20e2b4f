"""The rules of lines, yield curves and what is supplied to the SCR."""

from collections.abc import Iterable

from treatyline.book.quality.rules import Never, Rule
from treatyline.book.quality.shared_rules import (
    AT_QUARTER_END,
    QUARTER_END,
    credit_rules,
    has_rate,
    is_no_business,
)
from treatyline.book.schema.capital import SCENARIOS, SEGMENT_ITEMS, SEGMENT_RATIOS, VEHICLES

PLANNED = ("next_premium", "unearned_premium", "loss_ratio", "last_premium", "previous_premium")


def _is(items: Iterable[str]) -> str:
    return f"list_contains({list(items)}, item)"


CAPITAL_RULES: dict[str, tuple[Rule, ...]] = {
    "lines": (
        Never(
            "catastrophe",
            "is not a group of this segment",
            "Use transport only for marine, aviation and transport, and the others for liability",
            """catastrophe is not null and if(catastrophe = 'transport',
                segment not like '%transport', segment <> 'general_liability')""",
        ),
        *(
            Never(
                name,
                "cannot apply: the line has treaties, which give it",
                "Leave it blank",
                f"{name} is not null and exists (from typed_treaties as b where b.lob = t.lob)",
            )
            for name in PLANNED
        ),
        Never(
            "fac_basis",
            "cannot apply: an outward cover protects this line too, and would cede it again",
            "Leave it apart, which takes no credit, or make that business a line of its own",
            """fac_basis = 'within' and exists (from typed_outward_covers as c where coalesce(
                list_contains(list_transform(string_split(c.lobs, ';'), lambda n: trim(n)), t.lob),
                true))""",
        ),
    ),
    "yield_curves": (
        AT_QUARTER_END,
        Never(
            "rate",
            "is on a curve that stays above 50%",
            "Give fractions (0.8% is 0.008), or set units = { rate = 0.01 } under [[sources]]",
            "min(rate) over (partition by currency, date) > 0.5",
        ),
    ),
    "counterparties": (AT_QUARTER_END, has_rate(f"date = {QUARTER_END}"), *credit_rules("name")),
    "supplied_amounts": (
        AT_QUARTER_END,
        Never(
            "amount",
            "is not a possible figure for this item",
            "Give positive amounts, loss_absorption included, and ratios as fractions",
            f"(amount < 0 and item <> 'own_funds') or (amount > 1 and {_is(SEGMENT_RATIOS)})",
        ),
        Never(
            "amount",
            "is not a whole number",
            "Count vehicles one by one, and give premium_capped as 1 or 0",
            f"amount <> round(amount) and {_is((*VEHICLES, 'premium_capped'))}",
        ),
        Never(
            "segment",
            "does not suit this item",
            f"Fill it in for {', '.join(SEGMENT_ITEMS)}, and only for those",
            f"(segment is not null) <> {_is(SEGMENT_ITEMS)}",
        ),
        *(
            Never(
                name,
                "cannot apply: the item is not a catastrophe scenario",
                "Leave it blank",
                f"{name} is not null and not {_is(SCENARIOS)}",
            )
            for name in ("net", "lob")
        ),
        Never(
            "net",
            "must be given if lob is not, and only then",
            "Give the scenario's net loss, or else the line whose covers it goes through",
            f"{_is(SCENARIOS)} and amount > 0 and (net is null) = (lob is null)",
        ),
        Never("net", "is above the gross amount", "Correct one of them", "net > amount"),
        Never(
            "lob",
            "names business that is not in the book",
            "Correct the name",
            f"lob is not null and {is_no_business('t.lob', 'lob')}",
        ),
    ),
}
