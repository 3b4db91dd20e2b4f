"""The report's sections on the best estimate and capital."""

from markupsafe import Markup

from treatyline.reports.canvas import Rows, paired_bars

# Each module's depth in the standard formula, and its name.
TREE = {
    "scr": (0, "SCR"),
    "bscr": (1, "Basic SCR"),
    "non_life": (2, "Non-life"),
    "premium_reserve": (3, "Premium and reserve"),
    "lapse": (3, "Lapse"),
    "catastrophe": (3, "Catastrophe"),
    "natural": (4, "Natural"),
    "np_property": (4, "Non-proportional property"),
    "man_made": (4, "Man-made"),
    **{name: (5, name.title()) for name in ("motor", "marine", "aviation", "fire")},
    **{name: (5, name.title()) for name in ("liability", "credit")},
    "other_catastrophe": (4, "Other"),
    "default": (2, "Counterparty default"),
    "default_type1": (3, "Type 1"),
    "default_type2": (3, "Type 2"),
    **{name: (2, name.title()) for name in ("market", "life", "health", "intangible")},
    "operational": (1, "Operational"),
    "adjustment": (1, "Loss absorption"),
}
_BARS = ("premium_reserve", "catastrophe", "non_life", "default", "market", "operational", "scr")

QUERIES = {
    "modules": "from marts.scr",
    "provisions": "from marts.s_17_01",
    "provision_reasons": """select distinct reason from marts.best_estimates
        where reason is not null order by reason""",
    "volumes": "from marts.scr_volumes",
    "single_names": """from marts.counterparty_losses
        order by contribution desc, lgd desc, name limit 10""",
    "side_by_side": "from marts.capital_comparison",
    "internal": """from marts.internal_capital where level <> 'total' or name = 'total'
        qualify row_number() over (partition by level order by allocated desc, name)
            <= if(level = 'reinsurer', 5, 30)
        order by list_position(['risk', 'lob', 'reinsurer', 'total'], level),
            allocated desc, name""",
    "supplied": "from marts.scr_parameters where source = 'supplied'",
}


def gross_and_net(modules: Rows) -> Markup:
    by_name = {row["module"]: row for row in modules}
    rows, names = [by_name[name] for name in _BARS], [TREE[name][1] for name in _BARS]
    return paired_bars(rows, names, {"gross": "Gross", "amount": "Net"}, 5.0)


def allocation(lines: Rows) -> Markup:
    names = [row["name"] for row in lines[:15]]
    return paired_bars(
        lines[:15], names, {"capital": "Standing alone", "allocated": "Allocated"}, 4.4
    )
