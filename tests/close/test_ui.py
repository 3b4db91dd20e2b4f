import re
import shutil
import signal
import subprocess

import psutil
from playwright.sync_api import expect

from tests.support import COMMAND, Close, append, free_port, treatyline


def test_the_ui_shows_lineage_and_past_runs_launches_a_close_and_stops(small, page, tmp_path):
    book, port = shutil.copytree(small.book, tmp_path / "book"), free_port()
    append(book, "premiums", "MOT-IE,2023,1,2025-11-01,EUR,5")
    command = [COMMAND, "ui", book, "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as ui:
        try:
            lineage, site = ui.stdout.readline().split()[0], f"http://127.0.0.1:{port}"
            family = psutil.Process(ui.pid).children(recursive=True)
            listening = [c for p in family for c in p.net_connections() if c.status == "LISTEN"]
            assert {c.laddr.ip for c in listening} == {"127.0.0.1"}
            assert "is in use" in treatyline("ui", book, "--port", port).stderr

            page.goto(f"{site}/runs")
            page.get_by_text("treatyline/started_from: command line").wait_for()
            page.get_by_text("Success", exact=True).wait_for()

            page.goto(f"{site}/assets/marts/treaty_reserves?view=lineage")
            page.get_by_text("layer_reserves").first.wait_for()

            page.goto(lineage)
            for group in ("raw", "staging", "intermediate", "reserving", "marts", "publication"):
                page.get_by_text(group, exact=True).first.wait_for()
            page.get_by_role("button", name="Materialize all").click()
            page.get_by_text("Select a partition").click()
            page.keyboard.type("2025Q4")
            page.get_by_role("menuitem", name="2025Q4").click()
            page.get_by_text("Launch runs to materialize").click()
            page.get_by_role("button", name=re.compile("Launch (1 )?run")).click()
            page.get_by_text(re.compile("Launched run")).wait_for()
            page.goto(f"{site}/runs")
            expect(page.get_by_text("Success", exact=True)).to_have_count(2, timeout=240_000)
            family = psutil.Process(ui.pid).children(recursive=True)
        finally:
            ui.send_signal(signal.SIGTERM)
    assert ui.returncode == 0
    assert [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE] == []
    assert page.strays == []
    again = Close(book, book / "closes" / "2025Q4" / "r2", None).layers()
    assert again["MOT-IE", 2023, 1]["premium"] == small.layers()["MOT-IE", 2023, 1]["premium"] + 5
