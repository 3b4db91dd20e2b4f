import re
import runpy

from typer.main import get_command

from tests.support import ROOT
from treatyline.book.quality.catalogue import TITLES
from treatyline.book.settings import setting_names
from treatyline.orchestration.cli import app

SETTINGS_PAGES = (
    "input",
    "files",
    "checks",
    "calibration",
    "pricing",
    "reserving",
    "triangles",
    "construction",
    "outward",
    "exposure",
    "capital",
    "optimisation",
)


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_reference_tables_are_current():
    for path, text in runpy.run_path(ROOT / "docs" / "generate.py")["pages"]():
        assert page(path) == text, "run python docs/generate.py"


def test_every_setting_check_and_command_is_described():
    described = "".join(page(f"docs/{name}.md") for name in SETTINGS_PAGES)
    for text in (described, page("data/templates/book.toml")):
        keys = (name.rpartition(".")[2] for name in setting_names())
        assert [key for key in keys if not re.search(rf"\b{key}(\]| =|`)", text)] == []
    assert [name for name in TITLES if f"`{name}`" not in page("docs/checks.md")] == []
    commands = get_command(app).commands
    assert [name for name in commands if f"treatyline {name}" not in page("README.md")] == []


def test_links_lead_somewhere():
    for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page(path)):
            assert (path.parent / target).exists(), f"{path.name}: {target}"
