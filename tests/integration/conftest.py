import pytest

from billing.models import Office
from common import pause
from tests.support.office import Staff


@pytest.fixture(autouse=True)
def _no_pause():
    """A restore leaves one in the data folder, which outlives the test or the module's fixture that made it."""
    pause.end()
    yield
    pause.end()


@pytest.fixture
def clerk(db):
    return Staff("clerk")


@pytest.fixture
def approver(db):
    return Staff("approver")


@pytest.fixture
def sent_mail(db, settings, mailoutbox):
    """Mail is set up, and goes to Django's list in memory."""
    settings.EMAIL_URL = "smtp://127.0.0.1"
    Office.objects.create(site_url="https://billing.example.com", mail_from="billing@example.com")
    return mailoutbox


@pytest.fixture
def own_cache(settings, tmp_path):
    """Rate limits are counted in the cache, which would outlive the test."""
    settings.CACHES = {"default": {"BACKEND": "common.cache.FileCache", "LOCATION": tmp_path / "cache"}}
