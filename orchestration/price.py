"""`treatyline price`. Its options are named after the columns of the input tables."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from treatyline.book import limits
from treatyline.orchestration.options import DateOrder, DecimalMark, Encoding, Format, Output, tell
from treatyline.standalone import RANGES

app = typer.Typer()


def _file(meaning: str) -> Any:
    return typer.Option(exists=True, dir_okay=False, metavar="FILE", help=meaning)


def _option(meaning: str, metavar: str | None = None, **bounds: Any) -> Any:
    return typer.Option(help=meaning, metavar=metavar, **bounds)


Law = Literal["gpd", "lognormal", "weibull", "pareto"]
Number = float | None


@app.command()
def price(
    context: typer.Context,
    type: Annotated[
        Literal["xl", "quota_share", "surplus", "stop_loss"] | None, _option("Default: xl.")
    ] = None,
    retention: Annotated[
        Number, _option("Per claim; a stop loss's per year; a surplus's line.")
    ] = None,
    limit: Annotated[str | None, _option("Above the retention. Default: unlimited.", "N")] = None,
    layer: Annotated[
        list[str] | None, _option("Like '7.5e6 xs 5e6'. Repeat it for a tower.", "'LIMIT xs RET'")
    ] = None,
    layers: Annotated[
        Path | None, _file("A tower, in the columns of treaties and clauses.")
    ] = None,
    aad: Annotated[Number, _option("Annual aggregate deductible.")] = None,
    aal: Annotated[Number, _option("Annual aggregate limit.")] = None,
    reinstatements: Annotated[
        str | None, _option("0 is one limit. Default: unlimited.", "N|unlimited")
    ] = None,
    reinstatement_rates: Annotated[
        str | None, _option("One for all, or one each: '1;0.5'. Default: free.", "RATES")
    ] = None,
    pro_rata_time: Annotated[
        str | None, _option("1 if pro rata to time: one for all, or one each.", "FLAGS")
    ] = None,
    share: Annotated[Number, _option("Our share. Default: 1.")] = None,
    loss_unit: Annotated[Literal["risk", "event"] | None, _option("Default: risk.")] = None,
    index_clause: Annotated[
        Literal["franchise", "excess"] | None, _option("On --index. It needs dated payments.")
    ] = None,
    index_trigger: Annotated[Number, _option("The rise up to which it does not act.")] = None,
    indexed_terms: Annotated[Literal["both", "retention"] | None, _option("Default: both.")] = None,
    annuity_clause: Annotated[
        Literal["commutation", "proportional", "additional"] | None, _option("Default: additional.")
    ] = None,
    annuity_rate: Annotated[Number, _option("The interest that capitalises an annuity.")] = None,
    commission: Annotated[Number, _option("Rate on premium; if it slides, the highest.")] = None,
    slide_from: Annotated[Number, _option("The loss ratio above which it falls.")] = None,
    slide: Annotated[Number, _option("Points lost for a point of loss ratio.")] = None,
    least_commission: Annotated[Number, _option("Where the slide stops.")] = None,
    profit_commission: Annotated[Number, _option("Rate on the reinsurer's profit.")] = None,
    expense_allowance: Annotated[Number, _option("Rate on premium, off that profit.")] = None,
    no_claims_bonus: Annotated[Number, _option("Rate on premium, if nothing is paid.")] = None,
    estimated_premium: Annotated[
        Number, _option("A proportional treaty's own premium, at our share.")
    ] = None,
    frequency_mean: Annotated[Number, _option("Losses a year above the threshold.")] = None,
    frequency_variance: Annotated[Number, _option("Default: Poisson.")] = None,
    severity: Annotated[Law | None, _option("Law of a loss. Default: gpd.")] = None,
    threshold: Annotated[Number, _option("Where the law, given or fitted, starts.")] = None,
    scale: Annotated[Number, _option("SciPy's scale, for the excess over the threshold.")] = None,
    shape: Annotated[Number, _option("SciPy's shape; for pareto, the index.")] = None,
    cap: Annotated[Number, _option("Where a pareto law is truncated.")] = None,
    losses: Annotated[Path | None, _file("Past losses: a burning cost and a fitted price.")] = None,
    index: Annotated[Path | None, _file("year, value: restates the losses.")] = None,
    exposures: Annotated[Path | None, _file("year, exposure: weighs their years.")] = None,
    to_year: Annotated[
        int | None, _option("The year to restate them to. Default: the last.", **RANGES["to_year"])
    ] = None,
    law: Annotated[Law | None, _option("The law to fit to them. Default: gpd.")] = None,
    hill: Annotated[
        int | None, _option("Fit a Pareto tail to the K largest instead.", "K", min=2)
    ] = None,
    profile: Annotated[
        Path | None, _file("sum_insured, premium, loss_ratio, curve: an exposure price.")
    ] = None,
    loading: Annotated[
        Literal["sd", "flat", "cv"] | None, _option("What the risk load is on. Default: sd.")
    ] = None,
    risk_load: Annotated[Number, _option("Default: 0.15.")] = None,
    expenses: Annotated[Number, _option("On the loaded loss. Default: 0.")] = None,
    brokerage: Annotated[Number, _option("On the premium. Default: 0.1.")] = None,
    credibility_claims: Annotated[
        Number, _option("Claims that give experience half the weight. Default: 10.")
    ] = None,
    loss_ratio_cv: Annotated[
        Number, _option("Spread of a profile's loss ratio. Default: 0.2.")
    ] = None,
    simulate: Annotated[
        int | None,
        _option("Check the exact price on N years.", "N", min=1000, max=limits.SIMULATIONS),
    ] = None,
    seed: Annotated[int, _option("Of that simulation.", min=0)] = 0,
    output: Output = Format.TABLE,
    decimal: DecimalMark = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
) -> None:
    """Price a layer or a tower, without a book."""
    from treatyline.reports.price_text import print_prices
    from treatyline.reports.text import print_csv
    from treatyline.standalone.prices import price_options_given, require_a_price

    prices = price_options_given(context.params, tell)
    (print_csv if output is Format.CSV else print_prices)(prices)
    require_a_price(prices)
