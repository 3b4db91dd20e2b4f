"""The other packages, each by its fastest route. It runs in their environment."""

import math
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import cases
import numpy as np
from cases import COUNT, LAYER, SCALE, SHAPE, THRESHOLD, UNIT, Entry, Terms

_STEPS = (1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128)


def prospicio_mack(data: Path, _: Any, from_table: bool = False) -> Entry:
    """Its batch stops at a triangle that it cannot fit, so those are taken out beforehand."""
    from prospicio import reserving

    method, table, accepted = reserving.Mack(sigma_interpolation="mack"), cases.paid_cells(data), []

    def build(rows: Any) -> Any:
        return reserving.Triangle.from_frame(rows, "origin", "development", "value", keys="segment")

    for name, rows in table.groupby("segment"):
        with suppress(ValueError):
            method.fit(build(rows), "value")
            accepted.append(name)
    table = table[table["segment"].isin(accepted)]
    triangles = build(table)

    def answer(fit: Any) -> dict[str, Any]:
        return {r.segment: (r.reserve, r.standard_error) for r in fit.totals_frame().itertuples()}

    return Entry(lambda: method.fit(build(table) if from_table else triangles, "value"), answer)


def chainladder_mack(data: Path, _: Any, from_table: bool = False) -> Entry:
    import chainladder as cl

    table = cases.paid_cells(data)
    table["year"] = table["origin"] + table["development"] // 12 - 1

    def build() -> Any:
        return cl.Triangle(table, "origin", "year", "value", "segment", cumulative=True)

    def run() -> tuple[Any, Any]:
        developed = cl.Development(sigma_interpolation="mack").fit_transform(
            build() if from_table else triangles
        )
        model = cl.MackChainladder().fit(developed)
        return model, model.total_mack_std_err_

    def answer(result: tuple[Any, Any]) -> dict[str, Any]:
        reserves = np.nansum(result[0].ibnr_.values, axis=(1, 2, 3))
        pairs = zip(reserves, np.ravel(result[1]), strict=True)
        return dict(zip(triangles.index["segment"], pairs, strict=True))

    triangles = build()
    return Entry(run, answer)


prospicio_mack_from_table = partial(prospicio_mack, from_table=True)
chainladder_mack_from_table = partial(chainladder_mack, from_table=True)


def reservingmodels_odp(data: Path, _: Any) -> Entry:
    from reservingmodels import BootstrapODP

    square = cases.taylor_ashe(data).pivot(index="origin", columns="development", values="value")

    def run() -> tuple[float, ...]:
        law = BootstrapODP.fit(square).reserve_distribution(cases.PATHS, 1)
        return law.mean(), law.prediction_error(), law.quantile(0.995)

    return Entry(run)


def prospicio_odp(data: Path, _: Any) -> Entry:
    from prospicio import reserving

    triangle = reserving.Triangle.from_frame(
        cases.taylor_ashe(data), "origin", "development", "value"
    )

    def run() -> tuple[float, ...]:
        law = reserving.OdpBootstrap(cases.PATHS).fit(triangle, "value").reserves
        return law.mean(), math.sqrt(law.variance()), law.quantile(0.995)

    return Entry(run)


def chainladder_odp(*_: Any) -> Entry:
    """All the paths at once would take several gigabytes."""
    import chainladder as cl

    triangle, part = cl.load_sample("genins"), 0.1

    def run() -> tuple[float, ...]:
        sampler = cl.BootstrapODPSample(n_sims=int(part * cases.PATHS), random_state=1)
        reserves = cl.Chainladder().fit(sampler.fit_transform(triangle)).ibnr_.sum("origin").values
        return reserves.mean(), reserves.std(), np.quantile(reserves, 0.995)

    return Entry(run, part=part)


def proteus_years(*_: Any) -> Entry:
    """It draws only the losses above the retention, as Treatyline does."""
    from pal import config, contracts, distributions
    from pal.frequency_severity import FrequencySeverityModel

    count, scale = cases.above(LAYER.retention)
    config.n_sims = cases.YEARS
    config.rng = np.random.default_rng(1)

    def run() -> tuple[float, ...]:
        severity = distributions.GPD(SHAPE, scale, LAYER.retention)
        losses = FrequencySeverityModel(distributions.Poisson(count), severity).generate()
        rates = [1.0] * LAYER.reinstatements
        cover = contracts.XoL("", LAYER.limit, LAYER.retention, 1.0, rates, LAYER.aal, LAYER.aad)
        premium = cover.apply(losses).reinstatement_premium.mean()
        return cover.summary["mean"], cover.summary["std"], premium

    return Entry(run)


def _gemact(terms: Terms, **method: Any) -> Any:
    import twiggy
    from gemact import lossmodel

    twiggy.emitters.clear()
    layer = lossmodel.Layer(
        terms.limit,
        terms.retention,
        aggr_deductible=terms.aad,
        n_reinst=terms.reinstatements,
        reinst_percentage=1,
    )
    return lossmodel.LossModel(
        lossmodel.Severity("genpareto", {"c": SHAPE, "scale": SCALE, "loc": THRESHOLD}),
        lossmodel.Frequency("poisson", {"mu": COUNT}, THRESHOLD),
        lossmodel.PolicyStructure(layer),
        **method,
    )


def gemact_years(*_: Any) -> Entry:
    part = 0.1

    def run() -> tuple[float, ...]:
        years = int(part * cases.YEARS)
        model = _gemact(LAYER, aggr_loss_dist_method="mc", n_sim=years, random_state=1)
        return model.mean(), model.std(), model.mean() / model.pure_premium_dist[0] - 1

    return Entry(run, part=part)


def _on_least_grids(
    mean: Callable[..., float], grids: Callable[[Terms], Iterable[Any]], exact: Any, count: int
) -> Entry:
    """Each layer has the first grid that meets the tolerance. Finding it is not timed."""

    def least(terms: Terms, wanted: float) -> Any:
        for grid in grids(terms):
            if abs(mean(*terms, *grid) / wanted - 1) < cases.TOLERANCE:
                break
        return (*terms, *grid)

    layers = cases.layers()
    tasks = [least(*pair) for pair in zip(layers[:count], exact, strict=False)]
    return Entry(lambda: [mean(*task) for task in tasks], part=count / len(layers))


def prospicio_fft(_: Path, exact: Any, method: str = "fft") -> Entry:
    """The grid ends where the cover does. Its towers would also compound the gross loss."""
    from prospicio import aggregate
    from prospicio.distributions import GeneralizedPareto, Grid, Poisson

    compound = getattr(aggregate, method)

    def mean(retention: float, limit: float, aad: float, reinstatements: int, step: float) -> float:
        (count, scale), aal = cases.above(retention), limit * (reinstatements + 1)
        claim = Grid.local_moment(GeneralizedPareto(SHAPE, scale), step, round(limit / step) + 1)[0]
        return compound(Poisson(count), claim, round((aad + aal) / step) + 1)[0].layer(aal, aad)

    return _on_least_grids(mean, lambda _: ((UNIT / n,) for n in range(1, 200)), exact, 1000)


prospicio_panjer = partial(prospicio_fft, method="panjer")


def gemact_fft(_: Path, exact: Any) -> Entry:
    def mean(
        retention: float, limit: float, aad: float, count: int, nodes: int, steps: int
    ) -> float:
        grid = {"n_aggr_dist_nodes": nodes, "n_sev_discr_nodes": steps + 1}
        terms = Terms(retention, limit, aad, count)
        return _gemact(terms, aggr_loss_dist_method="fft", **grid).mean()

    def grids(terms: Terms) -> list[tuple[int, int]]:
        # Its grid must hold the whole tail.
        steps = [round(n * terms.limit / UNIT) for n in _STEPS[3:]]
        return sorted((max(256, limits * n), n) for n in steps for limits in (8, 12, 16))

    return _on_least_grids(mean, grids, exact, 20)


def aggregate_fft(_: Path, exact: Any) -> Entry:
    from aggregate import Aggregate

    def mean(retention: float, limit: float, aad: float, reinstatements: int, step: float) -> float:
        (count, scale), aal = cases.above(retention), limit * (reinstatements + 1)
        law = {"sev_name": "genpareto", "sev_a": SHAPE, "sev_scale": scale, "freq_name": "poisson"}
        total = Aggregate("layer", exp_en=count, exp_attachment=0, exp_limit=limit, **law)
        total.update(math.ceil(math.log2((aad + aal) / step + 1)), step, padding=2)
        return aal - (aal - np.clip(total.xs - aad, 0, aal)) @ total.agg_density

    return _on_least_grids(mean, lambda _: ((UNIT / n,) for n in _STEPS), exact, 20)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cases.serve(globals())
