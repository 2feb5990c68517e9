import pytest

from billing.models import Office
from tests.office import Staff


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
