"""The tables of outward reinsurance: what is ceded, to whom, and what secures it."""

from dataclasses import replace

from treatyline.book.schema.columns import (
    AMOUNT,
    CODE,
    DATE,
    EXPIRY,
    GENERATOR,
    INCEPTION,
    INTEGER,
    LOB,
    MONEY,
    NUMBER,
    QUARTER_END,
    REGION,
    ROW_CURRENCY,
    TEXT,
    TREATY,
    YEAR,
    YES_NO,
    Column,
    Table,
    optional,
)
from treatyline.book.schema.treaties import TREATIES

_REINSURER = Column("reinsurer_id", TEXT, "The reinsurer's reference")
_ENTITY = Column("entity", TEXT, "The entity of ours that cedes")
_COVER = Column("cover_id", TEXT, "The cover's reference, the same in every year")
_COVER_YEAR = replace(YEAR, meaning="The underwriting or origin year that it protects")
_ANNUAL_TERMS = ("aad", "aal", "reinstatements", "reinstatement_rates")
CREDIT = optional(
    Column("group", TEXT, "Its parent group. A group counts as one name"),
    Column("rating", TEXT, "Its credit rating, like `A+` or `Baa1`. Several are joined by `;`"),
    Column("solvency_ratio", NUMBER, "If it is unrated: 150% is 1.5", least=0, most=20),
    Column(
        "category",
        CODE,
        "If it is unrated. It counts before the ratio",
        codes=(
            "equivalent_third_country",
            "unrated_bank",
            "before_first_sfcr",
            "exempt_sovereign",
            "mcr_breach",
            "outside_solvency_ii",
        ),
    ),
)

FAC = Table(
    "fac",
    "contract and reinsurer",
    ("fac_id", "reinsurer_id"),
    (
        Column("fac_id", TEXT, "The contract's reference"),
        _ENTITY,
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
        *CREDIT,
        *optional(
            Column("security_list", CODE, "Whether we may cede to it", codes=YES_NO, default="yes"),
            Column("appetite_limit", MONEY, "Most net exposure, in reporting currency", above=0),
            Column("risk_limit", MONEY, "Most FAC limit on one contract, likewise", above=0),
            Column("balance", MONEY, "What it owes on current account, likewise", default="0"),
            Column("recovery_rate", NUMBER, "After a default", default="0.5", least=0, most=1),
            Column("pledged_share", NUMBER, "Of its assets", default="0", least=0, most=1),
        ),
    ),
)

ENTITIES = Table(
    "entities",
    "ceding entity",
    ("entity",),
    (
        _ENTITY,
        Column("tax_rate", NUMBER, "The relief that it would get on a loss", least=0, most=1),
        *optional(
            REGION,
            Column("in_scope", CODE, "Whether its FAC is simulated", codes=YES_NO, default="yes"),
        ),
    ),
)

CEDED_RESERVES = Table(
    "ceded_reserves",
    "booked reserve on FAC",
    ("reinsurer_id", "lob", "date", "currency", "entity", "fac_id"),
    (
        _REINSURER,
        LOB,
        QUARTER_END,
        ROW_CURRENCY,
        Column("outstanding", MONEY, "The reinsurer's part of the case reserves"),
        Column("ibnr", MONEY, "Its part of the IBNR"),
        *optional(_ENTITY, Column("fac_id", TEXT, "The contract, if booked by contract")),
    ),
)

COLLATERAL = Table(
    "collateral",
    "item",
    ("collateral_id",),
    (
        Column("collateral_id", TEXT, "The item's reference"),
        _REINSURER,
        Column("kind", CODE, "What it is", codes=("letter_of_credit", "securities", "deposit")),
        ROW_CURRENCY,
        Column("market_value", MONEY, "At the quarter end", least=0),
        Column("haircut", NUMBER, "The part of that value that is not counted", least=0, most=1),
        *optional(
            Column(
                "secures",
                CODE,
                "Which exposure",
                codes=("run_off", "underwriting"),
                default="run_off",
            ),
            Column("posted_on", DATE, "First day in force"),
            Column("expires_on", DATE, "Last day in force"),
            Column("segregated", CODE, "Safe if its custodian fails", codes=YES_NO, default="no"),
            Column(
                "outside_estate",
                CODE,
                "A claim on the estate ignores it",
                codes=YES_NO,
                default="no",
            ),
        ),
    ),
)

EXPOSURE_SHOCKS = Table(
    "exposure_shocks",
    "shock",
    ("shock",),
    (
        Column("shock", TEXT, "The shock's name"),
        Column(
            "kind",
            CODE,
            "What moves",
            codes=("inflation", "fx", "loss_ratio", "prudence", "dispute"),
        ),
        Column("value", NUMBER, "A yearly rate, a factor, or a dispute's years", least=0, most=50),
        *optional(
            Column("first_cohort", INTEGER, "0 is what is booked, 1 next year's", least=0, most=10),
            Column("last_cohort", INTEGER, "Blank is permanent", least=0, most=10),
            Column("after_years", INTEGER, "The age at which a dispute starts", least=0, most=10),
            Column("catch_up", CODE, "A dispute's arrears are paid when it ends", codes=YES_NO),
            Column("fraction", NUMBER, "The part that it hits", default="1", above=0, most=1),
            replace(ROW_CURRENCY, meaning="Only this currency"),
        ),
    ),
)

OUTWARD_COVERS = Table(
    "outward_covers",
    "cover and year",
    ("cover_id", "uw_year"),
    (
        _COVER,
        _COVER_YEAR,
        Column("type", CODE, "Kind of cover", codes=("xl", "quota_share", "stop_loss")),
        Column("step", INTEGER, "It sees the loss net of every lower step", least=0),
        ROW_CURRENCY,
        Column("share", NUMBER, "A quota share's cession, or the part bought", above=0, most=1),
        *optional(
            Column("lobs", TEXT, "Only these lines, joined by `;`"),
            Column("treaties", TEXT, "Only these accepted treaties, joined by `;`"),
            Column("retention", MONEY, "Per event for `xl`, per year for `stop_loss`", least=0),
            *(c for c in TREATIES.columns if c.name in ("limit", *_ANNUAL_TERMS)),
            Column("premium", MONEY, "At 100%. Required except for a quota share", least=0),
            Column("commission", NUMBER, "A quota share's, on gross premium", least=0, most=1),
        ),
    ),
)

PLACEMENTS = Table(
    "placements",
    "cover, year and reinsurer",
    ("cover_id", "uw_year", "reinsurer_id"),
    (
        _COVER,
        _COVER_YEAR,
        _REINSURER,
        Column("share", NUMBER, "The reinsurer's share of what is ceded", above=0, most=1),
    ),
)

EVENT_LOSSES = Table(
    "event_losses",
    "modelled event and treaty",
    ("event_id", "treaty_id"),
    (
        Column("event_id", TEXT, "The event's reference in the outside model"),
        replace(TREATY, meaning="The treaty, triangle or construction cover that it hits"),
        Column("rate", NUMBER, "How often it happens in a year", above=0, most=100),
        ROW_CURRENCY,
        Column("loss", AMOUNT, "At our share, after the treaty's terms", least=0),
    ),
)

EVENT_SPLITS = Table(
    "event_splits",
    "past event and treaty",
    ("generator_id", "event_id", "treaty_id"),
    (
        replace(GENERATOR, meaning="A generator of events that hit several treaties"),
        Column("event_id", TEXT, "A past event of that kind"),
        replace(TREATY, meaning="A direct or quota share treaty that it is mapped to"),
        Column("share", NUMBER, "That treaty's part of the event", least=0, most=1),
    ),
)
