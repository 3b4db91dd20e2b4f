"""A construction cover's nested simulation: its coherence, its scenarios, and a challenger."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import stats

from treatyline.actuarial import Floats
from treatyline.actuarial.construction.risk import Risk
from treatyline.actuarial.validation.verdicts import Verdict, graded

_BLOCK = 2000
_FEWEST_SCENARIOS = 20


def coherence(risk: Risk, published: Floats) -> Verdict:
    """On every path, the opening years must hold all that the manifestation years do.

    Args:
        published: The PSAP and PSNEM together, on each path that the close stored.
    """
    model, gaps = risk.cover.manifestations, []
    prior = model.shares[risk.cover.cube.is_prior, : len(model.manifested)].sum(axis=0)
    drawn = risk.manifested(one_year=False)
    for start in range(0, drawn.shape[1], _BLOCK):
        years = drawn[:, start : start + _BLOCK]
        latest = model.cumulative(years)[np.arange(len(model.last)), np.maximum(model.last, 0)]
        whole = years.sum(axis=0)
        gaps.append((np.nansum(latest, axis=0) + prior @ years - whole) / np.maximum(abs(whole), 1))
    total = risk.net(one_year=False).total
    gap = float(np.abs([*np.concatenate(gaps), *((total - published) / abs(total).max())]).max())
    return Verdict(
        "coherence",
        f"{risk.cover.cube.name}, PSAP against PSNEM",
        "pass" if gap <= 1e-9 else "fail",
        gap,
        "a relative gap of at most 1e-9",
        f"On {len(total):,} paths, the opening years' manifested claims are set against the "
        "manifestation years', and their reserve against the stored one.",
    )


def challenger(risk: Risk) -> Iterator[Verdict]:
    """Mack's model on each of the two triangles apart, with their errors wholly dependent."""
    cover, model = risk.cover, risk.cover.manifestations
    both = cover.claims.selected.study.model, model.study.model
    paid = cover.total("paid").sum()
    mean = both[0].ladder.ultimates.sum() + (both[1].ladder.ultimates - model.latest).sum() - paid
    for horizon, own, spread in (
        ("at ultimate", risk.ultimate, sum(mack.std_error for mack in both)),
        ("at one year", risk.one_year, sum(mack.one_year_error() for mack in both)),
    ):
        total = own.manifested + own.psnem - paid
        gaps = total.mean() / mean - 1, total.std() / spread - 1 if spread else math.nan
        yield Verdict(
            "alternative",
            f"{cover.cube.name} {horizon}",
            graded(float(np.max(np.abs(gaps) / [0.05, 0.25])), 1),
            gaps[0],
            "mean within 5% and spread within 25%; fails beyond twice that",
            f"Against two Chain Ladders added up, the gross nested model's mean is {gaps[0]:+.1%} "
            f"and its spread {gaps[1]:+.0%}.",
        )


def scenario_tests(name: str, rates: Floats) -> Iterator[Verdict]:
    """Take scenarios by years, in the order of their names."""
    logs = np.log1p(rates).sum(axis=1)
    if len(logs) < _FEWEST_SCENARIOS or not np.ptp(logs):
        return
    first, rest = np.split(logs, [len(logs) // 4])
    for what, test, said in (
        ("are normal", stats.jarque_bera(logs), "Jarque-Bera, on the log of the last index."),
        ("are alike", stats.ks_2samp(first, rest), "The first quarter of them against the rest."),
    ):
        p_value = float(test.pvalue)
        verdict, subject = "pass" if p_value >= 0.05 else "fail", f"the scenarios of {name} {what}"
        yield Verdict("assumptions", subject, verdict, p_value, "holds at 5%", said)
