"""A double click, a reload and the Back button, on the forms where they did harm."""

import multiprocessing
import re
import time
from copy import deepcopy
from pathlib import Path

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.utils import decrypt
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from redis import RedisError

from billing.admin.items import ItemAdmin
from billing.models import ApiToken, Invitation, Item, Upload
from common.admin_base import admin_url
from common.cache import FileCache
from common.resending import middleware
from customers.models import Contract, Customer, User
from tariffs.models import TariffVersion
from tests.support import retailer
from tests.support.api import customer_user, staff_user
from tests.support.authenticator import totp
from tests.support.visitor import Visitor

pytestmark = pytest.mark.usefixtures("own_cache")
either_moment = pytest.mark.parametrize("first_answer", ["dropped", "followed"])

PASSWORD = "a long invented phrase"
ADD_ITEM, TOKENS = "/admin/billing/item/add/", "/portal/tokens/"


@pytest.fixture
def contract(db):
    retailer.load(retailer.table(retailer.ISSUER), retailer.table(retailer.contract()))
    return Contract.objects.get()


@pytest.fixture
def staff(contract):
    return Visitor(staff_user("administrator"))


@pytest.fixture
def owner(contract):
    user = customer_user(manages_users=True, email="sato@example.com")
    user.set_password(PASSWORD)
    user.save()
    return user


@pytest.fixture
def later(monkeypatch):
    def move(seconds):
        now = time.time
        monkeypatch.setattr(time, "time", lambda: now() + seconds)

    return move


def item_form(staff):
    return staff.fill(ADD_ITEM, contract=Contract.objects.get().pk, name="工事費", amount=5000, own_invoice="on")


def token_form(visitor):
    return visitor.fill(TOKENS, name="会計", scopes=visitor.fill(TOKENS).unfilled["scopes"]["value"])


def secret_in(page):
    ending = re.escape(ApiToken.objects.order_by("pk").first().ending)
    return found[1] if (found := re.search(rf">([\w-]{{30,}}{ending})<", page.text)) else None


def login_form(visitor):
    return visitor.fill("/account/login/", login="user-C1", password=PASSWORD)


@either_moment
def test_an_item_is_stored_once_and_the_page_says_so(staff, first_answer):
    page = staff.double_click(item_form(staff), first_answer=first_answer)
    assert Item.objects.count() == 1
    assert page.text.count("was added successfully") == 1


def test_a_version_is_copied_once(staff):
    version, before = TariffVersion.objects.first(), TariffVersion.objects.count()
    page = staff.double_click(staff.fill(admin_url(version), admin_url(version, "copy")))
    assert TariffVersion.objects.count() == before + 1
    assert page.redirect_chain[-1][0] == admin_url(TariffVersion.objects.latest("pk"))


@either_moment
def test_one_invitation_is_sent_and_its_new_user_is_told_that_the_login_is_ready(owner, sent_mail, first_answer):
    manager, newcomer = Visitor(owner), Visitor()
    manager.double_click(manager.fill("/portal/users/", email="new@example.com", access="manage"))
    [mail] = sent_mail
    assert Invitation.objects.count() == 1
    link = re.search(r"/account/invitation/\S+", mail.body)[0]
    form = newcomer.fill(link, password1=PASSWORD, password2=PASSWORD)
    assert "Your login new@example.com is ready" in newcomer.double_click(form, first_answer=first_answer).text


@either_moment
def test_a_login_ends_logged_in(owner, first_answer):
    visitor = Visitor()
    assert visitor.double_click(login_form(visitor), first_answer=first_answer).redirect_chain[-1][0] == "/portal/"
    assert visitor.send(token_form(visitor)).status_code == 200  # The new CSRF cookie came too.


@either_moment
def test_turning_two_step_on_shows_the_recovery_codes_and_then_never_again(transactional_db, owner, first_answer):
    visitor = Visitor()
    visitor.send(login_form(visitor))
    form = visitor.fill("/account/two-step/on/")
    form.values["code"] = totp(decrypt(visitor.session["mfa.totp.secret"]))
    page = visitor.double_click(form, first_answer=first_answer)
    codes = Authenticator.objects.get(type="recovery_codes").wrap().get_unused_codes()
    assert len(codes) == 10
    assert all(code in page.text for code in codes)
    assert codes[0] not in visitor.get("/account/recovery-codes/").text


def test_one_mail_resets_a_forgotten_password(owner, sent_mail):
    visitor = Visitor()
    visitor.double_click(visitor.fill("/account/password/reset/", email=owner.email))
    assert len(sent_mail) == 1


def test_a_reload_shows_the_same_token_and_a_late_one_makes_none(owner, later, monkeypatch):
    visitor, kept, keep = Visitor(owner), [], FileCache.set
    monkeypatch.setattr(FileCache, "set", lambda *arguments: (kept.append(arguments), keep(*arguments)))
    form = token_form(visitor)
    secret = secret_in(visitor.send(form))
    assert secret
    assert secret_in(visitor.send(form)) == secret
    assert kept
    assert not any(text in repr(kept) for text in (secret, visitor.session.session_key))
    later(600)
    page = visitor.send(form)
    assert (page.status_code, secret_in(page), ApiToken.objects.count()) == (409, None, 1)
    assert "nothing was done this time" in page.text


@pytest.mark.parametrize("how", ["another browser", "logged out", "password changed", "deactivated"])
def test_the_answer_is_only_for_the_session_that_sent_the_form(owner, how):
    visitor = Visitor(owner)
    form = token_form(visitor)
    visitor.send(form)
    cookies = deepcopy(visitor.cookies)
    if how == "another browser":
        del cookies["sessionid"]
    elif how == "logged out":
        visitor.logout()
    else:
        User.objects.update(**{"password": "other"} if how == "password changed" else {"is_active": False})
    visitor.cookies = cookies
    assert visitor.send(form).url.startswith("/account/login/")


def test_going_back_to_the_login_page_after_logging_out_lets_nobody_in(owner):
    visitor = Visitor()
    visitor.send(form := login_form(visitor))
    visitor.send(visitor.fill("/portal/", "/account/logout/"))
    assert visitor.send(form).status_code == 403
    assert visitor.get("/portal/").url.startswith("/account/login/")


def test_other_values_or_a_fresh_page_make_another_item(staff):
    staff.send(form := item_form(staff))
    staff.send(form, amount=6000)
    staff.send(item_form(staff))
    assert staff.send(form).status_code == 409  # Its answer is out of date, and it is not carried out again.
    assert sorted(Item.objects.values_list("amount", flat=True)) == [5000, 5000, 6000]


def test_a_refused_form_can_be_sent_again(staff):
    taken = Customer.objects.create(code="C2", name="先客")
    form = staff.fill("/admin/customers/customer/add/", code="C2", name="架空")
    assert "already exists" in staff.send(form).text
    taken.delete()
    assert staff.send(form).status_code == 302
    assert Customer.objects.get(code="C2").name == "架空"


def test_a_form_whose_work_was_rolled_back_can_be_sent_again(staff, monkeypatch):
    form, staff.raise_request_exception = item_form(staff), False
    with monkeypatch.context() as patch:
        patch.setattr(ItemAdmin, "response_add", lambda *arguments: 1 / 0)
        assert staff.send(form).status_code == 500
    assert (staff.send(form).status_code, Item.objects.count()) == (302, 1)


def test_an_upload_is_told_by_its_content(staff, settings):
    settings.FILE_UPLOAD_MAX_MEMORY_SIZE = 10  # As a large one is, it is kept on disk.
    form = staff.fill("/admin/billing/upload/add/")
    files = (SimpleUploadedFile("契約.csv", retailer.table(retailer.contract(site))) for site in (2, 2, 3))
    first, second, other = (staff.send(form, files=file).url for file in files)
    assert first == second != other
    assert Upload.objects.count() == 2
    assert Upload.objects.earliest("pk").files.get().copy.read() == retailer.table(retailer.contract(2))


def test_a_download_is_made_each_time(staff):
    retailer.load(retailer.table(retailer.adjustment()))
    form = staff.fill("/admin/billing/quotation/", power_factor=95, contract_kw=100, pdf="")
    for _sending in range(2):
        answer = staff.send(form, file=SimpleUploadedFile("実績.csv", retailer.table(*retailer.readings(2))))
        assert answer.getvalue().startswith(b"%PDF-")


def test_forms_work_while_the_cache_is_away(staff, monkeypatch):
    def away(*arguments):
        raise RedisError

    form = item_form(staff)
    monkeypatch.setattr(FileCache, "get", away)
    monkeypatch.setattr(FileCache, "set", away)
    assert (staff.send(form).status_code, Item.objects.count()) == (302, 1)


def test_what_has_expired_leaves_the_disk(staff, later, settings):
    staff.send(item_form(staff))
    later(settings.SESSION_COOKIE_AGE + 1)
    cache.set("other", 1)
    assert len(list(Path(settings.CACHES["default"]["LOCATION"]).glob("*.djcache"))) == 1


class Sender:
    """Sends the form from a process of its own, which stops after `ItemAdmin`'s method `stop_after` until told."""

    def __init__(self, staff, form, stop_after):
        forking = multiprocessing.get_context("fork")
        self.stopped, self.kept_waiting, self.go_on = forking.Event(), forking.Event(), forking.Semaphore(0)
        self._answers = forking.Queue()
        connection.close()
        self.process = forking.Process(target=self._send, args=(staff, form, stop_after), daemon=True)
        self.process.start()

    def _send(self, staff, form, stop_after):
        method, sleep = getattr(ItemAdmin, stop_after), time.sleep

        def stopping(*arguments, **options):
            result = method(*arguments, **options)
            self.stopped.set()
            self.go_on.acquire(timeout=60)
            return result

        setattr(ItemAdmin, stop_after, stopping)
        time.sleep = lambda seconds: (self.kept_waiting.set(), sleep(seconds))
        browser = Client(enforce_csrf_checks=True)
        browser.cookies = staff.cookies
        answer = browser.post(form.action, form.values)
        self._answers.put((answer.status_code, answer.get("Location"), answer.cookies["messages"].value))
        connection.close()

    def answer(self):
        found = self._answers.get(timeout=60)
        self.process.join()
        return found

    def kill(self):
        assert self.stopped.wait(60)
        self.process.kill()
        self.process.join()


BEFORE_COMMIT, AFTER_COMMIT = "response_add", "changeform_view"


def test_two_processes_at_once_store_one_item_and_give_one_answer(transactional_db, staff, monkeypatch):
    first = Sender(staff, form := item_form(staff), BEFORE_COMMIT)
    assert first.stopped.wait(60)
    second = Sender(staff, form, BEFORE_COMMIT)
    assert second.kept_waiting.wait(60)
    monkeypatch.setattr(middleware, "WAIT_SECONDS", 0.1)
    assert "still being carried out" in staff.send(form).text
    first.go_on.release()
    assert first.answer() == second.answer()
    assert Item.objects.count() == 1


@pytest.mark.parametrize(("moment", "status"), [(BEFORE_COMMIT, 302), (AFTER_COMMIT, 409)])
def test_a_killed_request_is_carried_out_again_only_if_it_saved_nothing(transactional_db, staff, moment, status):
    Sender(staff, form := item_form(staff), moment).kill()
    page = staff.send(form)
    assert (page.status_code, Item.objects.count()) == (status, 1)
    assert ("was cut off" in page.text) == (status == 409)
