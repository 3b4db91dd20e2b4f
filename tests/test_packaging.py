import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from tests.support import ROOT
from tests.test_architecture import imports
from treatyline.book.revisions import package_folder

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
FOLDERS = PROJECT["tool"]["setuptools"]["package-dir"]


def plain(requirement):
    return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")


def test_every_package_that_is_imported_is_declared():
    extras = PROJECT["project"]["optional-dependencies"]
    required = [*PROJECT["project"]["dependencies"], *extras["dask"], *extras["postgres"]]
    declared, providers = set(map(plain, required)), packages_distributions()
    imported = {name.partition(".")[0] for folder in FOLDERS.values() for name in imports(folder)}
    foreign = imported - sys.stdlib_module_names - {"treatyline"}
    assert [name for name in foreign if not declared & set(map(plain, providers[name]))] == []


def test_the_wheel_holds_the_source_folders_and_nothing_else():
    def files(folder):
        paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
        left_by_tools = {"__pycache__", "target", "logs", ".user.yml"}
        return {path.parts for path in paths if not left_by_tools & set(path.parts)}

    if package_folder("").resolve() == (ROOT / FOLDERS["treatyline"]).resolve():
        pytest.skip("this install is editable; .ci/run tests a wheel")
    sources = {
        (*package.split(".")[1:], *parts)
        for package, folder in FOLDERS.items()
        for parts in files(ROOT / folder)
    }
    assert files(package_folder("")) == sources
