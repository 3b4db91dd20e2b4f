"""A new revision keeps what its changes do not reach, and equals a close from nothing."""

import json
import re
import shutil

import pytest

from tests.support import append, close, differing_tables
from treatyline.assets.dbt_runner import manifest
from treatyline.book import revisions
from treatyline.book.database import connect, run
from treatyline.book.draft import open_draft
from treatyline.book.reuse import Reuse
from treatyline.book.stored import Published
from treatyline.quarter import Quarter

CELLS = "segment,origin,development,value", "t,2023,12,100", "t,2023,24,150", "t,2023,36,160"
CELLS += "t,2024,12,200", "t,2024,24,310", "t,2025,12,400"


def kept(closed):
    return set(json.loads((closed.folder / "manifest.json").read_text())["reused"]["tables"])


def test_each_change_recomputes_what_it_reaches_and_equals_a_full_close(worked, tmp_path):
    book = shutil.copytree(worked.book, tmp_path / "book")
    append(book, "triangles", *CELLS)
    append(book, "lines", "\nt,general_liability,0.1,0")
    with (book / "book.toml").open("a") as settings:
        settings.write("exposure.rho_global = 0.3\n")
    second = close(book, "2025Q4", revision=2)
    assert "results.layer_reserves" in kept(second)
    assert kept(second).isdisjoint({"results.segment_totals", "results.exposure_reinsurers"})

    append(book, "selections", "segment,selection,value,development,reason", "t,factor,2,12,Trend")
    third = close(book, "2025Q4", revision=3)
    fields = {f"results.{n}" for n in ("layer_reserves", "generator_models", "past_forecasts")}
    assert kept(third) > fields | {"staging.stg_claims", "results.ceded_fac"}
    assert kept(third).isdisjoint({"marts.triangle_totals", "results.capital_modules"})
    assert "Reserving the layers" not in third.output.stderr
    assert "marts.triangle_totals" in differing_tables(second, third)

    afresh = shutil.copytree(book, tmp_path / "afresh", ignore=shutil.ignore_patterns("closes"))
    assert differing_tables(third, close(afresh, "2025Q4")) == []


@pytest.fixture
def reuse(worked, tmp_path):
    latest = Published(worked.book, Quarter(2025, 4))
    return Reuse.of(latest, latest.manifest["provenance"], tmp_path)


@pytest.mark.parametrize("other", ["code_sha256", "packages", "previous_manifest_sha256"])
def test_nothing_is_kept_under_other_software_or_another_previous_close(worked, tmp_path, other):
    latest = Published(worked.book, Quarter(2025, 4))
    assert Reuse.of(latest, latest.manifest["provenance"] | {other: "new"}, tmp_path) is None


@pytest.mark.parametrize(
    ("change", "is_seen"),
    [
        ("create or replace table marts.scr as from marts.scr order by module desc", False),
        ("update marts.scr set amount = nextafter(amount, 0) where module = 'scr'", True),
        ("update marts.scr set amount = null where module = 'scr'", True),
        ("delete from marts.scr where module = 'scr'", True),
        ("insert into marts.scr from marts.scr limit 1", True),
        ("alter table marts.scr alter position type bigint", True),
    ],
)
def test_any_change_to_a_table_is_seen_but_not_its_order(worked, reuse, tmp_path, change, is_seen):
    with connect(shutil.copy(worked.folder / revisions.DATABASE, tmp_path)) as connection:
        run(connection, change)
        assert reuse.changed(connection, ["marts.scr"]) == ({"marts.scr"} if is_seen else set())


def test_only_the_settings_that_a_step_read_matter_to_it(worked, reuse):
    settings = Published(worked.book, Quarter(2025, 4)).manifest["settings"]
    other = settings | {"exposure": settings["exposure"] | {"years": 7}}
    assert reuse.has_settings("results.layer_reserves", other)
    assert not reuse.has_settings("results.exposure_reinsurers", other)


def test_a_step_reads_only_what_it_declares(tmp_path):
    (tmp_path / "book.toml").write_text('currency = "EUR"')
    with (
        open_draft(tmp_path, Quarter(2025, 4)) as draft,
        draft.reading_only({"raw.claims"}),
        pytest.raises(LookupError, match=r"does not declare raw\.fac"),
    ):
        draft.read("raw.fac")


def test_dbt_knows_every_table_that_a_model_or_a_test_reads():
    project = manifest()
    texts = {node["name"]: node["raw_code"] for node in project["nodes"].values()}
    texts |= {
        macro["name"]: macro["macro_sql"]
        for macro in project["macros"].values()
        if macro["package_name"] == "treatyline"
    }
    by_hand = r"(?i)\b(from|join)\s+(raw|staging|intermediate|results|marts)\."
    assert [name for name, sql in texts.items() if re.search(by_hand, sql)] == []
