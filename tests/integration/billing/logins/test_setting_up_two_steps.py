import re
from html import unescape

import pytest
from django.test import Client

from customers.models import Customer, User
from tests.support.authenticator import totp

SET_UP, CODE = "/account/two-step/on/", "/account/login/code/"


@pytest.fixture(autouse=True)
def _users(db, own_cache):
    customer = Customer.objects.create(code="C1", name="架空商事")
    for name in ("sato", "suzuki"):
        User.objects.create_user(name, password="a long secret", customer=customer)


def logged_in(name="sato", browser=None):
    browser = browser or Client()
    browser.post("/account/login/", {"login": name, "password": "a long secret"})
    return browser


def shown_key(page):
    return re.search(r'class="secret"[^>]*>(\w+)<', page.text)[1]


def test_the_key_outlasts_a_reload_and_a_wrong_code_but_not_the_login():
    browser = logged_in()
    key = shown_key(browser.get(SET_UP))
    assert shown_key(browser.get(SET_UP)) == shown_key(browser.post(SET_UP, {"code": "1"})) == key
    browser.post("/account/logout/")
    assert shown_key(logged_in("suzuki", browser).get(SET_UP)) != key


def test_a_key_that_was_in_use_is_not_offered_again():
    browser = logged_in()
    key = shown_key(browser.get(SET_UP))
    assert browser.post(SET_UP, {"code": totp(key)}).status_code == 302
    browser.post("/account/two-step/off/")
    assert shown_key(browser.get(SET_UP)) != key


def test_a_link_opens_the_key_in_an_app_on_the_same_phone():
    page = logged_in().get(SET_UP)
    assert f'href="otpauth://totp/sato?secret={shown_key(page)}&issuer=Kenshin"' in unescape(page.text)


def test_the_code_that_turned_it_on_does_not_log_in():
    browser = logged_in()
    code = totp(shown_key(browser.get(SET_UP)))
    assert browser.post(SET_UP, {"code": code}).status_code == 302
    assert "The code is wrong" in logged_in().post(CODE, {"code": code}).text
