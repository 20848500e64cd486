import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["tests.browser", "tests.servers"]

ROOT = Path(__file__).resolve().parent.parent

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already run side by side

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=20)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before -m chooses
def pytest_collection_modifyitems(items):
    for item in items:
        if {"start_server", "chromium"} & set(item.fixturenames) or item.path.is_relative_to(ROOT / "tests/system"):
            item.add_marker("server")
        if "field_data" in item.fixturenames:
            item.add_marker("field")


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks pandas, scipy and every test


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"in CI a skip is a failure: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def field_data():
    folder = Path(os.environ.get("HELIOGATE_FIELD_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not folder.is_dir():
        pytest.skip(f"no field data in {folder}: set HELIOGATE_FIELD_DATA")
    return folder
