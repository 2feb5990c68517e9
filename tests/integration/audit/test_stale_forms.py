"""A form that was opened before the latest change to its row."""

import pytest

from audit.models import Approval
from audit.trail import Author
from common.admin_base import admin_url
from customers.models import Contract, ContractTerms, EquipmentList, Statement, User
from tariffs.versions import copy_version, put_in_force
from tests.support import retailer
from tests.support.admin_forms import rows, shown_values, submit
from tests.support.month_end import shipped_version
from tests.support.office import Staff
from tests.support.retailer import load, table

REFUSED = "the form was not saved"


@pytest.fixture
def contract(db):
    load(table(retailer.contract()))
    return Contract.objects.get()


def opened(client, row):
    """Open the form now, to send it later."""
    shown = shown_values(client.get(admin_url(row)))
    return lambda **changes: client.post(admin_url(row), shown | changes, follow=True).text


def test_it_does_not_overwrite_another_clerks_agreed_value(contract, clerk):
    load(table(retailer.statement()))
    send, url = opened(clerk, Statement.objects.get()), admin_url(Statement.objects.get())
    submit(Staff("other", "clerk"), url, power_factor="88", power_factor_agreed="on", agreement="協定")
    assert REFUSED in send(total_kwh="14880")
    submit(clerk, url, total_kwh="14880")
    assert Statement.objects.values_list("power_factor", "power_factor_agreed", "total_kwh").get() == (88, True, 14880)


def test_it_is_refused_once_a_file_has_changed_one_of_its_rows(contract, clerk):
    send = opened(clerk, contract)
    load(table(retailer.contract(contract_kw=150)))
    assert REFUSED in send(site_name="新工場")
    assert ContractTerms.objects.get().contract_kw == 150


def test_changes_to_other_rows_do_not_refuse_it(contract, clerk):
    send = opened(clerk, contract)
    load(table(retailer.contract(2)), table(retailer.statement()), table(*retailer.readings()))
    assert "changed successfully" in send(site_name="新工場")


def test_a_form_with_an_error_can_be_mended_and_sent_again(contract, clerk):
    page = submit(clerk, admin_url(contract), applied_on="x")
    clerk.post(admin_url(contract), shown_values(page) | {"applied_on": "2026-06-01"})
    assert str(Contract.objects.get().applied_on) == "2026-06-01"


def test_a_double_click_adds_or_deletes_an_inline_row_once(contract, clerk):
    transformer = rows("equipment", {"kind": "transformer_kva", "rating": 100, "count": 1})
    for fields, left in ((transformer, 1), ({"equipment-0-DELETE": "on"}, 0)):
        send = opened(clerk, EquipmentList.objects.get())
        for _click in range(2):
            send(**fields)
        assert contract.equipment.count() == left


def test_a_drafts_form_is_refused_once_the_draft_is_in_force(clerk):
    draft = copy_version(shipped_version(), Author("test"))
    send = opened(clerk, draft)
    put_in_force(draft.pk, Author("test"))
    page = send(**{"prices-0-yen": "2100"})
    assert (REFUSED in page, "changed successfully" in page, Approval.objects.count()) == (True, False, 0)


def test_it_does_not_give_back_an_account_that_was_closed(clerk):
    boss = Staff("administrator")
    send = opened(boss, clerk.user)
    submit(boss, admin_url(clerk.user), is_active="")
    assert REFUSED in send(last_name="山田")
    assert not User.objects.get(username="clerk").is_active
