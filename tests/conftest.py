import pytest
from hypothesis import settings

from testbeds.machines import machine

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def chiller():
    return machine()
