"""Construction cubes as a user supplies them, and reserving them as a close does."""

import calendar
from datetime import date

import numpy as np
import pandas as pd
from scipy import optimize

from tests.support import read_csv, reference
from treatyline.actuarial.construction.book import Basis, reserve_covers
from treatyline.actuarial.construction.regulatory import Scale
from treatyline.actuarial.triangles.draws import Sampling
from treatyline.actuarial.triangles.segments import Options

SIZES = np.array([100.0, 120, 90, 150, 110, 130, 170, 160, 140, 180, 200, 190])
DELAYS = np.array([0.02, 0.06, 0.1, 0.14, 0.16, 0.15, 0.13, 0.11, 0.08, 0.05, 0, 0])
INCURRED = np.array([0.5, 0.8, 0.95] + [1] * 10)
PAID = np.array([0.1, 0.4, 0.7, 0.9] + [1] * 9)
OPENINGS = np.arange(2014, 2026)
SCALE = Scale(
    [0, 0, 3.4, 2, 1.4, 1, 0.7, 0.5, 0.35, 0.25, 0.2, 0.15, 0.1, 0.05],
    [1, 1, 0.95, 0.85, 0.75, 0.65, 0.55, 0.45, 0.35, 0.25, 0.2, 0.15, 0.1, 0.05],
)


def cell(opening, year, valued, paid, incurred, month=12, segment="s", **more):
    return {
        "segment": segment,
        "opening_year": int(opening),
        "manifestation_year": int(year),
        "valuation_date": date(valued, month, calendar.monthrange(valued, month)[1]),
        "paid": float(paid),
        "outstanding": float(incurred - paid),
        **more,
    }


def product_cube(rate=0.0, noise=0.0, last=2025, segment="s"):
    """Size times delay times development. Recoveries are a share of the payments."""
    random, rows = np.random.default_rng(0), []
    for opening, size in zip(OPENINGS, SIZES, strict=True):
        for year, delay in zip(range(opening, last + 1), DELAYS, strict=False):
            cost = size * delay * random.lognormal(0, noise)
            known = np.cumsum(np.diff(INCURRED, prepend=0) * random.lognormal(0, 2 * noise, 13))
            for age, valued in enumerate(range(year, last + 1)):
                paid, incurred = cost * PAID[age], cost * known[age]
                rows.append(cell(opening, year, valued, paid, incurred, 12, segment, recoveries=rate * paid))  # fmt: skip
    return rows


def premium_rows(amounts=2 * SIZES, years=OPENINGS, segment="s"):
    pairs = zip(years, amounts, strict=True)
    return [{"segment": segment, "opening_year": int(y), "amount": float(a)} for y, a in pairs]


def rcd_cube(segment="s"):
    """The printed margins as a cube. What the opening years fall short of goes to 2000."""
    history, shares = {}, {}
    for row in read_csv(reference("construction/rcd_incurred_triangles.csv")):
        if row["segment"] == "total" and row["cumulative_incurred_meur"]:
            year = int(row["manifestation_year"])
            history.setdefault(year, {})[year + int(row["dev_year"]) - 1] = float(row["cumulative_incurred_meur"])  # fmt: skip
    for row in read_csv(reference("construction/rcd_droc_incremental.csv")):
        year = int(row["droc_year"]) + int(row["delay"]) - 1
        shares.setdefault(year, {})[row["droc_year"]] = float(row["incurred_meur"]) / history[year][2019]  # fmt: skip
    return [
        cell(opening, year, valued, 0.5 * share * amount, share * amount, 12, segment)
        for year, own in shares.items()
        for opening, share in (own | {2000: 1 - sum(own.values())}).items()
        for valued, amount in history[year].items()
    ]


def rcd_premiums(segment="s"):
    """None are printed. These give the last year a mean of 1.554 at delay 2, give or take 15%."""
    cells = reserve(rcd_cube(), paths=100)["cells"]
    amounts = cells[cells["delay"] == 2]["cumulative"].to_numpy()

    def premiums(swing):
        earlier = amounts * (1 + swing * (-1) ** np.arange(18))
        return np.append(earlier, 1.554) * np.append(np.ones(18), earlier.sum() / amounts.sum())

    def gap(swing):
        *earlier, last = premiums(swing)
        squares = (amounts - np.multiply(earlier, amounts.sum() / sum(earlier))) ** 2 / earlier
        return last * squares.sum() / 17 - (0.15 * 1.554) ** 2

    return premium_rows(premiums(optimize.brentq(gap, 0, 0.9)), range(2001, 2020), segment)


def frames(rows, premiums=()):
    """Return the claims and premiums as the close's models give them."""
    claims = pd.DataFrame(rows)
    received = claims.get("recoveries", 0.0)
    claims = claims.assign(
        valuation_month=[12 * day.year + day.month for day in claims["valuation_date"]],
        incurred=claims["paid"] + claims["outstanding"],
        received=received,
        is_carried=False,
        recoveries=received,
        is_exceptional=claims.get("size_class") == "exceptional",
    ).fillna({"received": 0, "recoveries": 0})
    columns = ["segment", "opening_year", "amount", "acquisition_costs"]
    premiums = pd.DataFrame(list(premiums), columns=columns).fillna(0)
    return claims, premiums.rename(columns={"amount": "premium"})


def reserve(rows, premiums=(), selections=(), scenarios=None, paths=2_000, **basis):
    """Each selection is its measure, its name and its other columns."""
    claims, premiums = frames(rows, premiums)
    chosen = [{"segment": "s", "measure": m, "selection": name, "reason": "why"} | more for m, name, more in selections]  # fmt: skip
    basis = {"month": claims["valuation_month"].max(), "options": Options(Sampling(paths))} | basis
    return reserve_covers(
        claims,
        premiums,
        pd.DataFrame(chosen),
        scenarios,
        Basis(scale=SCALE, **basis),
    )


def totals(*arguments, **options):
    return reserve(*arguments, **options)["totals"].iloc[0]


def ranges(tables, with_inflation=False):
    rows = tables["ranges"]
    return rows[rows["with_inflation"] == with_inflation].set_index(["horizon", "item"])
