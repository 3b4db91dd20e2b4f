"""What `treatyline fit` prints for a terminal."""

import math
from typing import Any

import pandas as pd

from treatyline.actuarial.calibration.laws import records
from treatyline.actuarial.calibration.standalone import FileFit
from treatyline.actuarial.calibration.tables import LEVELS
from treatyline.reports.figures import MISSING, amount
from treatyline.reports.text import aligned

_FIT = ["law", "estimator", "scale", "shape", "log_likelihood", "aic", "ks", "ad", "p_value"]
_COUNTS = {
    "frequency_law": "Law",
    "frequency_mean": "Mean",
    "frequency_variance": "Variance",
    "frequency_error": "Relative error of the mean",
    "dispersion_p_value": "Dispersion test, p-value",
    "likelihood_ratio": "Likelihood ratio of the negative binomial",
    "trend": "Trend a year",
    "trend_p_value": "Trend, p-value",
}


def figure(value: Any) -> str:
    """Show six significant digits, and every digit before the point."""
    if pd.isna(value):
        return MISSING
    if not isinstance(value, float):
        return str(value)
    digits = math.floor(math.log10(abs(value))) + 1 if value else 1
    text = amount(value, min(max(6 - digits, 0), 8))
    return text.rstrip("0").rstrip(".") if "." in text else text


def caveats(fitted: FileFit) -> list[str]:
    said = []
    for row in records(fitted.calibration.summaries):
        if row["status"] == "failed":
            said.append(f"{row['reason'][0].upper()}{row['reason'][1:]}.")
        elif row["reason"]:
            said.append(f"{row['generator_id']}: {row['reason']}.")
    return said


def print_fits(fitted: FileFit) -> None:
    calibration = fitted.calibration
    for summary in records(calibration.summaries.query("status != 'failed'")):
        name = summary["generator_id"]
        fits, years = (
            records(f[f["generator_id"] == name]) for f in (calibration.fits, calibration.years)
        )
        print(f"{name}: {summary['large_losses']:,} losses above {summary['threshold']:,.10g}")
        _print_severity(summary, fits)
        if fitted.dated:
            print(f"Losses a year, as if in {summary['money_year']}")
            print(aligned([[label, figure(summary[key])] for key, label in _COUNTS.items()]))
            _print_table(["year", "large_losses", "as_if_losses"], years)
        else:
            print("The file has no year or date, so there is no frequency.\n")


def _print_severity(summary: dict[str, Any], fits: list[dict[str, Any]]) -> None:
    _print_table([*_FIT, "selected"], [f | {"selected": "*" * f["selected"]} for f in fits])
    seen = {level: summary[f"empirical_{level}"] for level in LEVELS}
    empirical = seen | {"law": "empirical", "estimator": "", "overall_q995": ""}
    _print_table(["law", "estimator", *LEVELS, "overall_q995"], [empirical, *fits], first=False)
    for fit in fits:
        if fit["body"]:
            scale, shape = figure(fit["body_scale"]), figure(fit["body_shape"])
            body = f"a {fit['body']} body of scale {scale} and shape {shape}"
            tail = f"{fit['tail_share']:.1%} of losses above {figure(fit['tail_threshold'])}"
            print(f"spliced: {body}, and a gpd tail for the {tail}.")
        if fit["reason"] and None in (fit["aic"], fit["p_value"]):
            print(f"{fit['law']} {fit['estimator']}: {fit['reason']}.")
        if fit["selected"] and fit["infinite"]:
            print(f"The {fit['infinite']} of the selected law is infinite.")
    print(f"Selected: {summary['law']}, as {summary['choice']}.\n")


def _print_table(columns: list[str], rows: list[dict[str, Any]], first: bool = True) -> None:
    lines = aligned([columns, *([figure(row[name]) for name in columns] for row in rows)])
    print("\n" * first + lines, end="\n\n")


def print_tail_estimates(estimates: pd.DataFrame) -> None:
    lines = [[name, *map(figure, column.tolist())] for name, column in estimates.items()]
    lines[2][1:] = [f"{threshold:,.10g}" for threshold in estimates["threshold"]]
    print(aligned(lines))
