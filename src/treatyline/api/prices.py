"""Price layers from a model or a fit."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

import pandas as pd

from treatyline.actuarial.losses.generators import Generator
from treatyline.api.arguments import frame, in_python, number, require_one_of
from treatyline.api.fits import Fit
from treatyline.book.lone_file import source_from_options
from treatyline.errors import WrongCall
from treatyline.standalone import price_options, prices


@dataclass(frozen=True, kw_only=True)
class LossModel:
    """A year's losses above a threshold, in the terms of the `generators` table.

    Attributes:
        frequency_mean: Losses a year above the threshold.
        threshold: Where the law starts.
        shape: SciPy's shape; for `pareto`, the index.
        scale: SciPy's scale, for the excess over the threshold. `pareto` takes none.
        severity: The law of a loss.
        cap: Where a `pareto` law is truncated.
        frequency_variance: None is Poisson.

    Raises:
        WrongCall: A parameter is missing, out of range, or means nothing for this law.
    """

    frequency_mean: float
    threshold: float
    shape: float
    scale: float | None = None
    severity: Literal["gpd", "lognormal", "weibull", "pareto"] = "gpd"
    cap: float | None = None
    frequency_variance: float | None = None

    def __post_init__(self) -> None:
        self._generator()

    def _generator(self) -> Generator | None:
        given = asdict(self)
        require_one_of("severity", given.pop("severity"), ("gpd", "lognormal", "weibull", "pareto"))
        numbers = {name: number(name, value) for name, value in given.items() if value is not None}
        with in_python():
            return price_options.generator_of(
                price_options.checked(numbers | {"severity": self.severity})
            )


def price_layers(
    layers: pd.DataFrame | Mapping[str, Any],
    model: LossModel | Fit,
    *,
    loading: Literal["sd", "flat", "cv"] = "sd",
    risk_load: float = 0.15,
    expenses: float = 0.0,
    brokerage: float = 0.1,
) -> pd.DataFrame:
    """Price a layer or a tower, as `treatyline price` does.

    Args:
        layers: A row per layer, or one layer's terms by name, from the columns of `treaties` and
            `clauses`. A `limit`, `aal` or `reinstatements` that is absent, NaN or infinite is
            unlimited.
        model: Given parameters; or a fit, which prices by its selected law and by burning cost.
        loading: The risk load is on the standard deviation, or with `flat` on the expected loss.
        risk_load: Its rate.
        expenses: A rate on the expected loss and the risk load.
        brokerage: A rate on the commercial premium.

    Returns:
        A row per layer and method, with the figures of `layer_prices`. A method that gives no
        price has the status `failed` and a reason.

    Raises:
        FaultyInput: A term is unknown or breaks a rule of its table, or the fit has no years.
        WrongCall: An argument is of the wrong kind, out of range, or cannot apply.
        Refusal: Layers overlap, or none has a price.
    """
    if not isinstance(model, LossModel | Fit):
        raise WrongCall(f"model must be a LossModel or a Fit, not {type(model).__name__}.")
    rates = {"risk_load": risk_load, "expenses": expenses, "brokerage": brokerage}
    given = {name: number(name, rate) for name, rate in rates.items()} | {"loading": loading}
    tower = frame("layers", pd.DataFrame([dict(layers)]) if isinstance(layers, Mapping) else layers)
    with in_python(tower) as tell:
        basis = price_options.basis_of(given)
        rows = prices.read_tower(tower, source_from_options(), tell)
        if isinstance(model, Fit):
            evidence = prices.evidence_of_fit(model._history, rows)
        else:
            evidence = prices.Evidence(model._generator())
        priced = prices.price_tower(rows, evidence, basis)
        prices.require_a_price(priced)
    return priced
