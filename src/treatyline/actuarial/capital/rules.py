"""How each module follows from its parts, in words that a close keeps for `explain`."""

_INDEPENDENT = "the root of the sum of its parts' squares"
RULES = {
    "scr": "bscr + operational + adjustment",
    "bscr": "sqrt(x'Cx) of the first five by bscr_correlations, plus intangible",
    "non_life": "sqrt(x'Cx) by non_life_correlations",
    "default": "sqrt(x'Cx) by default_correlations",
    "operational": "the higher of its two measures, up to op_cap of bscr",
    "adjustment": "minus loss_absorption",
    "intangible": "intangible_factor of intangible_assets",
    "default_type2": "type2_overdue of overdue_receivables, plus type2_other of the others",
    "solvency_ratio": "own_funds / scr",
    "premium_reserve": "by segment in scr_volumes",
    "default_type1": "by name in counterparty_losses",
    "catastrophe": "sqrt((natural + np_property)^2 + man_made^2 + other_catastrophe^2)",
} | dict.fromkeys(("natural", "man_made", "marine"), _INDEPENDENT)
QIS5_RULES = RULES | {"catastrophe": _INDEPENDENT}
