"""A close's exposure to each reinsurer: next year's, the run-off's, and their default."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import LEVEL, Floats, floats, sampling, typed_frame
from treatyline.actuarial.capital.counterparty import credit_step, default_chances
from treatyline.actuarial.capital.regime import Basis, Regime, first_of
from treatyline.actuarial.exposure.default import Defaults, Security
from treatyline.actuarial.exposure.portfolio import Portfolio
from treatyline.actuarial.exposure.recoveries import quota_share_sigma
from treatyline.actuarial.exposure.run_off import HORIZON, Holdings, Shock, cohorts
from treatyline.actuarial.exposure.underwriting import LEVELS, Underwriting, tail_table
from treatyline.actuarial.outward.items import flow_matrix

_NEAR_LIMIT = 0.9


_ID = {"reinsurer_id": "str"}
COLUMNS = {
    "reinsurers": _ID
    | floats("pd", "expected_recoveries", "treaty_recoveries", "var995", "var995_low")
    | floats("var995_high", "tvar995", "tvar995_error", "var995_independent", "var995_split")
    | floats("ceded_reserves", "unearned_premium", "runoff_exposure", "runoff_collateral")
    | floats("underwriting_collateral", "runoff_tax_rate", "underwriting_tax_rate")
    | floats("net_exposure", "utilisation")
    | dict.fromkeys(("correlation_effect", "flags", "reason"), "str"),
    "quantiles": _ID | floats("level", "correlated", "independent"),
    "contracts": {"fac_id": "str"}
    | floats("hit_probability", "var995", "simulated", "low", "high"),
    "tests": dict.fromkeys(("test", "subject", "verdict"), "str")
    | floats("exact", "simulated", "low", "high")
    | {"contracts": "Int32"},
    "projections": {"shock": "str", **_ID, "years_ahead": "int32"}
    | floats("runoff_exposure", "extra", "net_exposure", "utilisation"),
    "cohorts": {"shock": "str", "cohort": "int32", "years_ahead": "int32"} | floats("amount"),
    "defaults": _ID
    | floats("expected_loss", "var995", "var995_error", "tvar995", "capital")
    | {"reason": "str"},
    "default_years": _ID | {"year": "int32"} | floats("loss"),
}


def portfolio_of(
    fac: pd.DataFrame, contracts: pd.DataFrame, reinsurers: list[str], multiple: float, drop: bool
) -> Portfolio:
    own = contracts[contracts["in_scope"] & ~(contracts["is_outlier"] & drop)]
    own = own.assign(expected_loss=own["premium"] * own["next_share"] * own["loss_ratio"])
    shares = fac[["fac_id", "reinsurer_id"]].assign(share=fac["ceded_share"] * fac["share"])
    return Portfolio.of(own.merge(shares, on="fac_id"), reinsurers, quota_share_sigma(multiple))


def shocks_of(rows: pd.DataFrame) -> list[Shock]:
    def term(value: Any, blank: Any) -> Any:
        return blank if pd.isna(value) else value

    return [
        Shock(
            row.shock,
            row.kind,
            row.value,
            term(row.first_cohort, 1 if row.kind == "loss_ratio" else 0),
            term(row.last_cohort, math.inf),
            term(row.after_years, 0),
            row.fraction,
            term(row.currency, None),
            row.catch_up,
        )
        for row in rows.itertuples()
    ]


@dataclass(frozen=True, eq=False)
class Exposure:
    """`ceded` has the columns of `outward.items`, and a `tax_rate`.

    Attributes:
        earlier_ratings: By reinsurer, at the previous close.
        cover_lacks: By outward cover, why its simulated years are not known.
    """

    underwriting: Underwriting
    reinsurers: pd.DataFrame
    ceded: pd.DataFrame
    collateral: pd.DataFrame
    regime: Regime
    earlier_ratings: pd.Series
    cover_lacks: Sequence[str | None] = ()

    @cached_property
    def names(self) -> pd.Index:
        return pd.Index(self.reinsurers["reinsurer_id"])

    def _sums(self, rows: pd.DataFrame, amounts: Any) -> Floats:
        places = self.names.get_indexer(rows["reinsurer_id"])
        return np.bincount(places, np.asarray(amounts, float), len(self.names)).astype(float)

    @cached_property
    def _owed(self) -> pd.DataFrame:
        return self.ceded.assign(reserve=self.ceded["outstanding"] + self.ceded["ibnr"])

    @cached_property
    def run_off(self) -> Floats:
        return self._sums(self._owed, self._owed["reserve"] + self._owed["unearned_premium"])

    @cached_property
    def security(self) -> Security:
        items = self.collateral
        values = items["market_value"] * (1 - items["haircut"])
        return Security(
            self._sums(items, values * (items["secures"] == "run_off")),
            self._sums(items, values * (items["secures"] == "underwriting")),
            self.reinsurers["recovery_rate"].to_numpy(float),
        )

    @cached_property
    def taxes(self) -> tuple[Floats, Floats]:
        """Each is the ceding entities' rate, weighed by what they are owed or expect."""
        rows = self._owed
        expected = rows["year_loss"].where(rows["cover_id"].notna(), rows["earned_next"])

        def rate(amounts: pd.Series) -> Floats:
            weights = amounts.fillna(0.0).clip(lower=0) + 1e-9
            return self._sums(rows, weights * rows["tax_rate"]) / (
                self._sums(rows, weights) + 1e-300
            )

        return rate(rows["reserve"] + rows["unearned_premium"]), rate(expected)

    @cached_property
    def _is_unsimulated(self) -> Any:
        return np.array([bool(lacks) for lacks in self._cover_lacks])

    @cached_property
    def _cover_lacks(self) -> list[list[str]]:
        panel = self.underwriting.treaties.panel
        return [
            [lack for lack, share in zip(self.cover_lacks, own, strict=True) if lack and share]
            for own in panel.T
        ]

    def _tails(self, totals: Floats) -> pd.DataFrame:
        tails = tail_table(totals)
        tails.loc[self._is_unsimulated] = math.nan
        return tails

    @cached_property
    def _correlated(self) -> pd.DataFrame:
        return self._tails(self.underwriting.totals)

    @cached_property
    def _independent(self) -> pd.DataFrame:
        return self._tails(self.underwriting.independent())

    @cached_property
    def _chances(self) -> tuple[Floats, list[Basis]]:
        return default_chances(self.regime, self.reinsurers)

    @cached_property
    def _lacks(self) -> list[list[str]]:
        """By reinsurer: why its net exposure is unknown."""
        found = [list(lacks) for lacks in self._cover_lacks]
        rows = self._owed[self._owed[["reserve", "unearned_premium"]].isna().any(axis=1)]
        for row in rows.itertuples():
            found[self.names.get_loc(row.reinsurer_id)].append(
                f"the FAC of {row.lob} has neither ceded_reserves nor a payment pattern"
                if pd.isna(row.cover_id)
                else f"{row.unit} has no reserve or no premium"
            )
        return found

    def _net(self, run_off: Floats) -> tuple[Floats, Floats]:
        net = self.security.net(run_off, self._correlated[LEVEL].to_numpy(), self.taxes)
        return net, net / self.reinsurers["appetite_limit"].to_numpy(float)

    def reinsurer_table(self, split: Floats | None) -> pd.DataFrame:
        own, apart, rows = self._correlated, self._independent, self._owed
        net, used = self._net(self.run_off)
        treaty = np.where(self._is_unsimulated, math.nan, self.underwriting.treaty_means)
        expected = self.underwriting.fac_means + treaty
        effects = [own["low"] > apart["high"], own["high"] < apart["low"], own["low"].notna()]
        unrated = (
            [f"its default probability lacks {lack}" for lack in basis.missing]
            for basis in self._chances[1]
        )
        return pd.DataFrame(
            {
                "reinsurer_id": self.names,
                "pd": self._chances[0],
                "expected_recoveries": expected,
                "treaty_recoveries": treaty,
                "var995": own[LEVEL],
                "var995_low": own["low"],
                "var995_high": own["high"],
                "tvar995": own["tvar"],
                "tvar995_error": own["tvar_error"],
                "var995_independent": apart[LEVEL],
                "var995_split": math.nan if split is None else self._tails(split)[LEVEL],
                "ceded_reserves": self._sums(rows, rows["reserve"]),
                "unearned_premium": self._sums(rows, rows["unearned_premium"]),
                "runoff_exposure": self.run_off,
                "runoff_collateral": self.security.run_off_collateral,
                "underwriting_collateral": self.security.underwriting_collateral,
                "runoff_tax_rate": self.taxes[0],
                "underwriting_tax_rate": self.taxes[1],
                "net_exposure": net,
                "utilisation": used,
                "correlation_effect": np.select(effects, ["up", "down", "flat"], np.array(None)),
                "flags": [
                    "; ".join(self._flags(*entry)) or None
                    for entry in zip(self.reinsurers.itertuples(), used, expected, strict=True)
                ],
                "reason": [
                    first_of([*lacks, *more], "; ") or None
                    for lacks, more in zip(self._lacks, unrated, strict=True)
                ],
            }
        )

    def _flags(self, reinsurer: Any, used: float, expected: float) -> Iterator[str]:
        if used >= _NEAR_LIMIT:
            yield f"it uses {used:.0%} of its limit"
        if not reinsurer.security_list and expected != 0:
            yield "it is off the security list, and covers next year"
        before, steps = self.earlier_ratings.get(reinsurer.reinsurer_id), []
        with self.regime.noting():
            steps = [credit_step(self.regime, rating) for rating in (before, reinsurer.rating)]
        if steps and steps[0] is not None and (steps[1] is None or steps[1] > steps[0]):
            yield f"it was rated {before} at the previous close"

    def quantile_table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "reinsurer_id": self.names.repeat(len(LEVELS)),
                "level": np.tile(LEVELS, len(self.names)),
                "correlated": self._correlated[list(LEVELS)].to_numpy().ravel(),
                "independent": self._independent[list(LEVELS)].to_numpy().ravel(),
            }
        )

    @cached_property
    def _holdings(self) -> Holdings:
        """As the book renews, its unearned premium stays level."""
        rows = self._owed
        left = 1 - np.cumsum(flow_matrix(rows["flows"], HORIZON), axis=1)[:, :HORIZON]
        unpaid = np.column_stack([np.ones(len(rows)), np.where(np.abs(left) < 1e-12, 0, left)])
        unearned = np.ones(unpaid.shape)
        amounts = np.concatenate(
            [
                rows["reserve"].where(~rows["is_renewal"], rows["year_loss"]),
                rows["unearned_premium"],
            ]
        )
        own = amounts != 0
        return Holdings(
            np.tile(self.names.get_indexer(rows["reinsurer_id"]), 2)[own],
            np.tile(rows["currency"].to_numpy(), 2)[own],
            np.tile(rows["is_renewal"].to_numpy(), 2)[own],
            amounts[own],
            np.vstack([unpaid, unearned])[own],
        )

    def projection_tables(self, shocks: Sequence[Shock]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """By reinsurer, and by cohort for the whole book."""
        by_name, by_cohort, base = [], [], None
        years, (cohort, year) = np.arange(HORIZON + 1), np.triu_indices(HORIZON + 1)
        for shock in (Shock(), *shocks) if len(self.names) else ():
            amounts = cohorts(self._holdings, shock, len(self.names))
            totals = amounts.sum(axis=0).T
            base = totals if base is None else base
            net, used = self._net(totals)
            columns = {"runoff_exposure": totals, "extra": totals - base}
            columns |= {"net_exposure": net, "utilisation": used}
            keys = {"shock": shock.name, "reinsurer_id": np.tile(self.names, len(years))}
            keys |= {"years_ahead": years.repeat(len(self.names))}
            by_name.append(pd.DataFrame(keys | {n: own.ravel() for n, own in columns.items()}))
            keys = {"shock": shock.name, "cohort": cohort, "years_ahead": year}
            by_cohort.append(pd.DataFrame(keys | {"amount": amounts.sum(axis=1)[cohort, year]}))
        return table("projections", *by_name), table("cohorts", *by_cohort)

    def default_tables(self, defaults: Defaults) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The loss by reinsurer and for all, and each default, in the treaties' years."""
        if not len(self.names):
            return table("defaults"), table("default_years")
        chances, bases = self._chances
        lacks = [lack for own in self._lacks for lack in own]
        lacks += [f"a default probability lacks {lack}" for own in bases for lack in own.missing]
        if lacks:
            reason = pd.DataFrame({"reason": [first_of(lacks, "; ")]})
            return table("defaults", reason), table("default_years")
        model = self.underwriting
        losses = defaults.losses(
            self.reinsurers["name"].tolist(),
            chances,
            self.security,
            self.run_off,
            model.totals,
            model.claims_factor,
        )
        total = losses.sum(axis=0)
        ordered, worst = np.sort(total), np.argsort(total, kind="stable")[-(model.years // 200) :]
        var, means = sampling.quantile(ordered, LEVEL), losses.sum(axis=1) / model.years
        parts = {"expected_loss": means, "tvar995": losses[:, worst].sum(axis=1) / len(worst)}
        whole = {name: [own.sum()] for name, own in parts.items()}
        whole |= {"var995": [var], "capital": [max(var - total.mean(), 0)]}
        whole |= {"var995_error": [sampling.quantile_error(ordered, LEVEL)]}
        each = losses.tocoo()
        years = {"reinsurer_id": self.names[each.row], "loss": each.data}
        years["year"] = model.treaty_years(model.dependence)[each.col]
        return (
            table(
                "defaults", pd.DataFrame(whole), pd.DataFrame({"reinsurer_id": self.names} | parts)
            ),
            table("default_years", pd.DataFrame(years)),
        )


def table(name: str, *frames: pd.DataFrame) -> pd.DataFrame:
    types = COLUMNS[name]
    typed = (frame.reindex(columns=list(types)).astype(types) for frame in frames)
    return pd.concat([typed_frame([], types), *typed], ignore_index=True)
