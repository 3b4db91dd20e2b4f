"""Run the examples of docs/python.md."""

import doctest
import re

from tests.support import ROOT


def sections():
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    return {part.partition("\n")[0]: part for part in re.split(r"^## ", text, flags=re.M)}


def run_examples(titles, **names):
    """Return the names that the examples leave behind."""
    text = "".join(sections()[title] for title in ["# Python", *titles])
    examples = doctest.DocTestParser().get_doctest(text, names, "python.md", None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    failed, tried = runner.run(examples, clear_globs=False)
    assert (failed, tried) == (0, text.count(">>> "))
    return examples.globs
