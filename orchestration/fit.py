"""`treatyline fit`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from treatyline.errors import Refusal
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


class Law(StrEnum):
    GPD = "gpd"
    LOGNORMAL = "lognormal"
    WEIBULL = "weibull"
    PARETO = "pareto"
    SPLICED = "spliced"


class AsIf(StrEnum):
    OCCURRENCE = "occurrence"
    DEVELOPMENT = "development"
    PAYMENT = "payment"


class Selection(StrEnum):
    AIC = "aic"
    KS = "ks"


def _amount(description: str) -> Any:
    return typer.Option(min=0, callback=finite, metavar="AMOUNT", help=description)


def _file(description: str) -> Any:
    return typer.Option(exists=True, dir_okay=False, metavar="FILE", help=description)


@app.command()
def fit(
    file: Annotated[
        Path,
        typer.Argument(
            exists=True, dir_okay=False, help="A column amount or loss; optionally year or date."
        ),
    ],
    threshold: Annotated[float | None, _amount("Fit the losses above this. Else proposed.")] = None,
    output: Output = Format.TABLE,
    law: Annotated[Law | None, typer.Option(help="Select this law.")] = None,
    cap: Annotated[float | None, _amount("Truncate the pareto law here.")] = None,
    tail_threshold: Annotated[float | None, _amount("Splice a GPD tail from here.")] = None,
    index: Annotated[Path | None, _file("Restate the losses: columns year and value.")] = None,
    exposures: Annotated[Path | None, _file("Columns year and exposure.")] = None,
    to_year: Annotated[
        int | None, typer.Option(**RANGES["to_year"], help="Restate to this year. Else the last.")
    ] = None,
    as_if: Annotated[AsIf, typer.Option(help="How to restate.")] = AsIf.OCCURRENCE,
    selection: Annotated[Selection, typer.Option(help="How to choose a law.")] = Selection.AIC,
    min_losses: Annotated[
        int, typer.Option(**RANGES["min_losses"], help="The fewest to fit.")
    ] = 10,
    resamples: Annotated[int, typer.Option(**RANGES["resamples"], help="Bootstrap samples.")] = 199,
    seed: Annotated[int, typer.Option(**RANGES["seed"], help="Of the bootstrap.")] = 0,
    hill: Annotated[
        list[int] | None,
        typer.Option(
            min=2, metavar="K", help="Print instead the tail estimates from the K largest."
        ),
    ] = None,
    plots: Plots = None,
    units: Units = None,
    decimal: DecimalMark = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
) -> None:
    """Fit frequency and severity laws to the losses of one file, without a book."""
    from treatyline.actuarial import NotComputable
    from treatyline.actuarial.calibration.inputs import Options
    from treatyline.actuarial.calibration.standalone import Wanted
    from treatyline.book.lone_file import source_from_options
    from treatyline.reports import fit_text
    from treatyline.reports.text import print_csv
    from treatyline.standalone.fits import fit_history

    source = source_from_options(
        units=units, decimal=decimal, date_order=date_order, encoding=encoding
    )
    options = Options(
        as_if.value,
        min_losses=min_losses,
        resamples=resamples,
        selection=selection.value,
        seed=seed,
    )
    wanted = Wanted(threshold, law and law.value, cap, tail_threshold, to_year)
    history = fit_history(file, exposures, index, source, wanted, options)
    fitted = history.fit
    for note in history.files.notes + ([] if hill else fitted.notes + fit_text.caveats(fitted)):
        tell(note)
    if plots and history.has_law:
        from treatyline.reports.fit_plots import write_plots

        write_plots(fitted, plots)
    if hill:
        try:
            estimates = fitted.tail_estimates(hill)
        except NotComputable as reason:
            raise Refusal(f"{file.name}: {reason}.") from None
        (print_csv if output is Format.CSV else fit_text.print_tail_estimates)(estimates)
    elif not history.has_law:
        raise Refusal(f"{file.name}: no law was fitted.")
    elif output is Format.CSV:
        print_csv(fitted.calibration.fits)
    else:
        fit_text.print_fits(fitted)
