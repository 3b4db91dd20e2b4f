"""Project triangles from a frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from treatyline.actuarial.triangles.draws import Sampling
from treatyline.actuarial.triangles.segments import METHODS, Tables
from treatyline.api.arguments import frame, in_python, optional_number, require_one_of, whole
from treatyline.book.lone_file import source_from_options
from treatyline.standalone.triangles import Judgements, caveats, read_segments


@dataclass(frozen=True, kw_only=True, eq=False)
class Projection:
    """What `project_triangle` returns.

    Attributes:
        totals: A row per triangle and method, with the columns of `triangle_totals`.
        origins: The same by origin.
        factors: A row per triangle, method and step of development.
    """

    totals: pd.DataFrame
    origins: pd.DataFrame
    factors: pd.DataFrame


def project_triangle(
    triangle: pd.DataFrame,
    *,
    method: str | Sequence[str] | None = None,
    selections: pd.DataFrame | None = None,
    tail: float | None = None,
    loss_ratio: float | None = None,
    as_of: str | None = None,
    incremental: bool | None = None,
    development: Literal["months", "quarters", "years", "periods", "dates"] | None = None,
    simulations: int = 20_000,
    seed: int = 0,
) -> Projection:
    """Project one or more triangles, as `treatyline triangle` does.

    A method that gives no figure has the status `failed` and a reason. That is also issued as a
    warning, as is any caveat on a figure.

    Args:
        triangle: Wide, with origins in the index, ages as columns and NaN where unobserved. Or
            long, with `origin`, `development` and `value`. Either may have `segment`, `measure`
            (else `paid`), `premium` and `priced_loss_ratio`.
        method: One or several, or `all`. By default `mack`, and beside it any method that shows
            the selections, tail or loss ratio.
        selections: Rows of the `selections` table.
        tail: A factor from the last age to ultimate.
        loss_ratio: The prior on each origin's premium.
        as_of: A quarter, like `2025Q4`. Cells valued later are ignored.
        incremental: What the values are. None is cumulative, but refuses what looks incremental.
        development: What the ages count. By default the last diagonal tells.
        simulations: Paths of a bootstrap.
        seed: Of the bootstraps.

    Raises:
        FaultyInput: A frame breaks a rule of its table.
        WrongCall: An argument is of the wrong kind, out of range, or cannot apply.
    """
    is_several = isinstance(method, Sequence) and not isinstance(method, str)
    asked: list[object] = [] if method is None else list(method) if is_several else [method]
    for name in asked:
        require_one_of("method", name, (*METHODS, "all"))
    require_one_of("incremental", incremental, (True, False, None))
    cells = frame("triangle", triangle)
    chosen = None if selections is None else frame("selections", selections)
    judgements = Judgements(
        chosen, optional_number("tail", tail), optional_number("loss_ratio", loss_ratio)
    )
    sampling, tables = Sampling(whole("simulations", simulations), whole("seed", seed)), Tables()
    with in_python(cells, chosen) as tell:
        methods = judgements.methods(list(map(str, asked)))
        source = source_from_options(incremental=incremental, development=development)
        quarter = None if as_of is None else str(as_of)
        for segment in read_segments(cells, source, quarter, judgements, sampling, tell):
            for name in methods:
                tables.add_method(segment, name)
        for note in caveats(tables["totals"].query("status != 'ok'")):
            tell(note)
    return Projection(totals=tables["totals"], origins=tables["origins"], factors=tables["factors"])
