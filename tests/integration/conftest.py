import pytest

from tests.office import Staff


@pytest.fixture
def clerk(db):
    return Staff("clerk")


@pytest.fixture
def approver(db):
    return Staff("approver")
