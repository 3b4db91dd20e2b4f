"""A history as it stood at an earlier quarter end, for a back-test."""

from datetime import date

import numpy as np
import pandas as pd

from treatyline.actuarial.calibration.study import Past
from treatyline.actuarial.calibration.years import age_in_months


def known_by(past: Past, valuation: date, closed: date) -> Past:
    """Drop what was not yet known, and say how complete the rest is.

    Without booking dates, a loss that had occurred stays even if it was reported later. Such a
    history is as complete as it is at the close, and is taken so.
    """
    losses, exposures, end = past.losses, past.exposures, pd.Timestamp(valuation)
    booked, occurred = losses["booking_date"], losses["occurrence_date"]
    dated = (booked.notna() | occurred.notna()).all()
    last_year = valuation.year - (not dated and (valuation.month, valuation.day) != (12, 31))
    losses = losses[(losses["year"] <= last_year) & ~(booked > end) & ~(occurred > end)]

    years = exposures["year"].to_numpy(int)
    given = exposures["reported_share"].to_numpy(float, na_value=np.nan)
    ages_then, ages_now = (
        np.array([age_in_months(year, day) for year in years], float) for day in (valuation, closed)
    )
    delay = age_in_months(0, closed) - age_in_months(0, valuation)
    if booked.notna().all():
        # The shares given at the close are, by age, the history's own pattern.
        points = sorted([(0, 0), *(p for p in zip(ages_now, given, strict=True) if p[1] > 0)])
        shares = np.where(given > 0, np.interp(ages_then, *np.array(points).T), np.nan)
        pattern = past.reported_share
    else:
        shares = given * np.clip(ages_then, 0, 12) / np.minimum(ages_now, 12)

        def pattern(age: float) -> float | None:
            share = past.reported_share(age + delay)
            return share and share * min(age, 12) / min(age + delay, 12)

    return Past(losses, exposures.assign(reported_share=shares)[years <= last_year], pattern)
