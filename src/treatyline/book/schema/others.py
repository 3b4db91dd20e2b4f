"""The tables of rates, triangles and the ledger's totals."""

from dataclasses import replace

from treatyline.book.schema.columns import (
    AMOUNT,
    CEDANT,
    CODE,
    DATE,
    INTEGER,
    LOB,
    MONEY,
    NUMBER,
    PERIOD,
    QUARTER_END,
    ROW_CURRENCY,
    TEXT,
    TREATY,
    YEAR,
    Column,
    Table,
    optional,
)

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

CONTROL_TOTALS = Table(
    "control_totals",
    "total in the ledger",
    ("measure", "date", "currency", "cedant", "lob", "treaty_id", "uw_year"),
    (
        Column("measure", CODE, "What is totalled", codes=("premium", "paid", "outstanding")),
        QUARTER_END,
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
