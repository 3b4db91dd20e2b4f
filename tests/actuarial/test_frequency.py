import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from treatyline.actuarial.losses.frequency import ClaimCounts, Frequency

COUNTS = np.arange(160)


def scipy_law(count):
    if math.isinf(count.size):
        return stats.poisson(count.mean)
    return stats.nbinom(count.size, count.size / (count.size + count.mean))


def joint_law(count, reported, late):
    """P(k reported, j late), from the ultimate count split at random: no conjugacy is used."""
    ultimate = scipy_law(count).pmf(COUNTS)
    k, j, n = np.arange(8)[:, None, None], COUNTS[None, :60, None], COUNTS[None, None, :]
    split = stats.binom.pmf(k, n, reported) * stats.binom.pmf(
        j, np.maximum(n - k, 0), late / (1 - reported)
    )
    return (split * ultimate).sum(axis=2)


@pytest.mark.parametrize(
    "generators",
    [
        [Frequency(2.4)],
        [Frequency(2.4, 2.5)],
        [Frequency(1.5), Frequency(2.0, 1.5)],
        [Frequency(0.7, 0.8), Frequency(1.2), Frequency(2.0, 3.0), Frequency(0.4, 6.0)],
    ],
)
@pytest.mark.parametrize("known", [0, 1, 4])
def test_late_counts_equal_brute_force_bayes(generators, known):
    laws = [joint_law(count, reported=0.3, late=0.5) for count in generators]
    # Each generator's claims get their own fixed cost, so that a wrong split would show.
    costs = np.arange(1, len(generators) + 1)
    total = np.zeros(1024)
    for split in itertools.product(range(known + 1), repeat=len(generators)):
        if sum(split) == known:
            law = np.ones(1)
            for joint, k, cost in zip(laws, split, costs, strict=True):
                law = np.convolve(law, np.kron(joint[k], np.eye(cost)[0]))
            total[: len(law)] += law
    total /= total.sum()
    amounts = np.arange(1024)
    mean = total @ amounts

    counts = ClaimCounts(tuple(generators), share=0.5, reported=known, reported_share=0.3)
    circle = np.exp(-2j * np.pi * np.arange(513) / 1024)
    assert np.fft.irfft(counts.pgf(circle ** costs[:, None])) == pytest.approx(total, abs=1e-12)
    assert counts.moments(costs, costs**2) == pytest.approx((mean, total @ (amounts - mean) ** 2))


def test_thinning_equals_the_binomial_series():
    count = Frequency.from_moments(5, 15)
    assert scipy_law(count).stats() == pytest.approx((5, 15))
    series = stats.binom.pmf(COUNTS[:20, None], COUNTS, 0.3) @ scipy_law(count).pmf(COUNTS)
    assert scipy_law(count.thinned(0.3)).pmf(COUNTS[:20]) == pytest.approx(series)


@given(st.floats(0.1, 6), st.floats(0.5, 20), st.floats(0.05, 0.95))
def test_reported_and_late_claims_average_to_the_priced_count(mean, size, share):
    count = Frequency(mean, size)
    law = scipy_law(count.thinned(share))
    reported = np.arange(int(law.isf(1e-10)) + 1)
    late = [ClaimCounts((count,), 1 - share, k, share).mean for k in reported]
    assert law.pmf(reported) @ (reported + late) == pytest.approx(mean)


@pytest.mark.parametrize("reported_share", [0, 0.01])
def test_far_more_claims_than_expected_go_to_the_generator_that_can_explain_them(reported_share):
    counts = ClaimCounts((Frequency(1.0), Frequency(1.0, 2.0)), 0.5, 900, reported_share)
    # The Poisson generator takes about (2 + p) of the 900, whatever their number.
    size = 2 + 900 - (2 + reported_share)
    assert counts.mean == pytest.approx(0.5 + size * 0.5 / (2 + reported_share), rel=1e-4)
