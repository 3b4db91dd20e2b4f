"""The rules of what the optimisation is asked to try."""

from treatyline.book.quality.outward_rules import COVER_SCOPE, COVER_TERMS, listed_in
from treatyline.book.quality.rules import Never, Rule
from treatyline.book.quality.shared_rules import has_rate

_IS_A_COVER = "exists (from typed_outward_covers as c where c.cover_id = t.cover_id)"
_NAMES_A_COVER = Never(
    "cover_id", "is not in outward_covers", "Correct the reference", f"not {_IS_A_COVER}"
)

OPTIMISATION_RULES: dict[str, tuple[Rule, ...]] = {
    "candidates": (
        _NAMES_A_COVER,
        Never("highest", "is below the lowest", "Correct one of them", "highest < lowest"),
        Never(
            "step",
            "must be given if highest is, and only then",
            "Give both for a range, or neither for one value",
            "(step is null) <> (highest is null)",
        ),
        Never(
            "lowest",
            "starts values that this term cannot take",
            "Give shares as fractions, and reinstatements as whole numbers",
            """case term when 'share' then coalesce(highest, lowest) > 1
                when 'reinstatements' then lowest % 1 <> 0 or step % 1 <> 0 end""",
        ),
    ),
    "quotes": (
        _NAMES_A_COVER,
        Never("premium", "is above the limit", "Give both at 100%", 'premium > "limit"'),
    ),
    "proposal_file": COVER_TERMS,
    "proposed_covers": (
        *COVER_TERMS,
        *COVER_SCOPE,
        Never("cover_id", "is already in outward_covers", "Give it a name of its own", _IS_A_COVER),
        has_rate("true"),
    ),
    "panel_candidates": (
        listed_in("reinsurers", "reinsurer_id"),
        Never("most_share", "is below least_share", "Correct one", "most_share < least_share"),
    ),
}
