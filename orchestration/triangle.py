"""`treatyline triangle`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from treatyline.orchestration.options import (
    DateOrder,
    DecimalMark,
    Encoding,
    Format,
    Output,
    Plots,
    Units,
    finite,
    tell,
)
from treatyline.standalone import RANGES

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
        float | None, typer.Option(**RANGES["tail"], callback=finite, help="A factor, like 1.005.")
    ] = None,
    loss_ratio: Annotated[
        float | None,
        typer.Option(
            **RANGES["loss_ratio"], callback=finite, help="The prior on each origin's premium."
        ),
    ] = None,
    simulations: Annotated[
        int, typer.Option(**RANGES["simulations"], help="Paths of a bootstrap.")
    ] = 20_000,
    law: Annotated[Law, typer.Option(help="Of each step of Mack's bootstrap.")] = Law.LOGNORMAL,
    seed: Annotated[int, typer.Option(**RANGES["seed"], help="Of the bootstraps.")] = 0,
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
    from treatyline.actuarial.triangles.draws import Sampling
    from treatyline.actuarial.triangles.segments import Tables
    from treatyline.book.lone_file import source_from_options
    from treatyline.reports.text import print_csv
    from treatyline.reports.triangle_text import print_table
    from treatyline.standalone.triangles import Judgements, caveats, read_segments

    judgements = Judgements(selections, tail, loss_ratio)
    methods = judgements.methods([name.value for name in method or ()])
    source = source_from_options(
        incremental=incremental,
        development=development,
        units=units,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
    )
    tables, sampling = Tables(), Sampling(simulations, seed, law.value)
    is_diagnostic = show in (Shown.LINKS, Shown.TESTS)
    for segment in read_segments(file, source, as_of, judgements, sampling, tell):
        for name in [] if is_diagnostic else methods:
            tables.add_method(segment, name)
        if is_diagnostic or plots:
            tables.add_diagnostics(segment)
        if is_diagnostic and isinstance(segment.study, str):
            tell(f"{segment.name} {segment.measure}: {segment.study}.")
    if plots:
        from treatyline.reports.triangle_plots import write_plots

        write_plots(tables["links"], plots)
    if show is not Shown.TOTALS:
        for note in caveats(tables["totals"]):
            tell(note)
    (print_csv if output is Format.CSV else print_table)(tables[show])
