import json
import re
from datetime import date

import pytest
from django.core.cache import cache
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from audit.trail import Author
from billing.invoices import pdfs
from billing.invoices.rendering import PdfError
from customers.models import Contract, Customer
from tariffs.versions import copy_version
from tests.support import retailer
from tests.support.api import Program, customer_user, error, staff_user
from tests.support.month_end import shipped_version
from tests.support.retailer import JULY_TAX, JULY_TOTAL, contract, load, point, table

pytestmark = pytest.mark.django_db


def refuse_float(text):
    raise AssertionError(f"{text} is a float")


def test_a_customer_reads_their_own_invoice_and_balance_and_nothing_of_anothers(monkeypatch):
    monkeypatch.setattr(pdfs, "render_invoice", lambda context: b"%PDF-")
    retailer.ready_for_july(2)
    retailer.run()
    own = Program(customer_user())
    assert [row["number"] for row in own.rows("invoices")] == ["00000001"]
    assert [row["number"] for row in own.rows("contracts")] == ["K1"]
    invoice = json.loads(own.get("invoices/00000001").text, parse_float=refuse_float)
    assert (invoice["total"], invoice["tax"], invoice["replaces"]) == (JULY_TOTAL, JULY_TAX, None)
    energy = invoice["lines"][1]
    assert (energy["unit_price"], energy["amount"], energy["exact_amount"]) == ("31.67", "471249.60", "2356248/5")
    (balance,) = own.rows("balances")
    assert balance == own.get("balances/C1").json()
    assert balance["unpaid"] == [{"invoice": "00000001", "due_date": invoice["due_date"], "amount": JULY_TOTAL}]
    pdf = own.client.get("/api/v1/invoices/00000001/pdf/", headers={"Accept": "application/pdf"})
    assert (pdf.getvalue(), "no-store" in pdf["Cache-Control"]) == (b"%PDF-", True)

    missing = own.get("invoices/00000009")
    assert error(missing) == (404, "not_found")
    others = [own.get(route) for route in ("contracts/K2", "invoices/00000002", "invoices/00000002/pdf", "balances/C2")]
    assert {answer.text for answer in [*others, own.get("readings", contract="K2")]} == {missing.text}
    assert own.rows("invoices", customer="C2") == []

    def fail(context):
        raise PdfError("/srv/files is full")

    monkeypatch.setattr(pdfs, "render_invoice", fail)
    unavailable = Program(customer_user("C2")).get("invoices/00000002/pdf")
    assert (error(unavailable), "/srv" in unavailable.text) == ((503, "unavailable"), False)


def test_a_correction_arrives_as_a_credit_note_and_a_new_invoice():
    retailer.ready_for_july()
    retailer.run()
    load(table(retailer.statement(power_factor=100)))
    retailer.run(correct=True)
    own = Program(customer_user())
    note, new = own.rows("invoices", after="00000001")
    assert (note["kind"], note["total"], note["replaces"]) == ("credit_note", -JULY_TOTAL, "00000001")
    assert (new["replaces"], bool(own.get("invoices/00000001").json()["cancelled_at"])) == ("00000001", True)
    detail = own.get(f"invoices/{note['number']}").json()
    assert (detail["taxes"][0]["total"], detail["lines"][0]["amount"][0]) == (-JULY_TOTAL, "-")
    assert [(row["invoice"], row["amount"]) for row in own.rows("balances")[0]["unpaid"]] == [
        ("00000003", new["total"])
    ]


def test_readings_and_terms_follow_the_days_held_and_the_points_used():
    days = {"first": date(2026, 6, 30), "last": date(2026, 7, 7)}
    load(table(contract()), table(*(row for site in (1, 2, 3) for row in retailer.readings(site, **days))))
    load(table(*retailer.readings(last=date(2026, 7, 1), kwh=lambda day, slot: "1.234" if slot else "")))
    load(table(contract(2, effective_from="2020-01-01", ends_on="2021-01-01")))
    load(table(contract(3, effective_from="2020-01-01", ends_on="2021-01-01")))
    k1 = Contract.objects.get(number="K1")
    terms, (second, third) = k1.terms.get(), (Contract.objects.get(number=n).terms.get() for n in ("K2", "K3"))
    for day, change in (
        (3, {"supply_point": second.supply_point, "reserve_point": third.supply_point}),
        (4, {"customer": Customer.objects.get(code="C2"), "reserve_point": None}),
    ):
        terms.pk, terms.effective_from = None, date(2026, 7, day)
        for name, value in change.items():
            setattr(terms, name, value)
        terms.save()
    Contract.objects.filter(number="K1").update(ends_on=date(2026, 7, 6))
    first, later, viewer = Program(customer_user()), Program(customer_user("C2")), Program(staff_user("viewer"))

    def seen(program, **query):
        rows = program.rows("readings", contract="K1", limit=1, **query)
        return [(int(row["day"][-2:]), int(row["supply_point"][-1])) for row in rows]

    assert seen(first) == [(1, 1), (2, 1), (3, 2), (3, 3)]
    assert seen(later) == [(4, 2), (5, 2)]
    assert seen(viewer, day_from="2026-07-03", day_to="2026-07-04") == [(3, 2), (3, 3), (4, 2)]
    assert first.rows("readings", contract="K1")[0]["wh"][:2] == [None, 1234]
    shown = [(each["first_day"], each["last_day"]) for each in first.get("contracts/K1").json()["terms"]]
    assert shown == [("2026-07-01", "2026-07-02"), ("2026-07-03", "2026-07-03")]
    assert first.rows("contracts", customer="C2") == later.rows("contracts", supply_point=point(1)) == []


def test_a_user_limited_to_some_sites_has_only_those_and_no_balance():
    load(table(contract(contract_no="東/1"), contract(2, customer_code="C1", customer_name="架空商事1株式会社")))
    own = Program(customer_user())
    own.user.all_sites = False
    own.user.save()
    own.user.sites.add(Contract.objects.get(number="東/1"))
    assert own.rows("contracts") == [own.get("contracts/東/1").json()]
    assert error(own.get("balances")) == (403, "forbidden")


def test_customers_see_only_versions_in_force():
    load(table(contract()))
    copy_version(shipped_version(), Author("test"))
    seen = [
        {version["status"] for version in Program(user).get("tariffs/okitama-commercial").json()["versions"]}
        for user in (customer_user(), staff_user("viewer"))
    ]
    assert seen == [{"in_force"}, {"in_force", "draft"}]


def test_lists_come_in_pages_and_take_no_query_for_a_row():
    retailer.ready_for_july(3)
    retailer.run(issue=False)
    viewer = Program(staff_user("viewer"))

    def check(route, **query):
        whole, counts = viewer.get(route, **query).json()["results"], set()
        assert len(whole) > 2
        for limit in (1, 3):
            with CaptureQueriesContext(connection) as queries:
                page = viewer.get(route, limit=limit, **query).json()
            counts.add(len(queries))
            assert page["results"] == whole[:limit]
            if page["next"]:
                assert viewer.client.get(page["next"]).json()["results"] == whole[limit : 2 * limit]
        assert len(counts) == 1, route

    check("drafts")
    retailer.run()
    retailer.run()
    for route in ("contracts", "invoices", "balances", "tariffs", "indices/unit-prices", "runs"):
        check(route)
    check("readings", contract="K1")
    assert [row["contract"] for row in viewer.rows("invoices", after="00000002", month_to="2026-07")] == ["K3"]


def test_every_error_has_one_shape(client):
    clerk = Program(staff_user("clerk"))
    for name, value in {"month_from": "2026-13", "contrat": "K1", "contract": "", "limit": 0, "cursor": "x"}.items():
        assert error(clerk.get("invoices", **{name: value})) == (400, "invalid", name)
    assert error(clerk.get("readings")) == (400, "invalid", "contract")
    assert error(clerk.get("nothing")) == error(clerk.get("contracts/a%00")) == (404, "not_found")
    assert error(clerk.post("contracts")) == (405, "method_not_allowed")
    assert error(clerk.client.post("/api/v1/runs/", {"month": "2026-07"})) == (415, "unsupported_media_type")
    for body in ("{", "[]", "[" * 100_000, '{"\\ud800": 1}'):
        assert error(clerk.client.post("/api/v1/runs/", body, content_type="application/json"))[:2] == (400, "invalid")
    assert error(clerk.post("drafts/acknowledge", month="2026-07", drafts=[{"contract": "K1"}]))[2] == "drafts.0.seal"
    assert client.get("/api/v1/runs/", headers={"Accept-Language": "ja-JP"})["Content-Language"] == "ja"


def test_a_users_tokens_share_one_limit(api_rates):
    api_rates.update(requests="3/minute", work="1/minute")
    cache.clear()
    one = Program(staff_user("clerk"))
    two = Program(one.user)
    answers = [one.post("runs"), two.post("runs"), one.get("runs"), two.get("runs")]
    assert [answer.status_code for answer in answers] == [400, 429, 200, 429]
    assert (error(answers[-1]), int(answers[-1]["Retry-After"]) > 0) == ((429, "throttled"), True)


def test_the_schema_validates_and_the_reference_has_no_script_or_inline_style(client, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    assert '"type": "number"' not in client.get("/api/v1/schema/").text
    page = client.get("/api/v1/").text
    assert not re.search(r"<script|<style|style=|https?://", page)
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r'id="([^"]+)"', page))
