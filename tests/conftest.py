"""Settings for the whole test session.

AEGEN_TEST_CACHE names a build cache to keep between sessions, in place of a temporary one.
AEGEN_BUILDS is frugal unless it is set, so most tests run drafts, which build quickly.
AEGEN_NO_SKIPS=1 turns every skipped test into a failure.
"""

import os
import tempfile

import pytest

WARNINGS_ARE_ERRORS = "-Wall -Wextra -Werror"


def pytest_configure(config):
    if hasattr(config, "workerinput"):  # an xdist worker inherits the controller's environment
        return
    cache = os.environ.get("AEGEN_TEST_CACHE")
    if not cache:
        temporary = tempfile.TemporaryDirectory(prefix="aegen-test-cache-")
        config.add_cleanup(temporary.cleanup)
        cache = temporary.name
    os.environ["AEGEN_CACHE"] = os.path.abspath(cache)
    os.environ.setdefault("AEGEN_BUILDS", "frugal")
    os.environ["AEGEN_CFLAGS"] = f"{WARNINGS_ARE_ERRORS} {os.environ.get('AEGEN_CFLAGS', '')}"


def _fail_if_skipped(report):
    if report.skipped and os.environ.get("AEGEN_NO_SKIPS") == "1":
        reason = report.longrepr[2] if isinstance(report.longrepr, tuple) else report.longrepr
        report.outcome = "failed"
        report.longrepr = f"AEGEN_NO_SKIPS=1 allows no skipped test. {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))
