"""Which rows of its inputs a Python step's result reads, by the keys that both carry.

A result that is not named here reads every row of every input that the asset graph gives it, and so
does any input that its edges leave out. A test perturbs the rows outside a figure's lineage.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from treatyline.audit.edges import Edge, by
from treatyline.book.schema.columns import LAYER_KEY

_LAYERS, _STATES = "intermediate.int_layers", "intermediate.int_loss_states"
_PREMIUMS, _OFFERS = "intermediate.int_quarter_premiums", "intermediate.int_layer_generators"
_GIVEN, _INDICES = "intermediate.int_given_patterns", "intermediate.int_indices"
_QUANTILES = "intermediate.int_severity_quantiles"
_OVERRIDES, _BANKS = "intermediate.int_overrides", "intermediate.int_counterparties"
_LINKS, _MODELS, _DRAWS = (
    "results.layer_links",
    "results.generator_models",
    "results.parameter_draws",
)
_PATTERNS = "results.pattern_points", "results.pattern_lines"
_YEAR, _TREATY = ("generator_id", "uw_year"), ("treaty_id", "uw_year")
_BOOKED = ("treaties", "clauses", "premiums", "claims")
_DEVELOPED = "exists (from results.development_factors)"
_BY_PREMIUM = "method in ('premium_allocation', 'expected_loss', 'none')"
_OTHERS = "method in ('credibility', 'frequency_severity', 'frequency_severity_by_year')"


def _own(table: str, *keys: str, **terms: Any) -> Edge:
    return Edge([by(table, *keys)], **terms)


def _of_line(table: str, **terms: Any) -> Edge:
    return Edge([by(_LAYERS, *LAYER_KEY), by(table, "lob")], **terms)


def _in_line(table: str, **terms: Any) -> Edge:
    return Edge([by(_LAYERS, *LAYER_KEY), by(_LAYERS, "lob"), by(table, *LAYER_KEY)], **terms)


def _of_its_layer(expression: str, table: str) -> str:
    same = " and ".join(f"its.{key} = own.{key}" for key in LAYER_KEY)
    return f"(select {expression} from {table} as its where {same})"


def _terms() -> Iterator[Edge]:
    """A layer's own terms, with the index and payment pattern of any index clause."""
    yield _own(_LAYERS, *LAYER_KEY)
    yield Edge([by(_LAYERS, *LAYER_KEY), by(_INDICES, "index_id")])
    indexed = f"{_of_its_layer('index_id', _LAYERS)} is not null"
    yield _of_line(_GIVEN, when=indexed, only="kind = 'payment'")


def _laws(links: str, keys: Sequence[str], **terms: Any) -> Iterator[Edge]:
    for table, own in ((_MODELS, _YEAR), (_QUANTILES, _YEAR)):
        yield Edge([by(links, *keys), by(table, *own)], **terms)
    yield Edge([by(links, *keys), by(_OVERRIDES, *_YEAR)], only="kind = 'fit'", **terms)
    yield _own(_DRAWS, when="false")


def _replication(is_inferred: str = "mapping_status <> 'given'") -> Iterator[Edge]:
    yield from _terms()
    yield _own(_OFFERS, *LAYER_KEY, reads=("to_treaty_currency", "map_row_ids"))
    yield from _laws(_OFFERS, LAYER_KEY)
    yield _own(_OVERRIDES, *LAYER_KEY, only="kind = 'mapping'")
    yield from _laws(_OVERRIDES, LAYER_KEY)
    tower = {"when": is_inferred, "pooled": "the treaty's inferred map"}
    yield from (_own(table, *_TREATY, **tower) for table in (_LAYERS, _OFFERS))
    yield from _laws(_OFFERS, _TREATY, **tower)


def _reserves(
    method: str, kinds: str = "'reporting'", premium: Sequence[str] = ()
) -> Iterator[Edge]:
    """`method` gives a row's method. The columns of `premium` read it under any method."""

    def under(condition: str) -> str:
        return condition.replace("method", method, 1)

    yield from _terms()
    yield from (
        _own(table, *LAYER_KEY) for table in (_STATES, _LINKS, "results.layer_models", _OVERRIDES)
    )
    yield _own(_OFFERS, *LAYER_KEY, reads=("to_treaty_currency",))
    yield from _laws(_LINKS, LAYER_KEY)
    yield from (_of_line(table, only=f"kind in ({kinds})") for table in _PATTERNS)
    pool = "the line's loss ratio"
    cases: list[dict[str, Any]] = [{"when": under(_BY_PREMIUM)}, {"columns": premium}]
    for terms in cases if premium else cases[:1]:
        yield _own(_PREMIUMS, *LAYER_KEY, **terms)
        yield Edge(
            [by(_LAYERS, *LAYER_KEY), by("intermediate.int_pools", "lob", "uw_year")], **terms
        )
        yield from (
            _in_line(table, pooled=pool, **terms) for table in (_LAYERS, _STATES, _PREMIUMS)
        )
    for when, name in ((under(_OTHERS), "all treaties' experience"), (_DEVELOPED, "IBNER factors")):
        for table in (_LAYERS, _STATES, _LINKS, "results.layer_models", _MODELS, *_PATTERNS):
            yield _own(table, when=when, pooled=name)
        yield _own(_OVERRIDES, when=when, only="kind = 'fit'", pooled=name)


def _without_overrides(method: str) -> Iterator[Edge]:
    is_open = _of_its_layer("bool_or(link <> 'given')", _OFFERS)
    yield from (*_reserves(method), *_replication(is_open))
    for name in ("layer_reserves", "layer_estimates", "plain_reserves", "previous_reserves"):
        yield _own(f"results.{name}", *LAYER_KEY)


def _patterns() -> Iterator[Edge]:
    fitted: dict[str, Any] = {"when": "source <> 'given'", "pooled": "the line's fitted pattern"}
    yield _own(_GIVEN, "lob", "kind")
    yield _own(_GIVEN, "lob", **fitted)
    yield _own(_LAYERS, "lob", **fitted)
    yield Edge([by(_LAYERS, "lob"), by(_STATES, *LAYER_KEY)], **fitted)
    yield Edge([by(_LAYERS, "lob"), by(_INDICES, "index_id")], **fitted)
    yield _own(_PREMIUMS, when="false")


def _history(**terms: Any) -> Iterator[Edge]:
    generators = "intermediate.int_generators"
    for table in (generators, "intermediate.int_losses", "intermediate.int_exposures", _QUANTILES):
        yield _own(table, "generator_id", **terms)
    for column in ("index_id", "exposure_index_id"):
        yield Edge([by(generators, "generator_id"), (_INDICES, [(column, "index_id")])], **terms)
    for table in _PATTERNS:
        path = [by(generators, "generator_id"), by(table, "lob")]
        yield Edge(path, only="kind = 'reporting'", **terms)


def _generator_models() -> Iterator[Edge]:
    yield from (_own(table, *_YEAR) for table in ("intermediate.int_generators", _QUANTILES))
    is_given = "severity_source = 'given' and frequency_source = 'given'"
    yield from _history(when=f"not coalesce({is_given}, false)", pooled="the generator's history")


def _triangles(method: bool) -> Iterator[Edge]:
    cells = "intermediate.int_triangle_cells"
    yield from (
        _own(table, "segment") for table in (cells, "intermediate.int_selections", _OVERRIDES)
    )
    if method:
        yield _own(cells, when="method = 'calibrated'", pooled="its peers")


def _covers() -> Iterator[Edge]:
    inputs = "construction_cells", "construction_premiums", "cover_selections", "booked_reserves"
    for name in inputs:
        yield _own(f"intermediate.int_{name}", "segment")


def narrowed() -> dict[str, list[Edge]]:
    """By result."""
    replaced = "coalesce(replaced_method, method)"
    booked = _of_its_layer(replaced, "results.layer_reserves")
    both = "'reporting', 'payment'"
    found = {
        "layer_models": _replication(),
        "layer_links": _replication(),
        "layer_reserves": _reserves(replaced, premium=("premium_base", "pool_loss_ratio")),
        "layer_estimates": _reserves(f"if(method = 'override', {booked}, method)"),
        "layer_run_off": _reserves(booked),
        "layer_cash_flows": _reserves(booked, both),
        "layer_accounts": iter([*_reserves(booked), _own(_PREMIUMS, *LAYER_KEY)]),
        "plain_reserves": _without_overrides(booked),
        "ibnr_movements": _without_overrides(booked),
        "previous_reserves": (_own(f"staging.stg_{name}", *LAYER_KEY) for name in _BOOKED),
        "pattern_lines": _patterns(),
        "pattern_points": _patterns(),
        "generator_models": _generator_models(),
    }
    fits = ("parameter_draws", "generator_fits", "generator_calibration", "tail_estimates")
    found |= {n: _history() for n in (*fits, "loss_events", "loss_years", "exceedance_curves")}
    found |= {f"segment_{name}": _triangles(True) for name in ("totals", "origins", "factors")}
    found |= {f"segment_{name}": _triangles(False) for name in ("links", "tests", "payments")}
    covers = ("totals", "openings", "years", "cells", "factors", "links", "tests", "ranges")
    found |= {f"cover_{name}": _covers() for name in (*covers, "paths", "payments")}
    # Banks count only towards the SCR's default risk, and not the risk margin's.
    valued = ("provisions", "margins", "recoverables", "volumes", "discounts")
    found |= {f"capital_{name}": iter([_own(_BANKS, when="false")]) for name in valued}
    return {f"results.{name}": list(edges) for name, edges in found.items()}
