import pytest

from testbeds.tutorials import chromium
from tests import needs


@pytest.fixture(scope="module")
def browser():
    needs.package("playwright", "dev")
    with chromium(needs.program("chromium")) as launched:
        yield launched
