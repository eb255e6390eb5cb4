import pytest

from service import running


@pytest.fixture
def service():
    with running() as service:
        yield service
