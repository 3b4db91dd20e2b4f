"""The tables of accepted treaties: terms, bookings and reserving assumptions."""

from treatyline.book.schema.columns import (
    CEDANT,
    CODE,
    DATE,
    EXPIRY,
    INCEPTION,
    INTEGER,
    LAYER,
    LAYER_KEY,
    LOB,
    MONEY,
    NUMBER,
    RATES,
    REGION,
    ROW_CURRENCY,
    TEXT,
    TREATY,
    YEAR,
    Column,
    Table,
    optional,
)

TREATIES = Table(
    "treaties",
    "layer",
    LAYER_KEY,
    (
        TREATY,
        YEAR,
        LAYER,
        CEDANT,
        LOB,
        Column(
            "type",
            CODE,
            "Kind of contract",
            codes=("xl", "quota_share", "surplus", "stop_loss", "direct"),
        ),
        ROW_CURRENCY,
        INCEPTION,
        EXPIRY,
        *optional(
            Column(
                "basis",
                CODE,
                "Which losses the period covers",
                codes=("losses_occurring", "risks_attaching"),
                default="losses_occurring",
            ),
            Column(
                "retention",
                MONEY,
                "At 100%: per claim for `xl`, per year for `stop_loss`, the line for `surplus`",
                least=0,
            ),
            Column("limit", MONEY, "At 100%, above the retention. Blank is unlimited", above=0),
            Column("aad", MONEY, "Annual aggregate deductible, at 100%", least=0),
            Column("aal", MONEY, "Annual aggregate limit, at 100%. Blank is unlimited", above=0),
            Column("reinstatements", INTEGER, "Blank is unlimited; 0 is one limit", least=0),
            Column(
                "reinstatement_rates",
                RATES,
                "One for all, or one for each: `0;0.5;1`. Blank is free",
            ),
            Column("share", NUMBER, "Our share", default="1", above=0, most=1),
            Column("priced_loss", MONEY, "Pricing's expected loss, at our share", least=0),
            Column("estimated_premium", MONEY, "Pricing's premium, at our share", least=0),
            REGION,
        ),
    ),
)

PREMIUMS = Table(
    "premiums",
    "booking",
    (),
    (
        TREATY,
        YEAR,
        LAYER,
        Column("booking_date", DATE, "When it was booked"),
        ROW_CURRENCY,
        Column("amount", MONEY, "At our share. A return is negative"),
        *optional(
            Column(
                "kind", CODE, "What it pays for", codes=("cover", "reinstatement"), default="cover"
            )
        ),
    ),
)

CLAIMS = Table(
    "claims",
    "advice on a claim and layer",
    ("claim_id", *LAYER_KEY, "advice_date"),
    (
        Column(
            "claim_id", TEXT, "The claim's reference, the same in every advice and on every layer"
        ),
        TREATY,
        YEAR,
        LAYER,
        Column("occurrence_date", DATE, "When the loss happened"),
        Column("advice_date", DATE, "When we were told"),
        Column(
            "status",
            CODE,
            "Stage of the claim",
            codes=("initial", "revised", "closed", "settled", "reopened"),
        ),
        ROW_CURRENCY,
        Column("paid", MONEY, "Cumulative, at our share"),
        Column("outstanding", MONEY, "Case reserve, at our share"),
        *optional(
            Column("fgu", MONEY, "Incurred cost from the ground up, at 100%", least=0),
            Column("event_id", TEXT, "The event that the claim belongs to"),
        ),
    ),
    running=("paid", "outstanding", "fgu"),
)

PATTERNS = Table(
    "patterns",
    "point",
    ("lob", "kind", "age_months"),
    (
        LOB,
        Column("kind", CODE, "What emerges", codes=("reporting", "payment")),
        Column("age_months", NUMBER, "Age from inception", least=0),
        Column("share", NUMBER, "Cumulative share of a treaty year's ultimate", least=0, most=1),
    ),
)

CLAUSES = Table(
    "clauses",
    "layer that has any",
    LAYER_KEY,
    (
        TREATY,
        YEAR,
        LAYER,
        *optional(
            Column(
                "loss_unit",
                CODE,
                "What the retention and limit apply to",
                codes=("risk", "event"),
                default="risk",
            ),
            Column(
                "pro_rata_time",
                RATES,
                "1 where a reinstatement is pro rata to time, else 0: one for all, or one each",
            ),
            Column(
                "index_id", TEXT, "The index of an index clause, based on the underwriting year"
            ),
            Column(
                "index_trigger",
                NUMBER,
                "The rise up to which the clause does not act",
                least=0,
                most=1,
            ),
            Column(
                "index_clause",
                CODE,
                "Whether all of the rise counts past the trigger, or only the excess",
                codes=("franchise", "excess"),
                default="franchise",
            ),
            Column(
                "indexed_terms",
                CODE,
                "What it indexes: retention and limit, or the retention alone",
                codes=("both", "retention"),
                default="both",
            ),
            Column(
                "annuity_clause",
                CODE,
                "How an annuity is shared",
                codes=("commutation", "proportional", "additional"),
            ),
            Column(
                "annuity_rate", NUMBER, "The interest at which it is capitalised", least=0, most=1
            ),
            Column(
                "commission", NUMBER, "Rate on premium; if it slides, the highest", least=0, most=1
            ),
            Column("slide_from", NUMBER, "The loss ratio above which it falls", least=0, most=10),
            Column(
                "slide",
                NUMBER,
                "Points of commission lost for a point of loss ratio",
                above=0,
                most=10,
            ),
            Column("least_commission", NUMBER, "Where the slide stops", least=0, most=1),
            Column("profit_commission", NUMBER, "Rate on the reinsurer's profit", least=0, most=1),
            Column(
                "expense_allowance",
                NUMBER,
                "Rate on premium, taken off that profit",
                least=0,
                most=1,
            ),
            Column(
                "no_claims_bonus",
                NUMBER,
                "Rate on premium, if the layer pays nothing",
                least=0,
                most=1,
            ),
        ),
    ),
)

POOLS = Table(
    "pools",
    "line and year",
    ("lob", "uw_year"),
    (
        LOB,
        YEAR,
        Column("loss_ratio", NUMBER, "Reserving's selected ultimate loss ratio", least=0, most=10),
    ),
)
