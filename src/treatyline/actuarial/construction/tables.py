"""The rows that describe one cover's best estimate."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from treatyline.actuarial import floats
from treatyline.actuarial.construction.cover import Cover
from treatyline.actuarial.construction.psnem import Manifestations

Row = dict[str, Any]


_SEGMENT = {"segment": "str"}
COLUMNS = {
    "totals": {
        **_SEGMENT,
        "status": "str",
        "valuation_month": "int32",
        **floats("paid", "outstanding", "ibnr", "recoveries", "psap", "psnem", "recovery_rate"),
        **floats("psnem_regulatory", "psnem_statutory", "psap_unselected", "psnem_unselected"),
        **floats("psnem_chain_ladder", "one_year_scr", "scr_error", "scr_with_inflation"),
        **floats("kappa", "scr_with_kappa", "correlation"),
        "reason": "str",
    },
    "openings": {
        **_SEGMENT,
        "opening_year": "int32",
        **dict.fromkeys(("method", "reason", "binding_leg"), "str"),
        **floats("premium", "paid", "incurred", "manifested", "ultimate", "loss_ratio", "psnem"),
        **floats("claims_leg", "premium_leg", "psnem_regulatory"),
    },
    "years": {
        **_SEGMENT,
        "manifestation_year": "int32",
        **dict.fromkeys(("method", "reason"), "str"),
        **floats("paid", "incurred", "ultimate", "recoveries", "psap", "psnem"),
    },
    "cells": {
        **_SEGMENT,
        **dict.fromkeys(("opening_year", "delay"), "int32"),
        **floats("incurred", "developed", "cumulative"),
    },
    "ranges": {
        **dict.fromkeys(("segment", "horizon", "item"), "str"),
        "with_inflation": "bool",
        **floats("mean", "std_error", "cv", "q05", "q50", "q95", "q995", "q995_error", "tvar995"),
    },
    "paths": _SEGMENT | {"path": "int32"} | floats("psap", "psnem", "next_psap", "next_psnem"),
    "payments": _SEGMENT | {"years_ahead": "int32"} | floats("psap", "psnem"),
}


def rows_of(**columns: Any) -> list[Row]:
    values = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in values]


def manifested_columns(cover: Cover) -> Row:
    methods, reasons = cover.claims.selected.choices
    return {"ultimate": cover.ultimates, "method": methods, "reason": np.array(reasons, object)}


def opening_columns(cover: Cover) -> Row:
    """Those that need the PSNEM. Opening years from before the records have none."""
    cube, model = cover.cube, cover.manifestations
    before = int(cube.is_prior.sum())
    chosen = model.study.choices.methods
    reasons = [chosen[k].reason if k in chosen else None for k in range(len(model.methods))]
    ultimate = manifested_by_opening(cover) + np.pad(cover.gross_psnem.sum(axis=1), (before, 0))
    has_ratio = (cube.premiums > 0) & ~cube.is_prior
    return {
        "method": np.array(["prior"] * before + [*model.methods], object),
        "reason": np.array([None] * before + reasons, object),
        "ultimate": ultimate,
        "loss_ratio": ultimate / np.where(has_ratio, cube.premiums, np.nan),
        "psnem": np.pad(cover.psnem.sum(axis=1), (before, 0)),
    }


def manifested_by_opening(cover: Cover) -> Any:
    apart = cover.cube.exceptional["incurred"].sum(axis=1)
    return cover.shares @ cover.claims.selected.ultimates + apart


def cell_rows(model: Manifestations) -> Iterator[Row]:
    amounts = model.cube.latest["incurred"][~model.cube.is_prior]
    for k, (year, cumulative) in enumerate(
        zip(model.openings, model.study.triangle.cumulative, strict=True)
    ):
        known = cumulative[: model.last[k] + 1]
        yield from rows_of(
            opening_year=[year] * len(known),
            delay=np.arange(len(known)) + 1,
            incurred=amounts[k, k : k + len(known)],
            developed=np.diff(known, prepend=0),
            cumulative=known,
        )
