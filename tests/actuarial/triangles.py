"""Small triangles, and running the methods on them as a close does."""

import json

import numpy as np
import pandas as pd

from tests.support import read_csv, reference
from treatyline.actuarial.triangles.draws import Sampling
from treatyline.actuarial.triangles.segments import Options, Tables, segments
from treatyline.book.triangle_file import read_triangle_file

BY_HAND = [[100, 200, 220], [100, 100, 130], [200, 300], [50]]
PATTERN = np.array([0.3, 0.6, 0.8, 0.95, 1.0])


def cells(rows, first_age=12, step=12, **by_origin):
    return pd.DataFrame(
        {
            "segment": "s",
            "measure": "paid",
            "origin": str(2001 + i),
            "origin_month": 12 * (2001 + i),
            "origin_months": 12,
            "development": first_age + step * j,
            "value": float(value),
            **{name: np.broadcast_to(v, len(rows))[i] for name, v in by_origin.items()},
        }
        for i, row in enumerate(rows)
        for j, value in enumerate(row)
        if value is not None
    )


def upper(square):
    return [row[: len(square) - i] for i, row in enumerate(square)]


def mack_square(seed, size=10, sigma=1.0):
    """A square that follows Mack's model."""
    random = np.random.default_rng(seed)
    square = [random.uniform(800, 1600, size)]
    for j in range(size - 1):
        noise = sigma * 0.75**j * np.sqrt(square[-1]) * random.standard_normal(size)
        square.append((1 + 0.6**j) * square[-1] + noise)
    return np.array(square).T


def chosen(*selections, measure="paid"):
    """Each selection is its name, or its name and its other columns."""
    rows = [(one, {}) if isinstance(one, str) else one for one in selections]
    key = {"segment": "s", "measure": measure, "reason": "why"}
    return pd.DataFrame([key | {"selection": name} | more for name, more in rows])


def project(table, *methods, selections=(), valuation=None, paths=2_000, **sampling):
    tables, options = Tables(), Options(Sampling(paths, **sampling))
    for segment in segments(table, valuation, chosen(*selections), options):
        for method in methods:
            tables.add_method(segment, method)
        if not methods:
            tables.add_diagnostics(segment)
    return tables


def total(table, method="mack", *selections, **options):
    table = table if isinstance(table, pd.DataFrame) else cells(table)
    return project(table, method, selections=selections, **options)["totals"].iloc[0]


def published(name):
    table = read_triangle_file(reference(f"public/{name}.csv"))[0]
    return table.assign(segment="s") if table["segment"].nunique() == 1 else table


def expected(name):
    return json.loads(reference("public/expected_triangles.json").read_text())[name]


def rcd(segment="total"):
    rows = {}
    for row in read_csv(reference("construction/rcd_incurred_triangles.csv")):
        if row["segment"] == segment:
            value = row["cumulative_incurred_meur"] or None
            rows.setdefault(row["manifestation_year"], {})[int(row["dev_year"])] = value
    return cells([[ages.get(j) for j in range(1, max(ages) + 1)] for ages in rows.values()])
