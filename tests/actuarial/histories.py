"""Small loss histories with a known truth."""

from datetime import date

import numpy as np
import pandas as pd

from treatyline.actuarial.calibration.book import History, Options, calibrate
from treatyline.actuarial.calibration.laws import generator_laws
from treatyline.book.schema import TABLES

YEAR_END = date(2025, 12, 31)
_TYPES = {"double": "float64", "integer": "Int32", "date": "datetime64[us]"}
_USUAL = {
    "generator_id": "G",
    "uw_year": 2025,
    "lob": "motor",
    "currency": "EUR",
    "threshold": 100.0,
    "kind": "incurred",
}


def table(name, rows=()):
    """Build an input table as a close reads it, from rows that give only what matters."""
    types = {c.name: _TYPES.get(c.kind.sql_type, "object") for c in TABLES[name].columns}
    return pd.DataFrame([_USUAL | row for row in rows], columns=list(types)).astype(types)


def history(generators=({},), losses=(), exposures=(), indices=(), quantiles=()):
    names = ("generators", "losses", "exposures", "indices", "severity_quantiles")
    return History(*map(table, names, (generators, losses, exposures, indices, quantiles)))


def index(levels, name="cpi"):
    return [{"index_id": name, "year": year, "value": value} for year, value in levels.items()]


def spread_losses(law, count, years=range(2016, 2026), **columns):
    """Losses at evenly spaced quantiles of a SciPy law, dealt out to the years in turn."""
    amounts = law.ppf((np.arange(count) + 0.5) / count)
    return [{"year": years[n % len(years)], "amount": x} | columns for n, x in enumerate(amounts)]


def calibrated(past, valuation=YEAR_END, pattern=lambda lob, age: 1.0, diagnostics=True, **options):
    """Return the calibration, and the laws that reserves get from it."""
    found = calibrate(past, valuation, pattern, Options(**{"resamples": 39} | options), diagnostics)
    return found, generator_laws(found.models, found.draws, past.quantiles)
