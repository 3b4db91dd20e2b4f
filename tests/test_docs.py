import re
import runpy

from typer.main import get_command

from tests.support import ROOT
from treatyline.book.quality.catalogue import TITLES
from treatyline.book.settings import setting_names
from treatyline.orchestration.cli import app


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_reference_tables_are_current():
    for path, text in runpy.run_path(ROOT / "docs" / "generate.py")["pages"]():
        assert page(path) == text, "run python docs/generate.py"


def test_every_setting_check_and_command_is_described():
    described, section = [], ""
    for heading, key in re.findall(r"^## `\[+(\w+)|^\| `(\w+)`", page("docs/settings.md"), re.M):
        section = f"{heading}." if heading else section
        described.append(heading or section + key)
    assert sorted(described) == sorted(setting_names())
    keys, template = (n.rpartition(".")[2] for n in described), page("data/templates/book.toml")
    assert [key for key in keys if not re.search(rf"\b{key}(\]| =|`)", template)] == []
    assert [name for name in TITLES if f"`{name}`" not in page("docs/checks.md")] == []
    commands = get_command(app).commands
    assert [name for name in commands if f"treatyline {name}" not in page("README.md")] == []


def test_links_lead_somewhere():
    for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page(path)):
            linked = path.parent / target if target else path
            assert linked.exists(), f"{path.name}: {target}"
            titles = re.findall(r"^#+ (.*)", page(linked), re.M) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
            assert anchor in anchors, f"{path.name}: {target}#{anchor}"
