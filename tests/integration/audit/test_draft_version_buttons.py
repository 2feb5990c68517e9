"""The buttons on a draft version's page save what was typed before they lead on."""

import pytest

from audit.trail import Author
from common.admin_base import admin_url
from tariffs.models import TariffVersion
from tariffs.versions import copy_version
from tests.support.admin_forms import submit
from tests.support.month_end import shipped_version


@pytest.fixture
def draft(db):
    return copy_version(shipped_version(), Author("test"))


def test_checking_a_draft_saves_it_and_compares_the_typed_price(draft, clerk):
    page = submit(clerk, admin_url(draft), **{"prices-0-yen": "2111", "_then": "review"})
    assert (page.redirect_chain[-1][0], "2,111" in page.text) == (admin_url(draft, "review"), True)


def test_copying_a_draft_saves_it_and_copies_the_typed_price(draft, clerk):
    submit(clerk, admin_url(draft), **{"prices-0-yen": "2111", "_then": "copy"})
    assert TariffVersion.objects.filter(status="draft", prices__yen=2111).count() == 2


def test_a_draft_that_cannot_be_saved_stays_on_its_page_with_what_was_typed(draft, clerk):
    page = submit(clerk, admin_url(draft), **{"prices-0-yen": "2111", "starts_on": "", "_then": "review"})
    assert (page.redirect_chain, 'value="2,111.00"' in page.text) == ([], True)
