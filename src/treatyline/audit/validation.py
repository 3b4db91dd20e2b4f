"""Every validation test of a published close: those that it stored, and the costly ones."""

import logging
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from treatyline import rebuild
from treatyline.actuarial import NotComputable
from treatyline.actuarial.construction.book import covers_of, scenario_rates
from treatyline.actuarial.construction.risk import Risk
from treatyline.actuarial.validation import backtests, covers
from treatyline.actuarial.validation.stresses import Exposed, stress_tests, worst_paths
from treatyline.actuarial.validation.verdicts import Verdict, untestable
from treatyline.audit import reruns
from treatyline.audit.catalogue import TESTS
from treatyline.audit.verification import Verification
from treatyline.book.database import records, run
from treatyline.book.stored import Published

Json = dict[str, Any]
_progress = logging.getLogger("treatyline.progress")
_PAYMENTS = """select years_ahead, sum(amount order by amount) from (
        select years_ahead, reserve as amount from marts.cash_flows
        union all
        select years_ahead, amount from marts.segment_cash_flows
        where segment not in (select lob from intermediate.int_layers))
    group by all"""
_EXPOSED = """select
    (select sum(recoveries + psnem * recovery_rate / (1 - recovery_rate))
        from marts.construction_reserves where recovery_rate < 1),
    (select sum(premium) from (
        select uw_year as year, lob as line, premium * earned_share as premium
        from marts.treaty_reconciliation
        join (select treaty_id, uw_year, layer, earned_share from marts.treaty_reserves)
            using (treaty_id, uw_year, layer)
        union all
        select cast(left(origin, 4) as integer), segment, premium from marts.triangle_origins
        semi join (select segment, basis as measure from marts.reserve_risk)
            using (segment, measure)
        where method = 'mack' and segment not in (select lob from intermediate.int_layers)
        union all
        select opening_year, segment, premium from marts.construction_openings)
        where year > (select year(quarter_end) - 3 from raw.close)),
    (select sum(mean) from marts.construction_ranges
        where item = 'new_year' and horizon = 'one_year')"""


def run_tests(close: Published, replay: Verification) -> list[Json]:
    """A close that has been altered is tested no further."""
    found = [_replay(replay)._asdict()]
    if not replay.altered:
        found += records(
            close.connection, "from marts.validation_tests where subject <> 'the close'"
        )
        found += (verdict._asdict() for verdict in _costly(close))
        stored = records(
            close.connection, "from marts.validation_tests where subject = 'the close'"
        )
        found += [row for row in stored if row["test"] not in {own["test"] for own in found}]
    query = (
        "select subject, min(reason) from raw.acceptances where name = 'validation' group by all"
    )
    accepted = {} if replay.altered else dict(run(close.connection, query))
    for row in found:
        is_doubted = row["verdict"] in ("warn", "fail") and row["test"] not in (
            "replay",
            "findings",
        )
        reason = accepted.get(f"{row['test']}: {row['subject']}") if is_doubted else None
        row["accepted_reason"] = reason
        row["blocks"] = row["verdict"] == "fail" and TESTS[row["test"]].blocks and not reason
        for name in ("statistic", "scr_impact"):
            is_known = row.get(name) is not None and math.isfinite(row[name])
            row[name] = float(row[name]) if is_known else None
    return sorted(found, key=lambda row: list(TESTS).index(row["test"]))


def _replay(found: Verification) -> Verdict:
    said = [*found.altered, *([found.stopped] if found.stopped else [])]
    said += [f"{one.mart} differs: {one.examples[0]}" for one in found.differing[:5]]
    said = said or [f"Every file has its hash, and all {found.compared} marts are the same"]
    evidence, verdict = ". ".join([*said, *found.software]) + ".", "pass" if found.holds else "fail"
    return Verdict("replay", "the close", verdict, len(found.differing), "no difference", evidence)


def _costly(close: Published) -> Iterator[Verdict]:
    modules = dict(run(close.connection, "select module, amount from marts.scr where amount > 0"))
    base = reruns.Reserves(close)
    _progress.info("Trying other seeds")
    yield from reruns.stability(base)
    _progress.info("Trying other settings and judgements")
    yield from reruns.sensitivities(base)
    if "scr" in modules:
        yield from reruns.formula_sensitivities(close, modules["scr"])
    _progress.info("Back-testing and stressing")
    yield from _covers(close)
    [cells], options = close.read(rebuild.CELLS), rebuild.triangle_options(close)
    for (segment, measure), own in cells.groupby(["segment", "measure"]):
        if segment in base.positions and base.positions[segment].basis == measure:
            yield from backtests.triangle_backtest(own, close.quarter.end_month, options)
    losses = np.sum([*base.losses.values()], axis=0) if base.capital > 0 else None
    if not (shocks := exposed(close).shocks()):
        yield untestable("stress", "the close", "it has no reserve that a shock acts on")
    scr, own_funds = modules.get("scr", base.capital), modules.get("own_funds", math.nan)
    yield from stress_tests(shocks, scr, own_funds, losses)
    if losses is not None:
        yield worst_paths(base.losses)


def exposed(close: Published) -> Exposed:
    flows = dict(run(close.connection, _PAYMENTS))
    payments = np.array([flows.get(year + 1, 0.0) for year in range(max(flows, default=0))])
    [amounts] = run(close.connection, _EXPOSED)
    return Exposed(payments, *(float(amount or 0) for amount in amounts))


def _covers(close: Published) -> Iterator[Verdict]:
    claims, premiums, selections, scenarios = close.read(*rebuild.COVER_INPUTS)
    paths, totals = close.read("results.cover_paths", "results.cover_totals")
    basis = rebuild.construction_basis(close)
    for cover in covers_of(claims, premiums, selections, basis.options):
        name, risk = cover.cube.name, Risk(cover, basis.is_full, basis.inflation)
        own = paths[paths["segment"] == name].sort_values("path")
        try:
            if own.empty:
                raise NotComputable("it has no simulation")
            yield covers.coherence(risk, (own["psap"] + own["psnem"]).to_numpy())
            yield from covers.challenger(risk)
        except NotComputable as reason:
            yield untestable("alternative", name, reason)
        [total] = totals[totals["segment"] == name].itertuples()
        for what, scr in (("kappa", total.scr_with_kappa), ("inflation", total.scr_with_inflation)):
            if not math.isnan(scr):
                yield reruns.moves(
                    f"{name} with {what}", "cover's capital", total.one_year_scr, scr
                )
        if (rates := scenario_rates(scenarios, name)) is not None:
            yield from covers.scenario_tests(name, rates)
        cells, written = (table[table["segment"] == name] for table in (claims, premiums))
        yield from backtests.cover_backtest(cells, written, basis.options)
