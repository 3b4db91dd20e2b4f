"""Secura Re's real motor claims go from calibration to treaty IBNYR, beside histories that cannot."""

import json

import numpy as np
import pytest
from scipy import stats

from tests.support import as_csv, close, read_csv, reference, write_book

THRESHOLD = 2.5e6
BAD_HISTORIES = {
    "FEW": [3e6, 4e6, 5e6],
    # Evenly spread losses drive a gpd's shape to its boundary.
    "EVEN": THRESHOLD + 1e5 * np.arange(1, 29),
    "WILD": THRESHOLD * stats.pareto(0.6).ppf((np.arange(56) + 0.5) / 56),
}
# Copies of the real claims, grouped into events.
PAIRED = ("RISKS", "MIXED", "HALF1", "HALF2")
CLAUSES = {
    ("EVENTS", 1): {"loss_unit": "event"},
    ("SPLIT", 1): {"loss_unit": "event"},
    ("INDEXED", 1): {"index_id": "wages"},
}
# The generator, retention and limit.
LAYERS = {
    ("SECURA", 1): ("SECURA", 3e6, 2e6),
    ("SECURA", 2): ("SECURA", 5e6, 5e6),
    ("RISKS", 1): ("RISKS", 3e6, 2e6),
    ("EVENTS", 1): ("MIXED", 3e6, 2e6),
    ("MIXED", 1): ("MIXED", 3e6, 2e6),
    ("SPLIT", 1): ("HALF1 HALF2", 3e6, 2e6),
    ("INDEXED", 1): ("SECURA", 3e6, 2e6),
    ("LOW", 1): ("SECURA", 2e6, 1e6),
    ("FEW", 1): ("FEW", 3e6, 2e6),
    ("EVEN", 1): ("EVEN", 3e6, 2e6),
    ("WILD", 1): ("WILD", 3e6, 2e6),
    ("WILD", 2): ("WILD", 5e6, None),
}


@pytest.fixture(scope="module")
def printed():
    return json.loads(reference("public/expected_losses.json").read_text())["secura_re"]["gpd"][0]


@pytest.fixture(scope="module")
def secura(tmp_path_factory):
    real = read_csv(reference("public/secura_re.csv"))
    losses = [{"generator_id": "SECURA", "year": r["year"], "amount": r["loss"]} for r in real]
    losses += [
        loss | {"generator_id": name, "event_id": n // 2}
        for name in PAIRED
        for n, loss in enumerate(losses)
    ]
    for name, amounts in BAD_HISTORIES.items():
        losses += [
            {"generator_id": name, "year": 1988 + 5 * n % 14, "amount": round(amount)}
            for n, amount in enumerate(amounts)
        ]
    names = ["SECURA", *PAIRED, *BAD_HISTORIES]
    keys = {key: {"treaty_id": key[0], "uw_year": 2001, "layer": key[1]} for key in LAYERS}
    common = {"cedant": "C", "lob": "motor", "currency": "EUR"}
    cover = {"type": "xl", "inception": "2001-01-01", "expiry": "2001-12-31"}
    tables = {
        "losses": losses,
        # The printed frequency takes every year as complete.
        "exposures": [{"generator_id": name, "year": year, "exposure": 1, "reported_share": 1, "reporting_threshold": 1.2e6} for name in names for year in range(1988, 2002)],
        "generators": [common | {"generator_id": name, "uw_year": 2001, "threshold": THRESHOLD, "severity": "gpd"} for name in names],
        "treaties": [keys[key] | common | cover | {"retention": retention, "limit": limit, "share": 0.5, "priced_loss": 1e6 if key[0] == "FEW" else None} for key, (_, retention, limit) in LAYERS.items()],
        "generator_map": [keys[key] | {"generator_id": name} for key, (fed_by, _, _) in LAYERS.items() for name in fed_by.split()],
        "clauses": [keys[key] | clause for key, clause in CLAUSES.items()],
        "indices": [{"index_id": "wages", "year": 2001 + n, "value": 1 + n / 4} for n in range(2)],
        "patterns": [{"lob": "motor", "kind": kind, "age_months": age, "share": share} for kind, age, share in (("reporting", 12, 0.25), ("reporting", 60, 1), ("payment", 12, 0), ("payment", 24, 1))],
    }  # fmt: skip
    settings = 'currency = "EUR"\n[calibration]\nas_if = "payment"'
    extracts = {name: as_csv(rows) for name, rows in tables.items()}
    return close(write_book(tmp_path_factory.mktemp("secura"), settings, **extracts), "2001Q4")


def test_the_fit_is_the_printed_one(secura, printed):
    [fit] = secura.rows("from marts.generator_fits where generator_id = 'SECURA' and selected")
    found = fit["observations"], fit["scale"], fit["shape"]
    assert found == pytest.approx((101, printed["scale"], printed["shape"]), rel=1e-4)


def test_the_fit_flows_into_prices_and_reserves(secura, printed):
    prices = secura.rows("from marts.layer_prices where treaty_id = 'SECURA'")
    by_method = {(row["layer"], row["method"]): row for row in prices}
    for number, expected in enumerate(printed["layers"], start=1):
        year = 0.5 * 101 / 14 * expected["gpd_mean_per_exceedance"]
        layer = secura.layers()["SECURA", 2001, number]
        assert (layer["method"], layer["ibnyr"]) == ("generators", pytest.approx(0.75 * year, 1e-4))
        assert by_method[number, "frequency_severity"]["expected_loss"] == pytest.approx(year, 1e-4)
        burnt = by_method[number, "burning_cost"]["burning_cost"]
        assert burnt == pytest.approx(0.5 * expected["observed_total"] / 14)
    years = secura.rows("from marts.burning_costs where treaty_id = 'SECURA' and layer = 1")
    assert sum(year["layer_loss"] for year in years) == pytest.approx(0.5 * 46_686_666)


def test_a_fit_suits_the_terms_of_the_layer_that_it_feeds(secura):
    ibnyr = {key[0]: row["ibnyr"] for key, row in secura.layers().items() if key[2] == 1}
    assert ibnyr["RISKS"] == pytest.approx(ibnyr["SECURA"])
    assert ibnyr["EVENTS"] > 1.5 * ibnyr["SECURA"]
    # Losses in today's money, paid a year on, rise by a quarter as the terms do.
    assert ibnyr["INDEXED"] == pytest.approx(1.25 * ibnyr["SECURA"])


def test_the_range_holds_the_error_of_the_fit(secura, printed):
    law = stats.genpareto(printed["shape"], THRESHOLD, printed["scale"])
    square = law.expect(lambda x: (x - 3e6) ** 2, lb=3e6, ub=1e7) + 7e6**2 * law.sf(1e7)
    process = 0.5 * np.sqrt(0.75 * 101 / 14 * square)
    [found] = secura.rows("from marts.reserve_ranges where name = 'SECURA'")
    assert 1.02 * process < found["sd"] < 1.15 * process


@pytest.mark.parametrize(
    ("name", "layer", "method", "words"),
    [
        ("FEW", 1, "bornhuetter_ferguson", "has 3 losses above its threshold and a fit needs 10"),
        ("EVEN", 1, "none", "does not converge"),
        ("WILD", 1, "generators", "its mean loss is infinite"),
        ("WILD", 2, "none", "unlimited and a generator's mean loss is infinite"),
        ("MIXED", 1, "none", "per risk, and generator MIXED is fitted to events"),
        ("SPLIT", 1, "none", "an event is split between its generators"),
        ("LOW", 1, "none", "retention is below the threshold of generator SECURA"),
    ],
)
def test_what_cannot_be_modelled_says_why(secura, name, layer, method, words):
    found = secura.layers()[name, 2001, layer]
    assert (found["method"], found["ibnyr"] is None) == (method, method == "none")
    assert words in found["reason"]


def test_each_doubtful_calibration_is_a_warning(secura):
    warned = {subject for name, subject in secura.warnings() if name == "calibration"}
    assert warned - {"MIXED", "HALF1", "HALF2"} == set(BAD_HISTORIES)
