"""`treatyline triangle`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from treatyline.book.limits import SIMULATIONS
from treatyline.errors import WrongCall
from treatyline.orchestration.options import (
    DateOrder,
    DecimalMark,
    Encoding,
    Format,
    Output,
    Plots,
    Units,
    finite,
)
from treatyline.quarter import Quarter

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()


class Method(StrEnum):
    MACK = "mack"
    CHAIN_LADDER = "chain_ladder"
    MACK_BOOTSTRAP = "mack_bootstrap"
    ODP = "odp"
    ODP_BOOTSTRAP = "odp_bootstrap"
    BORNHUETTER_FERGUSON = "bornhuetter_ferguson"
    CAPE_COD = "cape_cod"
    CALIBRATED = "calibrated"
    SELECTED = "selected"
    ALL = "all"


class Shown(StrEnum):
    TOTALS = "totals"
    ORIGINS = "origins"
    FACTORS = "factors"
    LINKS = "links"
    TESTS = "tests"


class Law(StrEnum):
    LOGNORMAL = "lognormal"
    GAMMA = "gamma"
    NORMAL = "normal"


@app.command()
def triangle(
    file: Annotated[
        Path,
        typer.Argument(exists=True, dir_okay=False, help="Long or wide; CSV, Excel or Parquet."),
    ],
    method: Annotated[
        list[Method] | None,
        typer.Option(metavar="M", help=f"One or more of {', '.join(Method)}. Else mack."),
    ] = None,
    output: Output = Format.TABLE,
    show: Annotated[Shown, typer.Option(help="Which table to print.")] = Shown.TOTALS,
    selections: Annotated[
        Path | None,
        typer.Option(exists=True, dir_okay=False, metavar="FILE", help="A selections table."),
    ] = None,
    tail: Annotated[
        float | None, typer.Option(min=0.5, max=10, callback=finite, help="A factor, like 1.005.")
    ] = None,
    loss_ratio: Annotated[
        float | None,
        typer.Option(min=0, max=10, callback=finite, help="The prior on each origin's premium."),
    ] = None,
    simulations: Annotated[
        int, typer.Option(min=1_000, max=SIMULATIONS, help="Paths of a bootstrap.")
    ] = 20_000,
    law: Annotated[Law, typer.Option(help="Of each step of Mack's bootstrap.")] = Law.LOGNORMAL,
    seed: Annotated[int, typer.Option(min=0, help="Of the bootstraps.")] = 0,
    plots: Plots = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="QUARTER", help="Ignore cells valued after this quarter.")
    ] = None,
    incremental: Annotated[
        bool | None, typer.Option("--incremental/--cumulative", help="What the values are.")
    ] = None,
    development: Annotated[
        str | None, typer.Option(help="What ages count: months, quarters, years, periods or dates.")
    ] = None,
    units: Units = None,
    decimal: DecimalMark = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
) -> None:
    """Project the triangles of one file, without a book."""
    methods = _methods(method, bool(selections), tail is not None, loss_ratio is not None)
    from treatyline.actuarial.triangles.draws import Sampling
    from treatyline.actuarial.triangles.segments import Options, Tables, segments
    from treatyline.book import triangle_file
    from treatyline.reports.text import print_csv
    from treatyline.reports.triangle_text import print_table

    valuation = Quarter.parse(as_of).end_month if as_of else None
    source = triangle_file.source_from_options(
        movements=None if incremental is None else ["value"] * incremental,
        development=development,
        units=units,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
    )
    cells, notes = triangle_file.read_triangle_file(file, valuation, source)
    chosen = None
    if selections:
        chosen, said = triangle_file.read_selection_file(selections, cells, source)
        notes += said
    for note in notes:
        print(note, file=sys.stderr)

    tables, options = Tables(), Options(Sampling(simulations, seed, law.value))
    is_diagnostic = show in (Shown.LINKS, Shown.TESTS)
    for segment in segments(cells, valuation, _with(chosen, cells, tail, loss_ratio), options):
        for name in [] if is_diagnostic else methods:
            tables.add_method(segment, name)
        if is_diagnostic or plots:
            tables.add_diagnostics(segment)
        if is_diagnostic and isinstance(segment.study, str):
            print(f"{segment.name} {segment.measure}: {segment.study}.", file=sys.stderr)
    if plots:
        from treatyline.reports.triangle_plots import write_plots

        write_plots(tables["links"], plots)
    if show is not Shown.TOTALS:
        for total in tables["totals"].dropna(subset="reason").itertuples():
            key = total.segment, total.measure, total.method
            print(f"{' '.join(key)}: {total.reason}.", file=sys.stderr)
    (print_csv if output is Format.CSV else print_table)(tables[show])


def _methods(
    asked: list[Method] | None, has_file: bool, has_tail: bool, has_ratio: bool
) -> list[str]:
    """Where the user has selected something, the result with it is shown beside the plain one."""
    if asked and Method.ALL in asked:
        return [name.value for name in Method if name is not Method.ALL]
    if not asked:
        wanted = {"chain_ladder": has_tail, "bornhuetter_ferguson": has_ratio, "selected": has_file}
        return ["mack", *(name for name, is_wanted in wanted.items() if is_wanted)]
    if set(asked) == {Method.MACK} and (has_file or has_tail):
        raise WrongCall("mack is the unselected result. Use --method chain_ladder or selected.")
    if has_ratio and not {Method.BORNHUETTER_FERGUSON, Method.SELECTED}.intersection(asked):
        raise WrongCall("--loss-ratio applies only to bornhuetter_ferguson and selected.")
    return [name.value for name in dict.fromkeys(asked)]


def _with(
    chosen: "pd.DataFrame | None", cells: "pd.DataFrame", tail: float | None, ratio: float | None
) -> "pd.DataFrame":
    """Add the options to the selections, for every triangle."""
    import pandas as pd

    triangles = cells[["segment", "measure"]].drop_duplicates()
    parts = [
        triangles.assign(selection=name, value=value, source_file=f"--{name.replace('_', '-')}")
        for name, value in (("tail", tail), ("loss_ratio", ratio))
        if value is not None
    ]
    parts += [] if chosen is None else [chosen]
    return pd.concat(parts) if parts else pd.DataFrame()
