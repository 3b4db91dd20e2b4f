"""The tables of the actuary's selections, booked reserves, and construction covers."""

from dataclasses import replace

from treatyline.book.schema.columns import (
    CODE,
    DATE,
    INTEGER,
    MONEY,
    NUMBER,
    PERIOD,
    QUARTER_END,
    TEXT,
    Column,
    Table,
    optional,
)

# Which of the optional columns each selection takes.
BY_ORIGIN = (
    "chain_ladder",
    "bornhuetter_ferguson",
    "cape_cod",
    "odp",
    "calibrated",
    "expected_loss",
    "case_estimate",
    "ultimate",
    "loss_ratio",
    "elapsed",
)
BY_STEP = (
    "latest_diagonals",
    "drop_extremes",
    "exclude_zeros",
    "simple_average",
    "least_squares",
    "factor",
    "sigma",
    "exponential_tail",
    "inverse_power_tail",
)
OF_WHOLE = (
    "tail",
    "tail_sigma",
    "tail_error",
    "log_linear_sigma",
    "anniversaries",
    "prior_error",
    "recovery_rate",
    "lead",
)
# The least and the most of each selection that takes a value.
VALUES = {
    "ultimate": (-1e18, 1e18),
    "loss_ratio": (0, 10),
    "elapsed": (0, 1),
    "latest_diagonals": (1, 1200),
    "factor": (0.01, 10_000),
    "sigma": (0, 1e18),
    "exponential_tail": (1, 1500),
    "inverse_power_tail": (1, 1500),
    "tail": (0.5, 10),
    "tail_sigma": (0, 1e18),
    "tail_error": (0, 1),
    "prior_error": (0, 1),
    "recovery_rate": (0, 1),
}
CONSTRUCTION_MEASURES = ("psap", "psnem", "recoveries")

_SEGMENT = Column(
    "segment", TEXT, "The triangle's name, a line of business or a construction cover"
)
_COVER = Column("segment", TEXT, "The cover's name")
_OPENING_YEAR = Column("opening_year", INTEGER, "The year the site opened", least=1900, most=2200)

SELECTIONS = Table(
    "selections",
    "judgement",
    (),
    (
        _SEGMENT,
        Column(
            "selection",
            CODE,
            "What is chosen",
            codes=(*BY_ORIGIN, "exclude", *BY_STEP, *OF_WHOLE),
        ),
        Column("reason", TEXT, "Why"),
        *optional(
            Column(
                "measure",
                CODE,
                "Which of its triangles",
                codes=("paid", "incurred", "count", *CONSTRUCTION_MEASURES),
                default="paid",
            ),
            Column("value", NUMBER, "The selection's figure, if it takes one"),
            Column("origin", PERIOD, "Only this origin"),
            Column("development", INTEGER, "Only this age in months, or from it", above=0),
            Column("until", INTEGER, "Up to this age in months", above=0),
            Column("calendar", PERIOD, "Exclude only the links that end in this period"),
            Column("author", TEXT, "Who chose it"),
        ),
    ),
)
# Under another name, it sheds the rule that looks at the rest of a book.
LONE_SELECTIONS = replace(SELECTIONS, name="selection_file")

BOOKED_RESERVES = Table(
    "booked_reserves",
    "segment and date",
    ("segment", "date"),
    (
        _SEGMENT,
        QUARTER_END,
        Column("best_estimate", MONEY, "Undiscounted, in the reporting currency"),
        *optional(
            Column("case_reserves", MONEY, "In the accounts"),
            Column("ibnr", MONEY, "In the accounts, with any PSNEM"),
            Column("recoveries", MONEY, "To come, as a negative amount"),
            Column("risk_allowance", MONEY, "What the accounts hold above the best estimate"),
        ),
    ),
)

CONSTRUCTION_CLAIMS = Table(
    "construction_claims",
    "cube cell",
    ("segment", "opening_year", "manifestation_year", "valuation_date", "size_class"),
    (
        _COVER,
        _OPENING_YEAR,
        replace(_OPENING_YEAR, name="manifestation_year", meaning="The year the damage showed"),
        Column("valuation_date", DATE, "The month end at which the cell stands"),
        Column("paid", MONEY, "Cumulative, before recoveries, in the reporting currency"),
        Column("outstanding", MONEY, "Case reserves"),
        *optional(
            Column("recoveries", MONEY, "Received, cumulative", default="0"),
            Column("expected_recoveries", MONEY, "Still expected, case by case", default="0"),
            Column(
                "size_class",
                CODE,
                "`exceptional` claims are held at their case estimates",
                codes=("attritional", "large", "exceptional"),
                default="attritional",
            ),
        ),
    ),
)

CONSTRUCTION_PREMIUMS = Table(
    "construction_premiums",
    "opening year",
    ("segment", "opening_year"),
    (
        _COVER,
        _OPENING_YEAR,
        Column("amount", MONEY, "Written, in the reporting currency", least=0),
        *optional(
            Column("to_write", MONEY, "Still to be written", default="0"),
            Column("cancellations", MONEY, "To deduct", default="0", least=0),
            Column("acquisition_costs", MONEY, "To deduct for the minimum", default="0", least=0),
        ),
    ),
)

INFLATION_SCENARIOS = Table(
    "inflation_scenarios",
    "scenario and year",
    ("scenario", "years_ahead", "segment"),
    (
        Column("scenario", TEXT, "The scenario's name or number"),
        Column("years_ahead", INTEGER, "1 is the year after the close", least=1, most=200),
        Column("rate", NUMBER, "That year's inflation", above=-0.5, most=1),
        *optional(replace(_COVER, meaning="Only for this construction cover")),
    ),
)
