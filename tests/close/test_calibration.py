"""Calibration within the demo's close."""

import pytest


def test_every_blank_generator_is_calibrated_by_its_selected_fit(demo):
    rows = demo.rows(
        """select models.status, severity, law, models.frequency_mean
        from marts.generator_models as models
        left join (from marts.generator_fits where selected) using (generator_id)
        where severity_source = 'calibrated'"""
    )
    assert rows and all(
        r["status"] != "failed" and r["severity"] == r["law"] and r["frequency_mean"] > 0
        for r in rows
    )


def test_events_add_up_to_the_losses(demo):
    [events] = demo.rows(
        "select sum(row_count) as row_count, sum(nominal) as cost from marts.loss_events"
    )
    [losses] = demo.rows(
        """select count(*) as row_count, sum(amount + coalesce(annuity * annuity_years, 0)) as cost
        from intermediate.int_losses"""
    )
    assert events == pytest.approx(losses)


def test_the_report_lists_each_history_within_the_page(demo, page):
    page.goto((demo.folder / "report.html").as_uri())
    text = page.locator("#calibration").inner_text()
    assert all(row["generator_id"] in text for row in demo.rows("from marts.generator_calibration"))
    tables = page.locator("#calibration .scroll")
    assert set(tables.evaluate_all("all => all.map(e => e.scrollWidth - e.clientWidth)")) == {0}
