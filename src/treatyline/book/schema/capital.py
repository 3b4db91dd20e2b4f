"""The tables that the best estimate and the SCR need beyond the reserves."""

from dataclasses import replace

from treatyline.book.schema.columns import (
    AMOUNT,
    CODE,
    INTEGER,
    LOB,
    MONEY,
    NUMBER,
    QUARTER_END,
    REGION,
    ROW_CURRENCY,
    TEXT,
    Column,
    Table,
    optional,
)
from treatyline.book.schema.outward import CREDIT

# In the order of their numbers, from 1.
SEGMENTS = (
    "motor_liability",
    "other_motor",
    "marine_aviation_transport",
    "fire_property",
    "general_liability",
    "credit_suretyship",
    "legal_expenses",
    "assistance",
    "miscellaneous",
    "np_casualty",
    "np_marine_aviation_transport",
    "np_property",
)
LIABILITY_CLASSES = ("professional", "employers", "directors_officers")
SCENARIOS = (
    *("windstorm", "earthquake", "flood", "hail", "subsidence"),
    *("fire", "vessel", "platform", "aviation", "motor", "liability", "credit"),
)
COMPANY_ITEMS = (
    *("lapse", "market", "life", "health", "intangible_assets", "loss_absorption", "own_funds"),
    *("overdue_receivables", "other_receivables", "high_limit_vehicles", "low_limit_vehicles"),
    *("largest_credit", "second_credit"),
    *("largest_risk", "residential_insured", "commercial_insured", "industrial_insured"),
)
SEGMENT_RATIOS = ("sigma_premium", "sigma_reserve", "np_factor", "premium_capped", "adc_share")
VEHICLES = ("high_limit_vehicles", "low_limit_vehicles")
COUNTS = (*VEHICLES, "claims_a_year")
SEGMENT_ITEMS = (
    *SEGMENT_RATIOS,
    *("adc_attachment", "adc_cover", "adc_premium"),
    *("claim_mean", "claim_sd", "claims_a_year", "np_retention", "np_limit"),
)
_SEGMENT = Column("segment", CODE, "Its Solvency II segment", codes=SEGMENTS)

LINES = Table(
    "lines",
    "line of business",
    ("lob",),
    (
        replace(LOB, meaning="A line of the treaties or FAC, a triangle, or a construction cover"),
        _SEGMENT,
        Column("expense_rate", NUMBER, "Commission and expenses, on premium", least=0, most=1),
        Column("handling_rate", NUMBER, "The cost of handling claims, on claims", least=0, most=1),
        *optional(
            REGION,
            Column(
                "catastrophe",
                CODE,
                "Its catastrophe group, if its segment does not say",
                codes=(*LIABILITY_CLASSES, "transport"),
            ),
            Column("largest_limit", MONEY, "Of a liability policy. Blank is unlimited", above=0),
            Column("next_premium", MONEY, "Without treaties: to earn in 12 months", least=0),
            Column("unearned_premium", MONEY, "Without treaties: at the quarter end", least=0),
            Column("last_premium", MONEY, "Earned in 12 months, if no origin says", least=0),
            Column("previous_premium", MONEY, "Likewise, in the 12 months before", least=0),
            Column("loss_ratio", NUMBER, "Without treaties: expected on both", least=0, most=10),
            Column("loss_ratio_cv", NUMBER, "Of its attritional losses", least=0, most=5),
            Column("fac_loss_ratio", NUMBER, "Expected on its FAC", default="1", above=0, most=10),
            Column(
                "fac_basis",
                CODE,
                "Whether its FAC cedes business that is in this book",
                codes=("apart", "within"),
                default="apart",
            ),
        ),
    ),
)

YIELD_CURVES = Table(
    "yield_curves",
    "point of a curve",
    ("currency", "date", "maturity"),
    (
        replace(ROW_CURRENCY, meaning="The curve's currency"),
        QUARTER_END,
        Column("maturity", INTEGER, "In years", least=1, most=200),
        Column("rate", NUMBER, "Risk-free spot rate, compounded yearly", above=-0.1, most=1),
    ),
)

COUNTERPARTIES = Table(
    "counterparties",
    "bank, cedant or other type 1 name",
    ("name", "date", "currency"),
    (
        Column("name", TEXT, "The counterparty"),
        QUARTER_END,
        ROW_CURRENCY,
        Column(
            "amount", MONEY, "What its default would lose: cash, deposits, commitments", least=0
        ),
        *CREDIT,
    ),
)

SUPPLIED_AMOUNTS = Table(
    "supplied_amounts",
    "item and date",
    ("item", "date", "segment"),
    (
        Column("item", CODE, "What it is", codes=(*SCENARIOS, *COMPANY_ITEMS, *SEGMENT_ITEMS)),
        QUARTER_END,
        Column("amount", AMOUNT, "In the reporting currency. A scenario's is gross"),
        Column("author", TEXT, "Who supplies it"),
        *optional(
            Column("net", AMOUNT, "A scenario's loss net of reinsurance", least=0),
            replace(
                LOB, meaning="In place of `net`: the line whose covers a scenario goes through"
            ),
            replace(_SEGMENT, meaning="For a segment's own item"),
            Column("evidence", TEXT, "Where it comes from"),
        ),
    ),
)
