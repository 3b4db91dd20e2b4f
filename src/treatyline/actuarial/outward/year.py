"""Next year's simulated losses and result, gross, ceded and net."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import LEVEL, Floats, floats, sampling, typed_frame
from treatyline.actuarial.outward.covers import Cover, premium_shares, scopes_of
from treatyline.actuarial.outward.programme import Losses, cede
from treatyline.actuarial.outward.sources import Model

_MEASURES = ("mean", "mean_error", "sd", "var995", "var995_error", "tvar995")
LINES = dict.fromkeys(("level", "lob", "basis"), "str") | dict.fromkeys(
    ("premium", "expenses", "attritional", *_MEASURES, "result"), "float64"
)
LINES |= {"reason": "str"}
COVERS = {"cover_id": "str", "uw_year": "int32", "type": "str", "step": "int32"} | dict.fromkeys(
    (
        *("retention", "limit", "share", "premium", "reinstatement_premium", "commission"),
        *(*_MEASURES, "attachment_probability", "exhaustion_probability"),
    ),
    "float64",
)
COVERS |= {"reason": "str"}
_ITEMS = ("premium", "reinstatement_premium", "expenses", "losses", "result")
STATEMENT = {"programme": "str", "position": "int32", "item": "str"}
STATEMENT |= floats("gross", "excess", "quota_share", "net")
COLUMNS = {"lines": LINES, "covers": COVERS, "statement": STATEMENT}
# The rates at which past covers respond to late claims need no more years than this.
_RATE_YEARS = 20_000


def floors(covers: Sequence[Cover], parts: pd.DataFrame) -> Floats:
    """Return, by part, the least event that any of these covers could pay."""
    retentions = [c.layer.retention if c.kind == "xl" else math.inf for c in covers]
    within = np.where(scopes_of(covers, parts), np.array(retentions)[:, None], math.inf)
    return within.min(axis=0, initial=math.inf)


def measures(sample: Floats) -> dict[str, float]:
    ordered, sd = np.sort(sample), float(sample.std())
    return {
        "mean": float(sample.mean()),
        "mean_error": sd / math.sqrt(len(sample)),
        "sd": sd,
        "var995": sampling.quantile(ordered, LEVEL),
        "var995_error": sampling.quantile_error(ordered, LEVEL),
        "tvar995": sampling.tail_mean(ordered, LEVEL),
    }


@dataclass(frozen=True, eq=False)
class Ceded:
    """Covers by years, and parts by years. `means` is covers by parts."""

    recoveries: Floats
    reinstatements: Floats
    losses: Floats
    costs: Floats
    means: Floats


@dataclass(frozen=True, eq=False)
class Year:
    model: Model
    losses: Losses
    covers: Sequence[Cover]

    @cached_property
    def gross(self) -> Floats:
        return self.losses.totals

    @cached_property
    def scopes(self) -> Any:
        return scopes_of(self.covers, self.model.parts)

    @cached_property
    def ceded(self) -> Ceded:
        parts, years = self.gross.shape
        by_cover, by_part = np.zeros((2, len(self.covers), years)), np.zeros((2, parts, years))
        means = np.zeros(self.scopes.shape)
        for recovery in cede(self.covers, self.scopes, self.losses):
            amounts = np.array([recovery.ceded.totals, recovery.reinstatement])
            by_cover[:, recovery.place] = amounts.sum(axis=1)
            by_part += amounts
            means[recovery.place] = amounts[0].mean(axis=1)
        return Ceded(by_cover[0], by_cover[1], by_part[0], by_part[1], means)

    @cached_property
    def shares(self) -> tuple[Floats, Floats]:
        """The parts of the premium that are ceded and given back, covers by parts."""
        gross = np.nan_to_num(self.model.parts["premium"].to_numpy())
        return premium_shares(self.covers, self.scopes, self.scopes @ gross)

    @cached_property
    def premiums(self) -> tuple[Floats, Floats]:
        """The premium ceded and the commission on it, covers by parts."""
        gross = self.model.parts["premium"].to_numpy()
        ceded, commissions = (np.where(share != 0, share * gross, 0.0) for share in self.shares)
        return ceded, commissions

    @property
    def net_costs(self) -> Floats:
        """What varies of the net result, parts by years."""
        return self.gross - self.ceded.losses + self.ceded.costs

    def late_rates(self, covers: Sequence[Cover]) -> Floats:
        """Return what each of a past year's covers would pay at 100% of what it sees, by part."""
        found = np.zeros((len(covers), len(self.model.parts)))
        if any(cover.kind == "xl" for cover in covers):
            scopes = scopes_of(covers, self.model.parts)
            for recovery in cede(covers, scopes, self._first_years):
                seen = covers[recovery.place].share * recovery.seen.totals.sum(axis=1)
                paid = recovery.ceded.totals.sum(axis=1)
                np.divide(paid, seen, out=found[recovery.place], where=seen > 0)
        return found

    @cached_property
    def _first_years(self) -> Losses:
        return self.losses.first(_RATE_YEARS)

    def line_table(self) -> pd.DataFrame:
        lobs = self.model.parts["lob"]
        rows = [row for lob in lobs.unique() for row in self._rows((lobs == lob).to_numpy(), lob)]
        return typed_frame([*rows, *self._rows(np.ones(len(lobs), bool), None)], LINES)

    def _rows(self, own: Any, lob: str | None) -> Iterator[dict[str, Any]]:
        parts, (ceded, commissions) = self.model.parts[own], self.premiums
        gross = np.array([parts[name].sum(skipna=False) for name in ("premium", "expenses")])
        premium = ceded[:, own].sum() + self.ceded.costs[own].sum(axis=0).mean()
        given = np.array([premium, commissions[:, own].sum()])
        losses, recovered = self.gross[own].sum(axis=0), self.ceded.losses[own].sum(axis=0)
        reasons = [*self.model.caveats] if lob is None else []
        if lob is None and not np.isnan(gross[0]):
            reasons += [
                f"it leaves out the premium of {cover.name}, which protects no premium"
                for cover, own in zip(self.covers, ceded, strict=True)
                if cover.share * cover.premium > 0 and not own.any()
            ]
        if lob and self.model.unknown & set(np.flatnonzero(own)):
            reasons.append("it leaves out business that has no expected loss")
        if np.isnan(gross).any():
            reasons.append("its result needs every renewal's premium, and its line in lines")
        for basis, (premium, expenses), sample in (
            ("gross", gross, losses),
            ("ceded", given, recovered),
            ("net", gross - given, losses - recovered),
        ):
            yield measures(sample) | {
                "level": "book" if lob is None else "lob",
                "lob": lob,
                "basis": basis,
                "premium": premium,
                "expenses": expenses,
                "attritional": self.model.attritional[own].sum() if basis == "gross" else None,
                "result": premium - expenses - sample.mean(),
                "reason": "; ".join(reasons) or None,
            }

    def statement(self, programme: str) -> pd.DataFrame:
        """The mean year. Income is positive, and the columns add up to the net."""
        premiums, commissions = (amounts.sum(axis=1) for amounts in self.premiums)
        parts, ceded = self.model.parts, self.ceded
        gross = [parts["premium"].sum(skipna=False), 0.0, -parts["expenses"].sum(skipna=False)]
        columns = {"gross": np.array([*gross, -self.gross.sum(axis=0).mean()])}
        by_cover = np.array(
            [
                -premiums,
                -ceded.reinstatements.mean(axis=1),
                commissions,
                ceded.recoveries.mean(axis=1),
            ]
        )
        is_shared = np.array([cover.kind == "quota_share" for cover in self.covers], bool)
        columns["excess"] = by_cover[:, ~is_shared].sum(axis=1)
        columns["quota_share"] = by_cover[:, is_shared].sum(axis=1)
        columns["net"] = np.sum(list(columns.values()), axis=0)
        table = pd.DataFrame({name: [*own, own.sum()] for name, own in columns.items()})
        keys = {"programme": programme, "position": range(len(table)), "item": _ITEMS}
        return table.assign(**keys)[list(STATEMENT)].astype(STATEMENT)

    def cover_table(self) -> pd.DataFrame:
        rows = []
        for place, cover in enumerate(self.covers):
            layer, paid = cover.layer, self.ceded.recoveries[place]
            row = {"cover_id": cover.name, "uw_year": cover.year, "type": cover.kind}
            row |= {"step": cover.step, "share": cover.share} | measures(paid)
            row["premium"], row["commission"] = (amounts[place].sum() for amounts in self.premiums)
            row["reinstatement_premium"] = self.ceded.reinstatements[place].mean()
            if cover.kind != "quota_share":
                limit = cover.limit
                row |= {"retention": cover.retention, "limit": limit if limit < math.inf else None}
                row["attachment_probability"] = (paid > 0).mean()
                full = (paid > 0) & (paid >= cover.share * min(limit, layer.aal) * (1 - 1e-9))
                row["exhaustion_probability"] = full.mean()
            if reason := self._lack(cover, set(np.flatnonzero(self.scopes[place]))):
                known = (
                    "cover_id",
                    "uw_year",
                    "type",
                    "step",
                    "share",
                    "retention",
                    "limit",
                    "premium",
                )
                row = {name: row.get(name) for name in known} | {"reason": reason}
            rows.append(row)
        return typed_frame(rows, COVERS)

    def _lack(self, cover: Cover, parts: set[int]) -> str | None:
        if parts & self.model.unknown:
            return f"{cover.name} protects business that has no expected loss"
        has_events = parts & {writing.part for writing in self.model.writings}
        if cover.kind == "xl" and cover.share and parts and not has_events:
            return f"{cover.name} protects business that has neither generators nor event_losses"
        return None
