import pytest

from audit.models import Approval, Change
from billing.models import Draft, Invoice
from customers.models import Contract
from tariffs.models import UnitPrice
from tariffs.rules.months import each_day
from tests.support import retailer
from tests.support.api import Program, error, staff_user
from tests.support.retailer import JULY, JULY_TOTAL, load, table


@pytest.fixture
def program(db):
    return Program(staff_user("clerk"))


def test_an_upload_is_previewed_then_confirmed_and_its_prices_wait_for_approval(program, approver):
    prices = UnitPrice.objects.filter(kind="adjustment")
    files = table(retailer.contract()), table(retailer.adjustment()), table(retailer.statement(2)), b"nonsense"
    upload = program.upload(*files).json()
    shown = [(file["status"], file["needs_approval"]) for file in upload["files"]]
    assert shown == [("new", False), ("new", True), ("new", False), ("refused", False)]
    assert {"name": "Yen per kWh", "before": None, "after": "-8"} in upload["files"][1]["changes"][0]["values"]
    confirm = f"uploads/{upload['id']}/confirm"
    assert error(program.post(confirm))[:2] == (409, "confirmation_needed")
    assert error(Program(staff_user("clerk", "other")).post(confirm, confirmed=True)) == (403, "forbidden")
    assert not Contract.objects.exists()

    done = program.post(confirm, confirmed=True).json()
    assert (done["status"], done["approval"]["status"]) == ("done", "pending")
    assert (Contract.objects.count(), prices.count()) == (1, 0)
    assert error(program.post(confirm, confirmed=True)) == (409, "conflict")
    assert error(program.post(f"uploads/{upload['id']}/discard")) == (409, "conflict")
    approver.decide(confirmed="on")
    assert (prices.count(), program.get(f"uploads/{upload['id']}").json()["files"][1]["status"]) == (1, "imported")

    given_up = program.upload(table(retailer.contract(2))).json()
    assert program.post(f"uploads/{given_up['id']}/discard").json()["status"] == "discarded"


def test_a_file_s_questions_are_answered_before_it_is_confirmed(program):
    upload = program.upload("日時,使用量\n2026/7/1 10:00～10:30,8\n".encode()).json()
    (file,), answer = upload["files"], f"uploads/{upload['id']}/answer"
    assert (file["status"], file["questions"], file["answers"]) == ("asking", ["supply_point"], {})
    assert program.post(answer, file=file["id"], supply_point="021").status_code == 400
    assert program.post(answer, file=0).status_code == 404
    (file,) = program.post(answer, file=file["id"], supply_point=retailer.point()).json()["files"]
    assert (file["status"], file["answers"], file["change_count"]) == ("new", {"supply_point": retailer.point()}, 1)
    assert program.post(f"uploads/{upload['id']}/confirm", confirmed=True).json()["files"][0]["status"] == "imported"
    assert error(program.post(answer, file=file["id"])) == (409, "conflict")


def test_a_run_only_drafts_and_issuing_takes_checked_warnings_and_an_approval(program, approver):
    retailer.ready_for_july(2)
    load(table(retailer.contract(3)), table(retailer.statement(2, power_factor=70)))
    assert error(program.post("runs", month="2026-07", issue=True)) == (400, "invalid", "issue")
    assert error(program.post("runs", month="2026-07", contracts=["K9"])) == (400, "invalid", "contracts")
    run = program.post("runs", month="2026-07", invoice_date="2026-08-05").json()
    assert (run["status"], run["drafted"], run["held"], run["issues"]) == ("done", 2, 1, False)
    assert [row["contract"] for row in program.rows("drafts", next_step="check_warnings")] == ["K2"]
    assert program.get("drafts/2026-07/K1").json()["lines"][0]["amount"] == "182700.00"
    plain, warned, held = ({"contract": row["contract"], "seal": row["seal"]} for row in program.rows("drafts"))

    def ask(*drafts, **body):
        body = {"month": "2026-07", "invoice_date": "2026-08-05", "confirmed": True, **body}
        return program.post("issue-requests", drafts=drafts, **body)

    assert error(ask(plain, warned)) == (409, "warnings_unchecked", "K2")
    assert error(ask(plain, held)) == (409, "draft_not_ready", "K3")
    assert error(ask(plain, invoice_date="2026-07-31")) == (400, "invalid", "invoice_date")
    assert error(ask(plain, invoice_date="2126-08-05", confirmed=False))[:2] == (409, "confirmation_needed")
    stale = program.post("drafts/acknowledge", month="2026-07", drafts=[warned | {"seal": plain["seal"]}])
    assert (error(stale), Approval.objects.count()) == ((409, "draft_changed", "K2"), 0)
    assert program.post("drafts/acknowledge", month="2026-07", drafts=[warned], note="Rang").status_code == 204
    assert Change.objects.filter(operator="api-clerk", reason="Rang").count() == 1

    asked = ask(plain, warned).json()
    assert (asked["status"], asked["count"], asked["run"], Invoice.objects.count()) == ("pending", 2, None, 0)
    assert error(ask(plain)) == (409, "draft_not_ready", "K1")
    approver.decide()
    run_id = program.get(f"issue-requests/{asked['id']}").json()["run"]
    assert (program.get(f"runs/{run_id}").json()["issued"], Draft.objects.count()) == (2, 1)


def test_a_quote_agrees_with_the_bill_and_names_the_months_that_it_cannot_price(program):
    load(table(retailer.adjustment()))
    readings = [{"day": str(day), "wh": [10_000] * 48} for day in each_day(JULY.first, JULY.last)]
    site = {"voltage_kv": 6, "power_factor": 95, "contract_kw": 100}
    quote = program.post("quotes", readings=[*readings, {"day": "2026-08-01", "wh": [None] * 48}], **site).json()
    assert (quote["months"], [gap["month"] for gap in quote["left_out"]]) == (["2026-07"], ["2026-08"])
    assert {plan["tariff"]: plan["total"] for plan in quote["plans"]}["okitama-commercial"] == JULY_TOTAL
    assert error(program.post("quotes", readings=readings[:1] * 2, **site)) == (400, "invalid", "readings")
