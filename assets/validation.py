"""The cheap validation tests, as checks. They stop a signature, but not the close."""

from collections.abc import Iterator

import dagster as dg

from treatyline.assets.common import QUARTERS, tally
from treatyline.audit.catalogue import TESTS
from treatyline.book.draft import Draft

_CHEAP = {name: test for name, test in TESTS.items() if test.in_every_close}


@dg.asset(
    partitions_def=QUARTERS,
    group_name="validation",
    deps=[dg.AssetKey(["marts", "validation_tests"])],
    check_specs=[
        dg.AssetCheckSpec(name, asset="validation", description=test.question)
        for name, test in _CHEAP.items()
    ],
)
def validation(
    draft: dg.ResourceParam[Draft],
) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
    """The verdicts of the validation tests that every close runs."""
    [tests] = draft.read("marts.validation_tests")
    yield dg.MaterializeResult(metadata={"verdicts": tally(tests["verdict"])})
    for name in _CHEAP:
        own = tests[tests["test"] == name]
        failed = own[(own["verdict"] == "fail") & own["accepted_reason"].isna()]
        yield dg.AssetCheckResult(
            check_name=name,
            passed=failed.empty,
            severity=dg.AssetCheckSeverity.WARN,
            description="\n".join(failed["subject"] + ": " + failed["evidence"]) or None,
            metadata={"verdicts": tally(own["verdict"]), "blocking": int(own["blocks"].sum())},
        )
