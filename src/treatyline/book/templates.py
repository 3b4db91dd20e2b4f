"""`treatyline init`: commented settings, and an empty file for each table."""

from pathlib import Path

from treatyline.book.extracts import EXTRACTS, SETTINGS_FILE, template
from treatyline.book.revisions import package_folder
from treatyline.book.schema import TABLES
from treatyline.book.schema.columns import plain_name


def write_templates(folder: Path) -> list[str]:
    """Add what the folder lacks, and return the names of the new files. Nothing is replaced."""
    present = {plain_name(entry.stem) for entry in (folder / EXTRACTS).glob("*")}
    settings = package_folder(".data") / "templates" / SETTINGS_FILE
    files = {SETTINGS_FILE: settings.read_text(encoding="utf-8")} | {
        f"{EXTRACTS}/{name}.csv": template(name) for name in TABLES if name not in present
    }
    new = [name for name in files if not (folder / name).exists()]
    (folder / EXTRACTS).mkdir(parents=True, exist_ok=True)
    for name in new:
        (folder / name).write_text(files[name], encoding="utf-8")
    return new
