"""Pricing's tables: its generators, and the history and profiles behind them."""

from dataclasses import replace

from treatyline.book.schema.columns import (
    AMOUNT,
    CEDANT,
    CODE,
    DATE,
    GENERATOR,
    INTEGER,
    LAYER,
    LAYER_KEY,
    LOB,
    NUMBER,
    ROW_CURRENCY,
    TEXT,
    TREATY,
    YEAR,
    Column,
    Table,
    optional,
)

GENERATORS = Table(
    "generators",
    "generator and year",
    ("generator_id", "uw_year"),
    (
        GENERATOR,
        YEAR,
        CEDANT,
        LOB,
        ROW_CURRENCY,
        Column("threshold", AMOUNT, "It models the losses above this", least=0),
        *optional(
            Column("exposure", NUMBER, "Volume of the cedant's business", above=0),
            Column("frequency_mean", NUMBER, "Expected losses above the threshold", least=0),
            Column("frequency_variance", NUMBER, "Blank is Poisson", least=0),
            Column(
                "severity",
                CODE,
                "Law of a loss",
                codes=("gpd", "lognormal", "weibull", "pareto", "spliced", "custom"),
            ),
            Column("scale", AMOUNT, "SciPy's scale, for the excess over the threshold", above=0),
            Column("shape", NUMBER, "SciPy's shape; for `pareto`, the index"),
            Column("cap", AMOUNT, "Where a `pareto` law is truncated", above=0),
            Column(
                "tail_threshold",
                AMOUNT,
                "Where a `spliced` law's tail starts. Blank is proposed",
                above=0,
            ),
            Column("index_id", TEXT, "The index that restates its past losses"),
            Column(
                "exposure_index_id",
                TEXT,
                "The index that restates its exposures, if they are money",
            ),
        ),
    ),
)

GENERATOR_MAP = Table(
    "generator_map",
    "link",
    ("generator_id", *LAYER_KEY),
    (
        GENERATOR,
        YEAR,
        TREATY,
        *optional(replace(LAYER, meaning="The layer it feeds. Blank is inferred")),
    ),
)

_PAST_YEAR = Column("year", INTEGER, "The treaty year that it belongs to", least=1900, most=2200)

SEVERITY_QUANTILES = Table(
    "severity_quantiles",
    "point of a `custom` law",
    ("generator_id", "uw_year", "probability"),
    (
        GENERATOR,
        YEAR,
        Column("probability", NUMBER, "Cumulative, from 0 to 1", least=0, most=1),
        Column("loss", AMOUNT, "From the ground up, in the generator's currency", least=0),
    ),
)

LOSSES = Table(
    "losses",
    "past loss, or movement on one",
    (),
    (
        GENERATOR,
        _PAST_YEAR,
        Column("amount", AMOUNT, "From the ground up. The rows of one loss add up"),
        *optional(
            Column("loss_id", TEXT, "The loss's reference. Blank is a loss of its own"),
            Column("event_id", TEXT, "The event that it belongs to"),
            Column("occurrence_date", DATE, "When it happened"),
            Column("booking_date", DATE, "When the amount was booked"),
            Column(
                "kind",
                CODE,
                "What the amount is",
                codes=("incurred", "paid", "reserve"),
                default="incurred",
            ),
            replace(ROW_CURRENCY, meaning="Blank is the generator's"),
            Column(
                "share",
                NUMBER,
                "The part of the loss that the amount is",
                default="1",
                above=0,
                most=1,
            ),
            Column("sum_insured", AMOUNT, "Of the risk", above=0),
            Column("annuity", AMOUNT, "A yearly payment awarded, on top of the amount"),
            Column("annuity_years", INTEGER, "How long it is expected to run", above=0, most=120),
            Column("exclusion", TEXT, "A reason to leave the loss out of fits and prices"),
        ),
    ),
)

EXPOSURES = Table(
    "exposures",
    "generator and year of its loss history",
    ("generator_id", "year"),
    (
        GENERATOR,
        _PAST_YEAR,
        Column(
            "exposure", NUMBER, "Volume of the cedant's business. 0 leaves the year out", least=0
        ),
        *optional(
            Column(
                "reporting_threshold",
                AMOUNT,
                "The history holds every loss above this, in the year's money",
                least=0,
            ),
            Column(
                "reported_share",
                NUMBER,
                "The share of the year's losses that the history holds so far",
                above=0,
                most=1,
            ),
            Column(
                "safety_gain",
                NUMBER,
                "The fall in frequency since the year before",
                least=-1,
                most=0.9,
            ),
        ),
    ),
)

INDICES = Table(
    "indices",
    "index and year",
    ("index_id", "year"),
    (
        Column("index_id", TEXT, "The index's name"),
        replace(_PAST_YEAR, meaning="Calendar year"),
        Column("value", NUMBER, "Its level, not its change", above=0),
    ),
)

RISK_PROFILES = Table(
    "risk_profiles",
    "band of the business that a treaty covers",
    ("treaty_id", "uw_year", "sum_insured"),
    (
        TREATY,
        YEAR,
        Column("sum_insured", AMOUNT, "The band's mean, in the treaty's currency", above=0),
        Column("premium", AMOUNT, "The cedant's premium for the band, at 100%", least=0),
        Column("loss_ratio", NUMBER, "Expected, from the ground up", least=0, most=10),
        *optional(
            Column(
                "curve",
                NUMBER,
                "The Swiss Re exposure curve's c. An `xl` layer needs it",
                least=0,
                most=10,
            )
        ),
    ),
)
