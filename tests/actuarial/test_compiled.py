import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.actuarial.triangles import cells, mack_square, project, upper
from treatyline.actuarial import compiled, threads
from treatyline.actuarial.losses import closed_forms, paid_moments
from treatyline.actuarial.losses.clauses import Clauses, Reinstatements
from treatyline.actuarial.losses.composite import Above
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator
from treatyline.actuarial.losses.severity import Gpd, Pareto
from treatyline.actuarial.pricing.covers import Cover
from treatyline.actuarial.pricing.simulation import simulated
from treatyline.actuarial.triangles import mack_errors
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.mack import Mack
from treatyline.actuarial.triangles.stacks import plain_models
from treatyline.actuarial.triangles.triangle import arrange

KERNEL = """
import sys
from treatyline.actuarial.compiled import kernel
from treatyline.actuarial.losses import aggregate

@kernel("f8")
def twice(x):
    return 2 * x

print("numba" in sys.modules, twice(2), "numba" in sys.modules)
"""


def test_a_kernel_is_loaded_when_called_even_with_nowhere_to_keep_it(tmp_path):
    # A file in the way stops even the superuser, as permissions would not.
    (blocked := tmp_path / "__pycache__").touch()
    (script := tmp_path / "kernel.py").write_text(KERNEL)
    folders = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    done = subprocess.run([sys.executable, script], env=os.environ | folders, capture_output=True)
    assert done.stdout.split() == [b"False", b"4.0", b"True"], done.stderr


def test_a_change_in_another_file_renews_a_cached_kernel(monkeypatch):
    before = compiled.fingerprint(paid_moments.settled_moments)
    assert compiled.fingerprint(paid_moments.settled_moments) == before
    monkeypatch.setattr(closed_forms, "FLAT", 0.9)
    assert compiled.fingerprint(paid_moments.settled_moments) != before


def test_macks_loops_give_the_same_digits_compiled_or_not():
    def both(kernel, *arguments):
        with np.errstate(all="ignore"):
            plain = kernel.__wrapped__(*arguments)
        np.testing.assert_equal(compiled._compiled(kernel)(*arguments), plain)
        return plain

    random = np.random.default_rng(0)
    cumulative = random.uniform(1, 9, (6, 5, 5)) * random.choice([-1, 0, *[1] * 6], (6, 5, 5))
    links, ahead = random.random((6, 5, 4)) < 0.5, random.choice([0, 0.25, 1, 1], (5, 5))
    steps, given = random.uniform(0.9, 2, (6, 5)), np.array([2, 1, np.nan, np.nan, 0])
    projected = both(mack_errors.project, cumulative[:, :, 0].copy(), steps, ahead)
    sums = both(mack_errors.link_spreads, cumulative, links, np.array([1.0, 0, 2, 1]))[2]
    sigmas = both(mack_errors.sigmas_squared, sums, given, np.array([False, False, False, True]))
    assert np.isfinite(both(mack_errors.variances, projected, steps, ahead, sigmas, sigmas / 9)[3]).any()  # fmt: skip


def test_a_triangle_has_the_same_digits_alone_as_among_others():
    tables = {
        f"{first}/{seed}": cells(upper(mack_square(seed, size)), first, premium=100.0 + seed)
        for seed, (size, first) in enumerate([(12, 12), (5, 12), (12, 12), (12, 12), (5, 3)])
    }
    tables["12/3"] = tables["12/3"].drop(index=14)
    for seed in (5, 6):
        young = tables[f"young/{seed}"] = cells(upper(mack_square(seed, 5)))
        young.loc[young["origin_month"] + young["development"] == 12 * 2006, "development"] -= 6
    table = pd.concat(own.assign(segment=name) for name, own in tables.items())
    models = plain_models(table.sample(frac=1, random_state=0), None)
    assert [name for name, _ in models] == sorted(tables)
    for (name, _), model in models.items():
        alone = Mack(ChainLadder(arrange(tables[name], None)))
        assert model.std_error == alone.std_error > 0
        np.testing.assert_equal(*((m.ladder.projected, m.variances, m.ladder.triangle.premiums) for m in (model, alone)))  # fmt: skip


def test_no_simulation_depends_on_the_number_of_threads(monkeypatch):
    def figures(cores):
        monkeypatch.setattr(threads, "cores", lambda: cores)
        cover = Cover("xl", Layer(15, 20, 5), Clauses(Reinstatements(2, (1.0,))))
        price = simulated([Generator("g", Frequency(4), Gpd(10, 8, 0.3))], cover, 20_000, 1)
        totals = project(cells(upper(mack_square(1, 6))), "odp_bootstrap", paths=12_000)["totals"]
        return price.mean, price.reinstatement_factor, price.figures, totals.to_json(double_precision=15)  # fmt: skip

    assert figures(1) == figures(3)


@pytest.mark.parametrize(
    ("count", "law"),
    [(Frequency(2.5), stats.poisson(2.5)), (Frequency(70, 1.5), stats.nbinom(1.5, 1.5 / 71.5))],
)
def test_simulated_years_of_total_losses_follow_their_count(count, law):
    cover = Cover("xl", Layer(0, 1), Clauses(Reinstatements(rates=(0.5,))))
    found = simulated([Generator("g", count, Above(0, Pareto(1, 2)))], cover, 20_000, 1)
    assert found.mean == pytest.approx(law.mean(), abs=4 * law.std() / 20_000**0.5)
    assert found.sd == pytest.approx(law.std(), rel=0.04)
    assert law.ppf(0.993) <= found.figures["q995"] <= law.ppf(0.997)
    assert found.reinstatement_factor == pytest.approx(found.mean / 2)
