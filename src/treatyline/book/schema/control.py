"""The tables of overrides and of a validator's findings."""

from dataclasses import replace

from treatyline.book.schema.columns import (
    AMOUNT,
    CODE,
    DATE,
    GENERATOR,
    INTEGER,
    LAYER,
    LAYER_KEY,
    NUMBER,
    TEXT,
    TREATY,
    YEAR,
    Column,
    Table,
    optional,
)

# The columns that each kind of override needs. It may have no other.
TARGETS = {
    "reserve": (*LAYER_KEY, "value"),
    "factor": ("segment", "measure", "development", "value"),
    "fit": ("generator_id", "uw_year", "parameter", "value"),
    "mapping": (*LAYER_KEY, "generator_id"),
}
_PARAMETERS = ("frequency_mean", "frequency_variance", "scale", "shape")
_SEVERITIES = ("blocking", "material", "minor")

OVERRIDES = Table(
    "overrides",
    "override, or part of one",
    (),
    (
        Column("override_id", TEXT, "Its reference. Rows that share one are applied together"),
        Column("kind", CODE, "What it replaces", codes=tuple(TARGETS)),
        Column("author", TEXT, "Who made it"),
        Column("approver", TEXT, "Who else approved it"),
        Column("reason", TEXT, "Why"),
        Column("effective", DATE, "It applies to quarter ends from this day"),
        Column("expires", DATE, "And up to this one"),
        *optional(
            TREATY,
            YEAR,
            LAYER,
            replace(GENERATOR, meaning="Of a fit; or, of a mapping, one of the layer's generators"),
            Column("parameter", CODE, "Of a fit", codes=_PARAMETERS),
            Column("segment", TEXT, "Of a factor: its triangle"),
            Column("measure", CODE, "Likewise", codes=("paid", "incurred", "count")),
            Column("development", INTEGER, "The age in months that it develops from", above=0),
            Column(
                "value",
                NUMBER,
                "The factor, the parameter, or the IBNYR at our share in the treaty's currency",
            ),
        ),
    ),
)

FINDINGS = Table(
    "findings",
    "finding",
    ("finding_id",),
    (
        Column("finding_id", TEXT, "Its reference"),
        Column("date", DATE, "The quarter end of the first close that it concerns"),
        Column("title", TEXT, "What was found"),
        Column("severity", CODE, "An open blocking one stops sign-off", codes=_SEVERITIES),
        Column("status", CODE, "Whether it is dealt with", codes=("open", "resolved")),
        Column("raised_by", TEXT, "The validator"),
        Column("owner", TEXT, "Who else must act on it"),
        Column("action", TEXT, "What they must do"),
        Column("due", DATE, "By when"),
        *optional(Column("scr_impact", AMOUNT, "What correcting it would do to the SCR")),
    ),
)
