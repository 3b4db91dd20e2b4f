"""The tables that say which programmes and panels to try."""

from dataclasses import replace

from treatyline.book.schema.columns import CODE, NUMBER, TEXT, Column, Table, optional
from treatyline.book.schema.outward import OUTWARD_COVERS, PLACEMENTS

_OF_COVER = {column.name: column for column in (*PLACEMENTS.columns, *OUTWARD_COVERS.columns)}
_NEXT_COVER = Column("cover_id", TEXT, "One of next year's covers")

CANDIDATES = Table(
    "candidates",
    "value or range of values for a cover's term",
    ("cover_id", "term", "lowest"),
    (
        _NEXT_COVER,
        Column(
            "term",
            CODE,
            "What to vary",
            codes=("share", "retention", "limit", "aad", "reinstatements"),
        ),
        Column("lowest", NUMBER, "A value to try. An amount is in the cover's currency", least=0),
        *optional(
            Column("highest", NUMBER, "Go on up to this", least=0),
            Column("step", NUMBER, "In steps of this", above=0),
        ),
    ),
)

QUOTES = Table(
    "quotes",
    "broker's quote",
    ("cover_id", "retention", "limit", "aad", "reinstatements"),
    (
        _NEXT_COVER,
        replace(_OF_COVER["retention"], required=True),
        replace(_OF_COVER["limit"], required=True, meaning="At 100%, in the cover's currency"),
        replace(_OF_COVER["premium"], required=True, meaning="At 100%", least=None, above=0),
        *(replace(_OF_COVER[n], meaning="Blank is as today") for n in ("aad", "reinstatements")),
    ),
)

PROPOSED_COVERS = Table(
    "proposed_covers",
    "cover that might be added next year",
    ("cover_id",),
    tuple(
        replace(column, meaning="At 100%. Blank is priced") if column.name == "premium" else column
        for column in OUTWARD_COVERS.columns
        if column.name != "uw_year"
    ),
)
# Under another name, it sheds the rules that look at the rest of a book.
LONE_PROPOSALS = replace(PROPOSED_COVERS, name="proposal_file")

PANEL_CANDIDATES = Table(
    "panel_candidates",
    "reinsurer on offer",
    ("reinsurer_id",),
    (
        _OF_COVER["reinsurer_id"],
        *optional(
            Column("price", NUMBER, "Over the usual: 3% dearer is 1.03", least=0.5, most=2),
            Column("least_share", NUMBER, "Of next year's programme", least=0, most=1),
            Column("most_share", NUMBER, "Of next year's programme", least=0, most=1),
        ),
    ),
)
