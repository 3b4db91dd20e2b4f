"""Project the triangles of one file or frame."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from treatyline.actuarial.triangles.draws import Sampling
from treatyline.actuarial.triangles.segments import METHODS, Options, Segment, segments
from treatyline.book.lone_file import Lone
from treatyline.book.sources import Source
from treatyline.book.triangle_file import read_selection_file, read_triangle_file
from treatyline.errors import WrongCall
from treatyline.quarter import Quarter
from treatyline.standalone import Tell


@dataclass(frozen=True)
class Judgements:
    """`tail` and `loss_ratio` hold for every triangle."""

    selections: Lone | None
    tail: float | None
    loss_ratio: float | None

    def methods(self, asked: Sequence[str]) -> list[str]:
        """Where something is selected, the result with it is shown beside the plain one."""
        has_file, has_tail, has_ratio = (
            given is not None for given in (self.selections, self.tail, self.loss_ratio)
        )
        if "all" in asked:
            return list(METHODS)
        if not asked:
            more = ["chain_ladder"] * has_tail + ["bornhuetter_ferguson"] * has_ratio
            return ["mack", *more, *["selected"] * has_file]
        if set(asked) == {"mack"} and (has_file or has_tail):
            raise WrongCall("mack is the unselected result. Use --method chain_ladder or selected.")
        if has_ratio and not {"bornhuetter_ferguson", "selected"}.intersection(asked):
            raise WrongCall("--loss-ratio applies only to bornhuetter_ferguson and selected.")
        return list(dict.fromkeys(asked))


def read_segments(
    file: Lone,
    source: Source,
    as_of: str | None,
    judgements: Judgements,
    sampling: Sampling,
    tell: Tell,
) -> Iterator[Segment]:
    valuation = None if as_of is None else Quarter.parse(as_of).end_month
    cells, notes = read_triangle_file(file, valuation, source)
    triangles = cells[["segment", "measure"]].drop_duplicates()
    parts = [
        triangles.assign(selection=name, value=value, source_file="an option")
        for name, value in (("tail", judgements.tail), ("loss_ratio", judgements.loss_ratio))
        if value is not None
    ]
    if judgements.selections is not None:
        chosen, said = read_selection_file(judgements.selections, cells, source)
        parts.append(chosen)
        notes += said
    for note in notes:
        tell(note)
    selections = pd.concat(parts) if parts else pd.DataFrame()
    return segments(cells, valuation, selections, Options(sampling))


def caveats(totals: pd.DataFrame) -> list[str]:
    """Return the totals' reasons, which someone who reads only another table would miss."""
    said = totals.dropna(subset="reason").itertuples()
    return [f"{total.segment} {total.measure} {total.method}: {total.reason}." for total in said]
