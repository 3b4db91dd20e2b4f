"""`treatyline optimise`."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from treatyline.errors import Refusal, WrongCall
from treatyline.orchestration.options import Book, Format, Output, QuarterName, Revision, finite
from treatyline.quarter import Quarter

if TYPE_CHECKING:
    import pandas as pd

    from treatyline.book.stored import Published

app = typer.Typer()
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e\d{1,2})?"
_RANGE = re.compile(rf"({_NUMBER})(?::({_NUMBER}):({_NUMBER}))?")


class Shown(StrEnum):
    OPTIONS = "options"
    COVERS = "covers"
    CHOICE = "choice"
    STATEMENT = "statement"
    ADDITIONS = "additions"
    SHARES = "shares"
    PANELS = "panels"


def _figure(text: str) -> Any:
    return typer.Option(help=text, callback=finite, show_default=False)


@app.command()
def optimise(
    book: Book,
    quarter: QuarterName,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COVER.TERM=VALUES",
            help="Like XL1.retention=20e6:50e6:5e6 or QS.share=0.3,0.5. It replaces the book's.",
        ),
    ] = None,
    add: Annotated[
        Path | None,
        typer.Option(exists=True, dir_okay=False, metavar="FILE", help="Covers to value."),
    ] = None,
    objective: Annotated[str | None, typer.Option(help="capital or profitability.")] = None,
    cost_of_capital: Annotated[float | None, _figure("Like 0.06.")] = None,
    min_profitability: Annotated[float | None, _figure("Of gross premium, like 0.01.")] = None,
    max_var995: Annotated[float | None, _figure("The most 1-in-200 loss.")] = None,
    min_net_premium: Annotated[float | None, _figure("The least net premium.")] = None,
    min_solvency_ratio: Annotated[float | None, _figure("Like 1.5.")] = None,
    panel_objective: Annotated[str | None, typer.Option(help="default or cost.")] = None,
    band: Annotated[float | None, _figure("How far a reinsurer's share may move.")] = None,
    group_cap: Annotated[float | None, _figure("The most that one group may take.")] = None,
    rating_floor: Annotated[str | None, typer.Option(help="Like A.")] = None,
    revision: Revision = None,
    output: Output = Format.TABLE,
    show: Annotated[Shown, typer.Option(help="Which table --format csv prints.")] = Shown.OPTIONS,
) -> None:
    """Try other programmes and panels against a published close, without changing it.

    Options that are not given stay as in that close's settings.
    """
    given = dict(locals())
    from treatyline.actuarial.optimisation.book import Candidates
    from treatyline.book.settings import Optimisation, changed
    from treatyline.book.stored import Published
    from treatyline.rebuild import CANDIDATES, read_optimisation
    from treatyline.reports.optimisation_text import describe_optimisation
    from treatyline.reports.text import print_csv

    close = Published(book, Quarter.parse(quarter), revision)
    asked = {name: given[name] for name in Optimisation.model_fields if given.get(name) is not None}
    close.settings = changed(close.settings, "optimisation", asked)
    terms, quotes, proposals, offers = close.read(*CANDIDATES)
    if vary or add:
        terms = _terms(vary) if vary else terms[:0]
        proposals = _proposals(add, close) if add else proposals[:0]
    if not (candidates := Candidates(terms, quotes, proposals, offers)):
        raise WrongCall(f"{close} lists no candidates. Give --vary or --add.")
    tables = read_optimisation(close, candidates).tables()
    if len(terms) and tables["options"].empty:
        raise Refusal(f"No programme was searched: {tables['choice']['reason'][0]}.")
    if output == Format.CSV:
        print_csv(tables[show])
    else:
        print(f"Against {close}, in {close.settings.currency}.\n\n{describe_optimisation(tables)}")


def _terms(vary: list[str]) -> "pd.DataFrame":
    import pandas as pd

    rows = []
    for text in vary:
        name, _, values = text.rpartition("=")
        cover, _, term = name.rpartition(".")
        for value in values.lower().split(","):
            if not (cover and (match := _RANGE.fullmatch(value.strip()))):
                raise WrongCall(f"--vary {text}: write it like XL1.retention=20e6:50e6:5e6.")
            low, high, step = (float(part or "nan") for part in match.groups())
            is_odd = term == "reinstatements" and (low % 1 or step % 1 > 0)
            is_grouped = re.search(r"(^|[,:])\d{1,3},\d{3}(?![\de])", values)
            if (
                high < low
                or step == 0
                or is_odd
                or is_grouped
                or (term == "share" and max(low, high) > 1)
            ):
                raise WrongCall(
                    f"--vary {text}: give shares as fractions, reinstatements as whole numbers, "
                    "amounts without commas, and a range as lowest:highest:step. "
                    "Write a list that could be one amount, like 100,150, as 100.0,150.0."
                )
            rows.append(
                {"cover_id": cover, "term": term, "lowest": low, "highest": high, "step": step}
            )
    return pd.DataFrame(rows)


def _proposals(path: Path, close: "Published") -> "pd.DataFrame":
    from treatyline.book.lone_file import read_lone_file
    from treatyline.book.schema.optimisation import LONE_PROPOSALS
    from treatyline.rebuild import BUSINESS, COVERS

    rows, _ = read_lone_file(path, LONE_PROPOSALS, None)
    rates, covers, business = close.read("intermediate.int_closing_rates", COVERS, BUSINESS)
    for column, known, problem in (
        ("currency", rates["currency"], "has no exchange rate in this close"),
        ("lobs", business["lob"], "is no line of this close"),
        ("treaties", business["unit"], "is no treaty of this close"),
    ):
        for row, text in zip(rows["source_row"], rows[column].fillna("").astype(str), strict=True):
            for name in set(filter(None, map(str.strip, text.split(";")))) - set(known):
                raise Refusal(
                    f"{path}, row {row}, column {column}: {name!r} {problem}. Correct it."
                )
    for name in set(rows["cover_id"]) & set(covers["cover_id"]):
        raise Refusal(f"{path}: {name!r} is already a cover. Give it a name of its own.")
    return rows.assign(rate=rows["currency"].map(rates.set_index("currency")["rate"]))
