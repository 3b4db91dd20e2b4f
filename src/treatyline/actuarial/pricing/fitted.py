"""What a file of losses gives to price from: its as-if histories, and laws fitted to them."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.calibration.as_if import identified
from treatyline.actuarial.calibration.inputs import Options
from treatyline.actuarial.calibration.sample import Sample
from treatyline.actuarial.calibration.standalone import FileFit, Wanted, fit_losses
from treatyline.actuarial.calibration.tail import tail_estimates
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator
from treatyline.actuarial.losses.indices import indices_by_name
from treatyline.actuarial.losses.severity import Pareto
from treatyline.actuarial.pricing.past import Past


@dataclass(frozen=True)
class Fitted:
    """One generator of the file.

    Attributes:
        past: Or the reason why it has none. So too `generator`.
        claims: Its losses of any size in a year like the priced one.
    """

    past: Past | str
    generator: Generator | str
    claims: float = math.nan
    caveats: tuple[str, ...] = ()


def fit_file(
    losses: pd.DataFrame,
    exposures: pd.DataFrame,
    index: pd.DataFrame,
    wanted: Wanted,
    hill: int | None,
    fit: FileFit | None = None,
) -> tuple[list[Fitted], list[str]]:
    """Fit the law wanted, or Hill's tail to that many losses. Also return what to tell the user."""
    options, notes, laws = Options(), [], {}
    if not hill:
        fit = fit or fit_losses(losses, exposures, index, wanted, options)
        notes, laws = fit.notes, fit.laws()
    last_year = int(max([*losses["year"].unique(), *exposures["year"].unique()]))
    valuation = date(max([last_year, *losses["booking_date"].dropna().dt.year.unique()]), 12, 31)
    fitted = []
    for name, own in identified(losses).groupby("generator_id"):
        law = laws.get(name, "")
        threshold = wanted.threshold if isinstance(law, str) else law.generator.severity.threshold
        model = dict.fromkeys(("currency", "exposure", "exposure_index_id")) | {
            "generator_id": name,
            "uw_year": wanted.to_year or last_year,
            "threshold": math.inf if threshold is None else threshold,
            "index_id": next(iter(index["index_id"]), None),
        }
        volumes, indices = exposures[exposures["generator_id"] == name], indices_by_name(index)
        try:
            past = Past.of([model], own, volumes, lambda _: None, indices, valuation, options)
        except NotComputable as reason:
            fitted.append(Fitted(str(reason), str(reason)))
            continue
        seen = past.exposures * np.nan_to_num(past.reported, nan=1.0)
        claims = _whole(past).size / float(seen.sum())
        if hill:
            fitted.append(_hill(past, hill, seen, claims))
        elif isinstance(law, str):
            fitted.append(Fitted(past, law))
        else:
            fitted.append(Fitted(past, law.generator, claims, (*filter(None, [law.caveat]),)))
    return fitted, notes


def _whole(past: Past) -> Sample:
    """Return every as-if loss, each with the level below which its year would not show it."""
    return replace(past.experience, threshold=0.0).sample


def _hill(past: Past, k: int, seen: Floats, claims: float) -> Fitted:
    """The tail starts at the loss of rank k + 1, and holds (k + 1) / (n + 1) of the n losses."""
    sample = _whole(past)
    if k >= sample.size:
        return Fitted(past, f"generator {past.name} has {sample.size} losses, too few for k = {k}")
    estimates = tail_estimates(sample, k)
    if math.isnan(estimates["hill"]):
        return Fitted(past, f"the {k + 1} largest losses of generator {past.name} are all equal")
    law = Pareto(estimates["threshold"], 1 / estimates["hill"])
    past = replace(past, experience=replace(past.experience, threshold=law.threshold))
    volume = float((seen * law.survival(past.experience.year_floors)).sum())
    count = Frequency((k + 1) / (sample.size + 1) * sample.size / volume)
    return Fitted(past, Generator(past.name, count, law), claims, past.caveats)
