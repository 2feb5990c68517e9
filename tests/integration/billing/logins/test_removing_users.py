"""Removing or limiting a user leaves no way back, and the portal asks before it takes anything away."""

import re

import pytest
from django.test import Client

from audit.models import Change
from billing.models import ApiToken, Invitation
from common.admin_base import admin_url
from customers.models import Contract, User
from tests.support.admin_forms import submit
from tests.support.api import Program
from tests.support.parties import ALPHA, portal_user
from tests.support.retailer import contract, load, table

USERS = "/portal/users/"


@pytest.fixture
def manager(db, own_cache):
    load(table(contract(1, **ALPHA), contract(2, **ALPHA), contract(3)))
    return portal_user("manager", manages_users=True)


@pytest.fixture
def sato(manager):
    return portal_user("sato", manages_users=True)


def invite(sender, address):
    return re.search(r"/account/invitation/[\w-]+/", sender.post(USERS, {"email": address, "access": "all"}).text)[0]


def works(link):
    return Client().get(link).status_code == 200


def remove_url(colleague):
    return f"{USERS}{colleague.user.pk}/remove/"


@pytest.mark.parametrize("by", ["manager", "administrator"])
def test_invitations_to_and_from_a_removed_user_end_for_good(manager, sato, admin_client, by):
    neighbour = portal_user("neighbour", "C3", manages_users=True)
    ended = [invite(manager, "Sato@Example.com"), invite(sato, "private@example.com")]
    others = [invite(manager, "new@example.com"), invite(neighbour, "sato@example.com")]
    manager.post(remove_url(sato)) if by == "manager" else submit(admin_client, admin_url(sato.user), is_active="")
    assert list(map(works, ended + others)) == [False, False, True, True]
    submit(admin_client, admin_url(sato.user), is_active="on")
    assert list(map(works, ended)) == [False, False]
    withdrawn = Change.objects.filter(reason="sato lost access.")
    assert sorted(withdrawn.values_list("subject", flat=True)) == ["Sato@Example.com", "private@example.com"]


def test_only_an_invitation_sent_after_the_removal_lets_them_in(manager, sato):
    link = invite(manager, "sato@example.com")
    User.objects.filter(username="sato").update(is_active=False)  # As the first release left it.
    assert not works(link)
    assert works(invite(manager, "sato@example.com"))


@pytest.mark.parametrize("by", ["manager", "administrator"])
def test_a_user_who_is_limited_keeps_no_wider_invitation(manager, sato, admin_client, by):
    links, site = [invite(manager, "sato@example.com"), invite(sato, "private@example.com")], Contract.objects.first()
    submit(admin_client, admin_url(sato.user), first_name="花子")
    manager.post(f"{USERS}{sato.user.pk}/", {"access": "manage"})
    assert list(map(works, links)) == [True, True]
    if by == "manager":
        manager.post(f"{USERS}{sato.user.pk}/", {"access": "some", "sites": site.pk})
    else:
        submit(admin_client, admin_url(sato.user), all_sites="", manages_users="", sites=site.pk)
    assert not Invitation.objects.exists()


def test_a_user_who_loses_a_site_keeps_no_invitation(manager):
    limited = portal_user("limited", sites=["K1", "K2"])
    link = invite(manager, "limited@example.com")
    manager.post(f"{USERS}{limited.user.pk}/", {"access": "some", "sites": Contract.objects.first().pk})
    assert not works(link)


def test_removing_asks_first_and_names_the_invitations_that_go_too(manager, sato):
    invite(sato, "private@example.com")
    assert f'href="{remove_url(sato)}"' in manager.get(f"{USERS}{sato.user.pk}/").text
    page = manager.get(remove_url(sato)).text
    assert ("Remove sato?" in page, "private@example.com" in page) == (True, True)
    assert User.objects.get(username="sato").is_active


def test_after_the_session_has_expired_the_login_leads_back_to_the_question(manager, sato):
    manager.user.set_password("a long secret")
    manager.user.save()
    manager.force_login(manager.user)
    invite(manager, "new@example.com")
    Program(manager.user)
    urls = {
        remove_url(sato): "Remove sato?",
        f"/portal/invitations/{Invitation.objects.get().pk}/withdraw/": "Withdraw the invitation to new@example.com?",
        f"/portal/tokens/{ApiToken.objects.get().pk}/revoke/": "Revoke the token test",
    }
    for url, question in urls.items():
        manager.logout()
        page = manager.post(manager.post(url).url, {"login": "manager", "password": "a long secret"}, follow=True)
        assert (page.status_code, question in page.text) == (200, True)
    assert [User.objects.filter(is_active=True).count(), Invitation.objects.count()] == [2, 1]
    assert ApiToken.objects.get().is_live
