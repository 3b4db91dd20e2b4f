"""Write the synthetic book, with the truth that it was simulated from."""

import io
from collections import defaultdict
from pathlib import Path

from treatyline.actuarial.workers import spread_each
from treatyline.book.extracts import EXTRACTS, SETTINGS_FILE
from treatyline.demo import history, side_tables
from treatyline.demo.aviation import aviation_rows
from treatyline.demo.breaks import plant_breaks
from treatyline.demo.capital import capital_rows
from treatyline.demo.claims import advice_rows, reinstatement_rows, simulate_losses, true_layer_rows
from treatyline.demo.construction import construction_rows
from treatyline.demo.facultative import facultative_rows
from treatyline.demo.market import SEED, YEARS, Programme, programmes
from treatyline.demo.pricing import Row, TreatyYear
from treatyline.demo.proportional import proportional_rows
from treatyline.errors import WrongCall
from treatyline.reports.text import write_csv

QUARTER = "2025Q4"
Tables = dict[str, list[Row]]
_PROGRAMMES_AT_ONCE = 5
_SETTINGS = f"""\
# A synthetic book. No company, treaty or claim in it is real.
name = "Synthetic demo book"
currency = "EUR"
seed = {SEED}

[treaty_reserving]
ibner = true
credibility = true

[optimisation]
min_profitability = 0.095
max_var995 = 45_000_000
min_net_premium = 290_000_000
min_solvency_ratio = 1.5
group_cap = 0.25

[[accepted]]
check = "fac_placement"
subject = "FAC-00001"
reason = "The last line was declined, and the entity keeps that share"
"""
_TRUTH = """\
# The truth behind this synthetic book

A close never reads this folder. Amounts are in the treaty's currency.

- `losses.csv`: every loss above its generator's threshold, reported or not, with its final cost
  from the ground up.
- `layers.csv`: each xl layer's final cost at our share, split by whether its losses were advised,
  late or yet to occur at the end of 2025. `pricing_error` is the true frequency over pricing's.
- `construction.csv`: each opening year's final cost before recoveries, split by whether it had
  manifested at the end of 2025.
- `breaks.csv`: the faults planted in the extracts, and the check that should find each.
"""


def write_demo(
    folder: Path,
    scale: int = 1,
    seed: int = SEED,
    severity_spread: float = 0.0,
    with_outward: bool = True,
) -> None:
    """Write the book. A file that is already there with other content is never replaced."""
    extracts, truth = _simulate(programmes(scale, seed, severity_spread), scale, with_outward)
    files = {SETTINGS_FILE: _SETTINGS, "truth/README.md": _TRUTH}
    files |= {f"{EXTRACTS}/{name}.csv": _csv(rows) for name, rows in extracts.items()}
    files |= {f"truth/{name}.csv": _csv(rows) for name, rows in truth.items()}
    for name, text in files.items():
        if (folder / name).exists() and (folder / name).read_bytes() != text.encode():
            raise WrongCall(
                f"{folder / name} is not this demo's, and would be lost. Give a new folder, or "
                f"close this one as it is: treatyline close {folder} {QUARTER}"
            )
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())


def _simulate(market: list[Programme], scale: int, with_outward: bool) -> tuple[Tables, Tables]:
    extracts: Tables = defaultdict(list)
    truth: Tables = defaultdict(list)
    for found in spread_each(_programme_rows, market, _PROGRAMMES_AT_ONCE):
        for tables, own in zip((extracts, truth), found, strict=True):
            for name, rows in own.items():
                tables[name] += rows
    for table, row in proportional_rows():
        extracts[table].append(row)
    extracts["indices"] += history.index_rows()
    extracts["fx_rates"] += side_tables.rate_rows()
    extracts["patterns"] += side_tables.pattern_rows()
    extracts["triangles"] += side_tables.triangle_rows()
    extracts["selections"] += side_tables.selection_rows()
    extracts["booked_reserves"] += side_tables.booked_rows()
    for table, row in construction_rows():
        (truth["construction"] if table == "truth" else extracts[table]).append(row)
    if with_outward:
        for table, row in (*aviation_rows(), *facultative_rows(scale), *capital_rows(scale)):
            extracts[table].append(row)
        extracts["overrides"] += side_tables.override_rows()
        extracts["findings"] += side_tables.finding_rows()
    truth["breaks"] += plant_breaks(extracts)
    extracts["control_totals"] += side_tables.control_rows(extracts["premiums"], extracts["claims"])
    return extracts, truth


def _programme_rows(programme: Programme) -> tuple[Tables, Tables]:
    extracts: Tables = defaultdict(list)
    truth: Tables = defaultdict(list)
    for treaty in (TreatyYear(programme, year) for year in YEARS):
        losses = simulate_losses(treaty)
        advices = list(advice_rows(treaty, losses))
        extracts["treaties"] += treaty.treaty_rows()
        extracts["clauses"] += treaty.clause_rows()
        extracts["risk_profiles"] += treaty.profile_rows()
        extracts["generators"] += history.generator_rows(treaty)
        extracts["severity_quantiles"] += history.quantile_rows(treaty)
        extracts["losses"] += history.loss_rows(treaty, losses)
        extracts["exposures"] += history.exposure_rows(treaty)
        extracts["generator_map"] += treaty.map_rows()
        extracts["premiums"] += [*treaty.premium_rows(), *reinstatement_rows(treaty, advices)]
        extracts["claims"] += advices
        truth["layers"] += true_layer_rows(treaty, losses)
        truth["losses"] += [
            {
                "claim_id": loss.claim_id,
                "treaty_id": programme.treaty_id,
                "uw_year": treaty.year,
                "occurrence_date": loss.occurred,
                "first_known": loss.advised,
                "settled": loss.estimates[-1].on,
                "cost": loss.cost,
            }
            for loss in losses
        ]
    return extracts, truth


def _csv(rows: list[Row]) -> str:
    def plain(cell: object) -> object:
        return int(cell) if isinstance(cell, float) and cell.is_integer() else cell

    text = io.StringIO()
    header = list(dict.fromkeys(name for row in rows for name in row))
    write_csv(text, header, ([plain(row.get(name)) for name in header] for row in rows))
    return text.getvalue()
