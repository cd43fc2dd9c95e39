import gc
import sys
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, settings

# As the command line does, for speed: see kcore/cli/process.py.
sys.modules.setdefault("rfc3987_syntax", None)
gc.set_threshold(50_000)
pytest.register_assert_rewrite("tests.support")

from tests.support import PARAMS, succeed  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=12,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "long", settings.get_profile("seeded"), derandomize=False, max_examples=3000
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def report_of(tmp_path_factory, request):
    """The folder of a shipped example's report, built once for all workers."""
    shared = tmp_path_factory.getbasetemp()
    if hasattr(request.config, "workerinput"):
        shared = shared.parent

    def build(name, *options):
        folder = shared / "".join(["report-of-", name, *options])
        if not folder.exists():
            output = tmp_path_factory.mktemp("reports")
            succeed("report", PARAMS / f"{name}.yaml", "-o", output, *options)
            with suppress(OSError):  # another worker was first
                output.rename(folder)
        return folder / name

    return build


# These read logs and parameters hundreds of times, and never look at the Monte Carlo interval.
_OF_INPUTS = ("faults", "forms", "tags", "power", "fuzz", "surfaces", "conditions", "merge")


@pytest.fixture(autouse=True)
def few_trials(request, monkeypatch):
    if request.module.__name__.rpartition("test_")[2] in _OF_INPUTS:
        monkeypatch.setattr("kcore.uncertainty.monte_carlo._BATCH", 100)
        monkeypatch.setattr("kcore.uncertainty.monte_carlo._MOST_BATCHES", 10)
