"""What all assets share: the partitions, the progress log, and how results are recorded."""

import gc
import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import dagster as dg
import numpy as np
import pandas as pd

from treatyline.actuarial import Floats
from treatyline.book.draft import Draft
from treatyline.errors import Refusal
from treatyline.quarter import YEARS, Quarter

QUARTERS = dg.StaticPartitionsDefinition(
    [str(Quarter(year, number)) for year in YEARS for number in range(1, 5)]
)
Results = Iterator[dg.MaterializeResult[None]]
READS = "treatyline/reads"
progress = logging.getLogger("treatyline.progress")


def result_spec(table: str, group: str, description: str, *inputs: str) -> dg.AssetSpec:
    """Declare a table of schema `results`, computed from tables named `schema.table`."""
    return dg.AssetSpec(
        ["results", table],
        deps=[dg.AssetKey(name.split(".")) for name in inputs],
        description=description,
        group_name=group,
        kinds={"python", "duckdb"},
        partitions_def=QUARTERS,
        metadata={READS: sorted(set(inputs))},
    )


def step(*specs: dg.AssetSpec) -> Callable[[Callable[[Draft], Results]], dg.AssetsDefinition]:
    """Make a function the asset of these results. It is passed over if they can be kept."""
    tables = [".".join(spec.key.path) for spec in specs]
    inputs = {table for spec in specs for table in spec.metadata[READS]}
    # With the same parents they stand at one depth, or Dagster would split a backfill's run there.
    parents = [dg.AssetKey(table.split(".")) for table in sorted(inputs)]

    def declare(compute: Callable[[Draft], Results]) -> dg.AssetsDefinition:
        @dg.multi_asset(
            name=compute.__name__, specs=[spec.replace_attributes(deps=parents) for spec in specs]
        )
        def results(draft: dg.ResourceParam[Draft]) -> Results:
            if draft.keep(tables, inputs):
                yield from (kept(draft, table) for table in tables)
                return
            with draft.reading_only(inputs), refusals_as_failures():
                yield from compute(draft)
            # A step's models refer to each other, and would hold their arrays until much later.
            gc.collect()
            gc.freeze()

        return results

    return declare


def kept(draft: Draft, table: str) -> dg.MaterializeResult[None]:
    assert draft.reuse
    metadata = {"kept_from": f"r{draft.reuse.revision}"}
    return dg.MaterializeResult(asset_key=table.split("."), metadata=metadata)


def write_result(
    draft: Draft, table: str, frame: pd.DataFrame, metadata: Mapping[str, Any] | None = None
) -> dg.MaterializeResult[None]:
    draft.write(f"results.{table}", frame)
    columns = dg.TableSchema.from_name_type_dict(frame.dtypes.astype(str).to_dict())
    return dg.MaterializeResult(
        asset_key=["results", table],
        metadata={"dagster/row_count": len(frame), "dagster/column_schema": columns}
        | dict(metadata or {}),
    )


def strip_table(strips: Mapping[str, Floats]) -> pd.DataFrame:
    """Simulated samples by name, each as one list, which is far quicker to store than rows."""
    columns = {"name": pd.Series(list(strips), dtype="str")}
    return pd.DataFrame(columns | {"amounts": pd.Series(list(strips.values()), dtype=object)})


def strips_of(table: pd.DataFrame) -> dict[str, Floats]:
    return {row.name: np.asarray(row.amounts, float) for row in table.itertuples()}


def tally(values: pd.Series) -> dict[str, int]:
    return {str(value): int(count) for value, count in values.value_counts().items()}


@contextmanager
def refusals_as_failures() -> Iterator[None]:
    """Hand a refusal's message to Dagster, so that the UI and the command line both show it."""
    try:
        yield
    except Refusal as refusal:
        raise dg.Failure(str(refusal), allow_retries=False) from None
