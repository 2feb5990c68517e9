import re
import time
from unittest.mock import patch

import pytest
from django.contrib.auth import get_user
from django.core.management import CommandError, call_command
from django.test import Client

from audit.models import Change
from billing.models import Issuer, Mail
from common.admin_base import admin_url
from customers.models import Customer, User
from tests.support import retailer
from tests.support.admin_forms import submit
from tests.support.authenticator import totp
from tests.support.office import Staff

pytestmark = pytest.mark.usefixtures("db", "own_cache")

PASSWORD, NEW = "a long secret", {"new_password1": "another secret", "new_password2": "another secret"}
LOGIN, CODE, SET_UP = "/account/login/", "/account/login/code/", "/account/two-step/on/"


@pytest.fixture(autouse=True)
def _staff_need_two_steps(settings):
    settings.STAFF_TWO_STEP = True


@pytest.fixture
def sato():
    customer = Customer.objects.create(code="C1", name="架空商事")
    return User.objects.create_user("sato", "Sato@example.com", PASSWORD, customer=customer)


@pytest.fixture
def owner():
    return User.objects.create_superuser("owner", password=PASSWORD)


@pytest.fixture
def later(monkeypatch):
    """Moves the clock on by some seconds."""

    def move(seconds, now=time.time):
        monkeypatch.setattr(time, "time", lambda: now() + seconds)

    return move


class Browser(Client):
    def log_in(self, name, password=PASSWORD, **extra):
        return self.post(LOGIN, {"login": name, "password": password}, **extra)

    @property
    def is_in(self):
        return get_user(self).is_authenticated

    def set_up_two_step(self):
        """Returns the app's key and the recovery codes."""
        key = self.get(SET_UP).context["form"].secret
        with patch("django.db.transaction.on_commit", lambda work: work()):  # A test's transaction never commits.
            answer = self.post(SET_UP, {"code": totp(key)})
        return key, re.findall(r"<li>(\d{8})</li>", self.get(answer.url).text)


def logged_in(name):
    browser = Browser()
    browser.log_in(name)
    return browser


def test_each_lands_in_their_own_place_and_never_on_another_site(sato, owner):
    assert Browser().log_in("Sato").url == "/portal/"
    assert Browser().log_in("owner").url == "/admin/"
    for asked, given in (("/portal/sites/", "/portal/sites/"), ("https://example.com/", "/portal/")):
        assert Browser().post(LOGIN, {"login": "sato", "password": PASSWORD, "next": asked}).url == given


def test_a_wrong_password_an_unknown_name_and_an_inactive_user_get_the_same_answer(sato, owner):
    User.objects.filter(pk=owner.pk).update(is_active=False)
    for name, password in (("sato", "wrong"), ("nobody", PASSWORD), ("owner", PASSWORD)):
        assert "The user name or the password is wrong." in Browser().log_in(name, password).text


def test_five_wrong_passwords_close_a_name_for_five_minutes_however_it_is_asked_for(sato, later):
    for n, name in enumerate(["sato", "SATO", " sato", "Sato", "sato"]):
        Browser().log_in(name, "wrong", REMOTE_ADDR=f"192.0.2.{n}", HTTP_HOST=f"localhost:{8000 + n}")
    assert "Too many attempts" in Browser().log_in("sato").text
    later(301)
    assert logged_in("sato").is_in


@pytest.mark.parametrize(("proxies", "neighbour_gets_in"), [(0, False), (1, True)])
def test_an_address_is_limited_and_only_a_trusted_proxy_can_name_it(sato, settings, proxies, neighbour_gets_in):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = proxies
    for n in range(20):
        Browser().log_in(f"guess{n}", HTTP_X_FORWARDED_FOR=f"198.51.100.{n}, 192.0.2.1")
    assert "Too many attempts" in Browser().log_in("sato", HTTP_X_FORWARDED_FOR="198.51.100.99, 192.0.2.1").text
    assert (Browser().log_in("sato", HTTP_X_FORWARDED_FOR="192.0.2.2").status_code == 302) == neighbour_gets_in


def test_staff_reach_nothing_until_they_have_set_up_two_steps(owner):
    browser, elsewhere = logged_in("owner"), logged_in("owner")
    for url in ("/admin/", "/admin/billing/apitoken/add/", "/account/password/"):
        assert browser.get(url).url == browser.post(url).url == SET_UP
    browser.get(SET_UP)
    assert "The code is wrong" in browser.post(SET_UP, {"code": "12345"}).text
    browser.set_up_two_step()
    assert browser.get("/admin/customers/user/").status_code == 200
    assert not elsewhere.is_in
    assert Change.objects.get().reason == "Two-step verification was turned on."


def test_no_other_way_in_skips_the_code(owner):
    logged_in("owner").set_up_two_step()
    browser = Browser()
    assert browser.post("/admin/login/", {"username": "owner", "password": PASSWORD}).url.startswith(LOGIN)
    assert browser.log_in("owner").url == CODE
    assert browser.post(CODE, {"credential": "{}"}).status_code == 200
    assert not browser.is_in
    browser.force_login(User.objects.get())
    assert browser.get("/admin/").url.startswith(LOGIN)
    assert not browser.is_in


def test_the_demo_and_the_setting_excuse_staff(owner, settings):
    retailer.ready_for_july()
    Issuer.objects.update(is_demo=True)
    assert logged_in("owner").get("/admin/").status_code == 200
    Issuer.objects.update(is_demo=False)
    assert logged_in("owner").get("/admin/").url == SET_UP
    settings.STAFF_TWO_STEP = False
    assert logged_in("owner").get("/admin/").status_code == 200


@pytest.mark.parametrize("name", ["sato", "owner"])
def test_each_code_works_once(sato, owner, name):
    first = logged_in(name)
    key, codes = first.set_up_two_step()
    assert len(set(codes)) == 10
    assert codes[0] not in first.get("/account/recovery-codes/").text
    for code in (totp(key, ahead=30), codes[0]):
        assert logged_in(name).post(CODE, {"code": code}, follow=True).context["user"].username == name
        assert "The code is wrong" in logged_in(name).post(CODE, {"code": code}).text
    assert "Recovery codes left: 9" in first.get("/account/").text
    first.post("/account/recovery-codes/new/")
    assert "The code is wrong" in logged_in(name).post(CODE, {"code": codes[1]}).text


def test_codes_cannot_be_guessed_by_logging_in_again(sato):
    key, _codes = logged_in("sato").set_up_two_step()
    for _try in range(5):
        logged_in("sato").post(CODE, {"code": "0"})
    assert "Too many attempts" in logged_in("sato").post(CODE, {"code": totp(key)}).text


def test_turning_it_off_needs_the_password_and_staff_must_set_it_up_again(owner, later):
    browser, off = logged_in("owner"), "/account/two-step/off/"
    browser.set_up_two_step()
    later(600)
    confirm = browser.post(off).url
    assert "The password is wrong." in browser.post(confirm, {"password": "wrong"}).text
    assert browser.get("/admin/customers/user/").status_code == 200
    browser.post(confirm, {"password": PASSWORD})
    assert browser.get("/admin/").url == SET_UP


def test_a_lost_authenticator_is_reset_by_an_administrator_or_the_command(sato, owner, settings):
    lost = [logged_in("sato"), logged_in("owner")]
    for browser in lost:
        browser.set_up_two_step()
    settings.STAFF_TWO_STEP, reset = False, admin_url(sato, "reset_two_step")
    assert Staff("clerk").post(reset).status_code == 403
    boss = Staff("administrator")
    assert reset in boss.get(admin_url(sato)).text
    boss.post(reset)
    call_command("reset_two_step", "Owner")
    assert [browser.is_in for browser in lost] == [False, False]
    assert [logged_in(name).is_in for name in ("sato", "owner")] == [True, True]
    assert "Two-step verification was turned off." in boss.get(admin_url(sato, "history")).text
    with pytest.raises(CommandError, match="no user named ghost"):
        call_command("reset_two_step", "ghost")


def test_a_deactivated_users_sessions_do_not_come_back_with_them(sato, settings):
    settings.STAFF_TWO_STEP = False
    asleep, boss = logged_in("sato"), Staff("administrator")
    submit(boss, admin_url(sato), first_name="花子")
    assert asleep.is_in
    submit(boss, admin_url(sato), is_active="")
    submit(boss, admin_url(sato), is_active="on")
    assert not asleep.is_in
    assert logged_in("sato").is_in


def test_changing_a_password_logs_out_the_other_devices(sato):
    here, there = logged_in("sato"), logged_in("sato")
    here.post("/account/password/", {"old_password": PASSWORD, **NEW})
    assert (here.is_in, there.is_in) == (True, False)


def test_a_reset_link_works_once_lifts_the_wait_and_leaves_the_second_step(sato, sent_mail):
    old = logged_in("sato")
    old.set_up_two_step()
    for _try in range(5):
        Browser().log_in("sato", "wrong")
    browser = Browser()
    for address in ("nobody@example.com", "sato@example.com"):
        assert "a link is on its way" in browser.post("/account/password/reset/", {"email": address}).text
    [mail] = sent_mail
    link = re.search(r"https://billing\.example\.com(/\S+)", mail.body)[1]
    assert browser.post(browser.get(link).url, NEW).url == LOGIN
    assert (browser.is_in, old.is_in, Mail.objects.count()) == (False, False, 0)
    assert browser.log_in("sato", "another secret").url == CODE
    assert "has been used" in Browser().get(link).text


def test_reset_mail_is_limited(sato, sent_mail):
    answers = [Browser().post("/account/password/reset/", {"email": sato.email}).status_code for _try in range(6)]
    assert (answers, len(sent_mail)) == ([200] * 5 + [429], 5)


def test_with_no_mail_server_the_reset_page_says_whom_to_ask(sato, mailoutbox):
    assert "sends no mail" in Browser().post("/account/password/reset/", {"email": sato.email}).text
    assert mailoutbox == []


def test_full_width_digits_from_a_japanese_keyboard_are_a_code(sato):
    key, _codes = logged_in("sato").set_up_two_step()
    browser = logged_in("sato")
    browser.post(CODE, {"code": totp(key, ahead=30).translate(str.maketrans("0123456789", "０１２３４５６７８９"))})
    assert browser.is_in


def test_a_password_set_by_the_command_is_recorded(sato, monkeypatch):
    monkeypatch.setattr("getpass.getpass", lambda prompt: "another long phrase")
    call_command("changepassword", "Sato")
    sato.refresh_from_db()
    assert sato.check_password("another long phrase")
    assert Change.objects.latest("pk").after == {"password": "********"}
    with pytest.raises(CommandError, match="no user named ghost"):
        call_command("changepassword", "ghost")
