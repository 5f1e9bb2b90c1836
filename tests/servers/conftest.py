"""The tests run against the installed wheel; `.ci/servers` sets that up."""

import judges
import pytest


@pytest.fixture(scope="session")
def postgres():
    with judges.postgres() as judge:
        assert judge("SELECT age + 1 FROM pets") and not judge("SELECT city FROM pets")
        yield judge
