import os

import hypothesis
import pytest

# A developer's own history and cluster are no place for the tests' runs.
os.environ.pop("TREATYLINE_HISTORY", None)
os.environ.pop("TREATYLINE_SCHEDULER", None)
# The tests already fill every core. The demo alone is closed with a worker.
os.environ["TREATYLINE_WORKERS"] = "1"

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None
)
hypothesis.settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep the tests that share a closed book on one worker, so that it is closed once."""
    modules = {}
    for item in items:
        if shared := {"small", "demo", "quarters", "worked"}.intersection(item.fixturenames):
            modules[item.path] = min(shared)
    for item in items:
        item.add_marker(pytest.mark.xdist_group(modules.get(item.path, item.path.stem)))
    # The slow ones go first, so that both workers end together.
    items.sort(key=lambda item: (item.path not in modules, item.path.parent.name != "close"))
