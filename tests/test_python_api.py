"""The Python API, but for closes."""

import inspect
import io
import math
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import treatyline as tl
from tests.manual import run_examples, sections
from tests.support import reference
from treatyline.orchestration.cli import app

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
# A release may add to these. It may not take away, rename, or change a default.
SIGNATURES = {
    "project_triangle": "(triangle, *, method=None, selections=None, tail=None, loss_ratio=None, as_of=None, incremental=None, development=None, simulations=20000, seed=0)",
    "fit_losses": "(losses, *, threshold=None, law=None, cap=None, tail_threshold=None, index=None, exposures=None, to_year=None, min_losses=10, resamples=199, seed=0)",
    "price_layers": "(layers, model, *, loading='sd', risk_load=0.15, expenses=0.0, brokerage=0.1)",
    "LossModel": "(*, frequency_mean, threshold, shape, scale=None, severity='gpd', cap=None, frequency_variance=None)",
    "open_close": "(book, quarter, *, revision=None)",
}
ATTRIBUTES = {
    "Projection": "factors origins totals",
    "Fit": "frequency severity",
    "Close": "explain folder manifest marts quarter read revision",
}
COLUMNS = {
    "totals": "segment measure method status latest ultimate reserve std_error one_year_error q05 q50 q95 q995 process_error estimation_error unexpired one_year_mean one_year_capital capital_error mean_error q995_error tvar995 skewness dispersion reason",
    "origins": "segment measure method origin development latest ultimate reserve std_error one_year_error unexpired premium prior developed selected_method reason",
    "factors": "segment measure method development next_development links factor sigma to_ultimate",
    "severity": "generator_id law estimator threshold observations scale shape ks ad p_value aic selected status reason log_likelihood cvm ks_p_value cvm_p_value scale_error shape_error pooled_shape cap tail_threshold tail_share body body_scale body_shape infinite q50 q80 q90 q95 q99 q995 overall_q995",
    "frequency": "generator_id money_year threshold frequency_law frequency_mean frequency_variance frequency_error status reason",
    "prices": "layer type retention limit aad aal reinstatements share method selected status expected_loss sd_loss q995 upfront_premium risk_load expenses brokerage commission profit_commission no_claims_bonus commercial_premium quoted_premium burning_cost plain_mean unused_cover observed_total reinstatement_factor rate_on_line payback expected_claims attachment_probability attachment_return_period exhaustion_probability exhaustion_return_period single_exhaustion_probability single_exhaustion_return_period burning_cv credibility loss_per_claim loss_per_exceedance std_error q995_error reinstatement_error reason",
}
MODEL = {"frequency_mean": 2, "threshold": 10, "scale": 5, "shape": 0}


@pytest.fixture(scope="module")
def manual():
    return run_examples([title for title in sections() if title not in ("# Python", "Closes")])


@pytest.fixture
def paid(manual):
    return manual["paid"].rename_axis(index="origin", columns="development")


def long(wide):
    return wide.stack().dropna().rename("value").reset_index()


def with_cell(frame, row, column, value):
    frame = frame.astype({column: object})
    frame.loc[row, column] = value
    return frame


def assert_as_printed(frame, *arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--format", "csv"])
    assert result.exit_code == 0, result.output
    printed = io.StringIO(result.stdout)
    read = pd.read_csv(printed, dtype=dict(frame.dtypes))
    pd.testing.assert_frame_equal(frame, read, rtol=1e-14, atol=0)


def test_the_public_names_and_signatures_stay():
    errors = ["FaultyInput", "Refusal", "WrongCall"]
    assert sorted(tl.__all__) == sorted([*SIGNATURES, *ATTRIBUTES, *errors, "__version__"])
    assert all(issubclass(getattr(tl, name), tl.Refusal) for name in errors)
    methods = {tl.Close.read: "(self, mart)", tl.Close.explain: "(self, figure, /, **keys)"}
    for function, expected in (
        {getattr(tl, n): s for n, s in SIGNATURES.items()} | methods
    ).items():
        bare = [
            p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()
        ]
        assert str(inspect.Signature(bare)) == expected
    for name, expected in ATTRIBUTES.items():
        kind = getattr(tl, name)
        own = {*vars(kind), *inspect.get_annotations(kind)}
        assert sorted(one for one in own if not one.startswith("_")) == expected.split()


def test_the_manuals_examples_run_and_their_columns_stay(manual):
    tables = vars(manual["projection"]) | {"prices": manual["prices"]}
    tables |= {"severity": manual["fit"].severity, "frequency": manual["fit"].frequency}
    for name, columns in COLUMNS.items():
        assert set(columns.split()) <= set(tables[name].columns), name


def test_it_loads_pandas_only_when_used_and_the_stack_never():
    script = """import sys, treatyline, treatyline.orchestration.cli
assert not {"numpy", "pandas", "duckdb"} & sys.modules.keys()
from treatyline import *
assert not {"dagster", "dbt", "great_expectations"} & sys.modules.keys()"""
    output = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True)
    assert output.returncode == 0, output.stderr


def test_a_projection_is_the_commands(paid, tmp_path):
    cells = long(paid).assign(segment="x'; drop table t; --", premium=9e6)
    chosen = pd.DataFrame([{"selection": "exclude", "origin": 2003, "reason": "A large claim"}])
    cells.to_csv(file := tmp_path / "cells.csv", index=False)
    chosen.to_csv(selections := tmp_path / "chosen.csv", index=False)
    options = {"method": "all", "tail": 1.01, "loss_ratio": 0.6, "simulations": 1000, "seed": 3}
    found = tl.project_triangle(cells, selections=chosen, as_of="2009Q4", **options)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert found.totals["reserve"].notna().all()
    assert_as_printed(
        found.totals, "triangle", file, *flags, "--as-of=2009Q4", "--selections", selections
    )


def test_a_fit_and_its_price_are_the_commands(tmp_path):
    losses = pd.read_csv(file := reference("public/secura_re.csv"))
    index = pd.Series(1.03 ** np.arange(15), range(1988, 2003))
    index.rename_axis("year").rename("value").to_csv(levels := tmp_path / "index.csv")
    before = losses.assign(generator_id="secura_re")
    fit = tl.fit_losses(given := before.copy(), threshold=3e6, law="gpd", index=index, to_year=2002)
    flags = ["--threshold=3e6", "--law=gpd", "--index", levels, "--to-year=2002"]
    assert_as_printed(fit.severity, "fit", file, *flags)
    layer = {"retention": 4e6, "limit": 2e6, "reinstatements": 2, "reinstatement_rates": [1, 0.5]}
    terms = ["--layer=2e6 xs 4e6", "--reinstatements=2", "--reinstatement-rates=1;0.5"]
    assert_as_printed(tl.price_layers(layer, fit), "price", "--losses", file, *flags, *terms)
    assert given.equals(before) and index.index.name is None


@pytest.mark.parametrize(
    "laid_out",
    [
        lambda w: long(w).sample(frac=1, random_state=1).set_index(["development", "origin"]),
        lambda w: w.rename(columns=str).sort_index(axis=1).iloc[::-1].astype("Int64"),
        lambda w: pd.DataFrame(w.to_numpy()),
        lambda w: w.set_axis(pd.period_range("2001Q1", periods=10, freq="Q")).set_axis(
            range(1, 11), axis=1
        ),
        lambda w: (
            long(w)
            .assign(at=lambda c: c.origin + c.development // 12 - 1)
            .pivot(index="origin", columns="at", values="value")
        ),
        lambda w: pd.concat({"a": w.rename_axis("year")}, names=["segment"]),
    ],
)
def test_any_layout_gives_macks_reserve_and_is_left_as_it_was(paid, laid_out):
    given = laid_out(paid)
    before = given.copy()
    assert tl.project_triangle(given).totals["reserve"].item() == pytest.approx(18_681_000, abs=500)
    pd.testing.assert_frame_equal(given, before)


def test_increments_are_refused_until_declared(paid):
    increments = paid.diff(axis=1).fillna({12: paid[12]})
    with pytest.raises(tl.FaultyInput, match="Pass incremental=True"):
        tl.project_triangle(increments)
    reserve = tl.project_triangle(increments, incremental=True).totals["reserve"].item()
    assert reserve == pytest.approx(18_681_000, abs=500)


@pytest.mark.parametrize(
    ("spoilt", "said"),
    [
        (lambda w: with_cell(w, 2003, 36, math.inf), "row 2003, column 36: 'inf' is not a number"),
        (lambda w: with_cell(long(w), 0, "value", None), "row 0, column value: is empty"),
        (lambda w: pd.concat([w, w[:1]]), "row at position 10, .* more than one row"),
        (lambda w: pd.concat([w, w.sum().to_frame("Total").T]), "row Total, column origin"),
        (lambda w: w.assign(Total=1), "column Total: is not an age"),
        (lambda w: w.T, "Transpose it"),
        (lambda w: w.set_axis(pd.date_range("2001", periods=10, freq="YS")), "to_period"),
        (lambda w: w.set_axis(pd.period_range("2001", periods=10, freq="Y-JUN")), "not a calendar"),
        (lambda w: w.rename_axis("Paid (thousands)"), "not in units"),
        (lambda w: w[:0], "has no rows"),
    ],
)
def test_a_faulty_triangle_is_refused_with_its_place(paid, spoilt, said):
    with pytest.raises(tl.FaultyInput, match=said) as refusal:
        tl.project_triangle(spoilt(paid))
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


@pytest.mark.parametrize("value", [None, "not known"])
def test_no_loss_is_dropped_as_a_files_blank_row_or_note_would_be(manual, value):
    losses = with_cell(manual["losses"], 0, "loss", value)["loss"]
    with pytest.raises(tl.FaultyInput, match="losses, row 0, column amount"):
        tl.fit_losses(losses)


def test_what_a_result_does_not_show_is_a_warning_at_the_callers_line(paid):
    with pytest.warns(UserWarning, match="most origins fall to zero") as said:
        assert tl.project_triangle(paid.fillna(0)).totals["reserve"].isna().all()
    assert said[0].filename == __file__
    with pytest.warns(UserWarning, match="Row 2011 has no value"):
        tl.project_triangle(paid.reindex(range(2001, 2012)))


def test_a_fit_prices_only_what_it_has_measured(manual):
    losses, layer, options = (
        manual["losses"],
        {"retention": 2e6},
        {"threshold": 1e6, "resamples": 19},
    )
    undated = tl.fit_losses(losses["loss"], **options)
    assert undated.frequency.empty
    with pytest.raises(tl.FaultyInput, match="has no year or date"):
        tl.price_layers(layer, undated)
    by_event = tl.fit_losses(losses.assign(event_id=losses.index // 10), **options)
    with pytest.raises(tl.WrongCall, match="a layer is per risk"):
        tl.price_layers(layer, by_event)


@pytest.mark.parametrize(
    ("layer", "said"),
    [
        ({"deductible": 3}, "Not used: deductible"),
        ({"share": 40}, "column share: '40' is out of range"),
        (
            {"limit": 5, "reinstatements": 2, "reinstatement_rates": [1, None]},
            "not a list of rates",
        ),
    ],
)
def test_a_term_that_cannot_apply_is_refused(layer, said):
    with pytest.raises(tl.Refusal, match=said):
        tl.price_layers({"retention": 10} | layer, tl.LossModel(**MODEL))


def test_an_infinite_limit_is_unlimited():
    prices = tl.price_layers({"retention": 15, "limit": math.inf}, tl.LossModel(**MODEL))
    assert prices["expected_loss"].item() == pytest.approx(2 * 5 * math.exp(-1))


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda w: tl.project_triangle(w.to_numpy()), "must be a pandas DataFrame"),
        (lambda w: tl.project_triangle(w, method="mak"), "Use one of 'mack'"),
        (lambda w: tl.project_triangle(w, tail=math.nan), "not a finite number"),
        (lambda w: tl.project_triangle(w, simulations=10), "at least 1000"),
        (lambda w: tl.project_triangle(w, method="odp", loss_ratio=0.7), "^loss_ratio applies"),
        (lambda w: tl.fit_losses(w[12], law="gpd", cap=5), "^cap applies only to law pareto"),
        (lambda w: tl.LossModel(**MODEL, frequency_variance=1), "^frequency_variance is below"),
        (lambda w: tl.price_layers({}, MODEL), "must be a LossModel or a Fit"),
    ],
)
def test_a_wrong_call_names_the_keyword(paid, call, said):
    with pytest.raises(tl.WrongCall, match=said):
        call(paid)
