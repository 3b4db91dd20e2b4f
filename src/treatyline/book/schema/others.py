"""The tables of rates, triangles, outward cessions and the ledger's totals."""

from dataclasses import replace

from treatyline.book.schema.columns import (
    AMOUNT,
    CEDANT,
    CODE,
    DATE,
    EXPIRY,
    INCEPTION,
    INTEGER,
    LOB,
    MONEY,
    NUMBER,
    PERIOD,
    ROW_CURRENCY,
    TEXT,
    TREATY,
    YEAR,
    Column,
    Table,
    optional,
)

_REINSURER = Column("reinsurer_id", TEXT, "The reinsurer's reference")

FX_RATES = Table(
    "fx_rates",
    "rate",
    ("currency", "date"),
    (
        replace(ROW_CURRENCY, meaning="The foreign currency"),
        Column("date", DATE, "The day of the rate"),
        Column("rate", NUMBER, "Reporting currency per unit", above=0),
    ),
)

TRIANGLES = Table(
    "triangles",
    "cell",
    ("segment", "measure", "origin_month", "development"),
    (
        Column("segment", TEXT, "The triangle's name"),
        Column("origin", PERIOD, "Origin year, quarter or month"),
        Column("development", INTEGER, "Months from the start of the origin", above=0, most=1500),
        Column("value", AMOUNT, "Cumulative, in the reporting currency"),
        *optional(
            Column(
                "measure",
                CODE,
                "What is counted",
                codes=("paid", "incurred", "count"),
                default="paid",
            ),
            Column("premium", AMOUNT, "The origin's premium"),
            Column(
                "priced_loss_ratio",
                NUMBER,
                "What pricing expects of that premium",
                least=0,
                most=10,
            ),
        ),
    ),
    derived=("origin_month", "origin_months"),
    running=("value",),
)

FAC = Table(
    "fac",
    "contract and reinsurer",
    ("fac_id", "reinsurer_id"),
    (
        Column("fac_id", TEXT, "The contract's reference"),
        Column("entity", TEXT, "The entity of ours that cedes"),
        LOB,
        Column("type", CODE, "Kind of contract", codes=("quota_share", "xl")),
        ROW_CURRENCY,
        Column("premium", MONEY, "At 100%", above=0),
        INCEPTION,
        EXPIRY,
        _REINSURER,
        Column("share", NUMBER, "The reinsurer's share of what is ceded", above=0, most=1),
        *optional(
            Column("limit", MONEY, "At 100%. Required for `xl`", above=0),
            Column("ceded_share", NUMBER, "The part that is ceded", default="1", above=0, most=1),
        ),
    ),
)

REINSURERS = Table(
    "reinsurers",
    "reinsurer",
    ("reinsurer_id",),
    (
        _REINSURER,
        *optional(
            Column("group", TEXT, "Its parent group"), Column("rating", TEXT, "Its credit rating")
        ),
    ),
)

CONTROL_TOTALS = Table(
    "control_totals",
    "total in the ledger",
    ("measure", "date", "currency", "cedant", "lob", "treaty_id", "uw_year"),
    (
        Column("measure", CODE, "What is totalled", codes=("premium", "paid", "outstanding")),
        Column("date", DATE, "The quarter end at which it stands"),
        replace(ROW_CURRENCY, meaning="The currency of booking"),
        Column("amount", MONEY, "From inception to that date, at our share"),
        *optional(
            replace(CEDANT, meaning="Only this cedant"),
            replace(LOB, meaning="Only this line"),
            replace(TREATY, meaning="Only this treaty"),
            replace(YEAR, meaning="Only this underwriting year"),
            Column("tolerance", MONEY, "In place of `control_tolerance`", least=0),
        ),
    ),
)
