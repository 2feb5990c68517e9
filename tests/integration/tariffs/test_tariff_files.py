"""Tariff files: importing, refusing, previewing, approving and reverting them."""

from datetime import date
from decimal import Decimal

import pytest

from audit.models import Approval
from billing.imports import inbox
from billing.imports.files import import_files
from billing.models import Correction, InboxFile, Invoice, UploadedFile
from billing.verification import verify
from common.admin_base import admin_url
from customers.models import Contract
from intake import inbox_folder
from intake.problems import Refused
from tariffs.catalog.writer import tariff_file_text
from tariffs.models import AdjustmentEdition, AdjustmentScheme, SupplyTerms, Tariff, TariffVersion
from tests.support import ROOT, retailer
from tests.support.api import Program, staff_user
from tests.support.importing import accepted, counts
from tests.support.retailer import JULY_TOTAL, contract, load, table
from tests.support.reverting import bills, reasons, revert
from tests.support.tariff_files import edition, scheme, tariff, tariffs_in_force, version

pytestmark = pytest.mark.django_db

SHIPPED = "okitama-commercial"
# July under `version()`: 1,800 × 100 × 0.9 + (30.5 − 8) × 14,880 + the surcharge of 62,198.
REVISED_TOTAL = 558_998
CALENDAR = (
    '[calendars.own]\nbands = [{ code = "summer", name = "昼", end = "12:00" }, { code = "other", name = "夜" }]\n'
)


def put(text):
    return accepted(text.encode(), "a.toml")


def refusal(text):
    before = tariffs_in_force(), TariffVersion.objects.count()
    (outcome,) = import_files(files=[("a.toml", text.encode())], operator="clerk")
    assert isinstance(outcome, Refused), outcome
    assert (tariffs_in_force(), TariffVersion.objects.count()) == before
    return str(outcome)


def dates(code="plan"):
    in_force = TariffVersion.objects.filter(tariff__code=code, status="in_force").order_by("starts_on")
    return [f"{row.starts_on}/{row.ends_on or ''}" for row in in_force]


def basic(code="plan"):
    return TariffVersion.objects.get(tariff__code=code, status="in_force").prices.get(kind="basic").yen


def test_the_same_content_changes_nothing_however_it_was_saved():
    text = tariff() + scheme()
    assert counts(put(text)) == (4, 0, 0)
    windows = "# 料金\r\n" + text.replace("\n", "\r\n")
    saved = [windows.encode(each) for each in ("utf-8-sig", "cp932", "utf-16")] + [text.replace("\n", "\r").encode()]
    assert [outcome.is_new for outcome in load(*saved)] == [False] * 4  # These are even named .csv.
    assert counts(put(text.replace("30.5", "30.50"))) == (0, 0, 4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            tariff(more="wheelng = true"),
            "tariffs.plan.versions[1].wheelng: This key is unknown. Did you mean “wheeling”?",
        ),
        (CALENDAR.replace('"夜"', '"夜", start = "13:00"'), "calendars.own.bands: Some half hours belong to no band"),
        (tariff(scheme="okitama-2042"), "versions[1].scheme: There is no adjustment scheme “okitama-2042”. Did you"),
        (version("nobody"), "tariffs.nobody.name: This key is required."),
        (f'[tariffs.{SHIPPED}]\ncounterpart = "okitama-hv-s"\n', "counterpart: This must be a temporary tariff."),
        ('[tariffs.x]\nname = "x"\nsuccessor = "x"\n', "tariffs.x.successor: A tariff cannot follow itself."),
        (tariff(more="wheeling = true").replace('area = "tohoku"', ""), "versions[1]: A spot plan and the grid's"),
        (version(SHIPPED, more="ends_on = 2026-04-30"), "versions[1]: The dates overlap"),
        (version(SHIPPED, "2024-01-01", more="ends_on = 2024-06-01"), "versions[1].ends_on: The dates overlap"),
        ("[tariff.x]\nname = 1\n", "tariff: This key is unknown. Did you mean “tariffs”?"),
        (f"```toml\n{tariff()}```\n", "This is not valid TOML"),
        ("tariffs = 1\n", "tariffs: This must be a table."),
        ("[tariffs.x]\nname = “x”\n", "line 2, column 8"),
        ("# nothing\n", "The file has no calendars, terms, schemes or tariffs."),
        ('[calendars."a\\u0000"]\n[tariffs."b\\u0000"]\nname = "x"\n', "A code has at most 50 letters"),
    ],
)
def test_a_fault_is_refused_with_its_place(text, expected):
    assert expected in refusal(text)


def test_a_version_runs_until_the_next_in_whatever_order_they_come():
    put(tariff())
    put(version(starts_on="2026-10-01"))
    put(version(starts_on="2026-07-01") + version(starts_on="2026-01-01"))
    assert dates() == ["2026-01-01/2026-03-31", "2026-04-01/2026-06-30", "2026-07-01/2026-09-30", "2026-10-01/"]
    assert counts(put(version())) == (0, 0, 2)


def test_stored_terms_and_tariffs_keep_what_the_file_leaves_out():
    record = put(f'[terms.okitama-2024]\ndue_days = 20\n[tariffs.{SHIPPED}]\nname = "改称"\n')
    terms, renamed = SupplyTerms.objects.get(code="okitama-2024"), Tariff.objects.get(code=SHIPPED)
    assert (terms.due_days, terms.excess_multiplier, renamed.name, renamed.area) == (
        20,
        Decimal("1.5"),
        "改称",
        "tohoku",
    )
    assert any("from “30” to “20”" in notice for notice in record.notices)


def test_files_go_in_after_those_that_define_what_they_name():
    own = tariff(scheme="flat").replace('"seasonal"', '"own"')
    load(table(contract(tariff="plan")), own.encode(), scheme().encode(), CALENDAR.encode())
    assert [band.name for band in TariffVersion.objects.get(tariff__code="plan").bands.all()] == ["昼", "夜"]


def test_an_unused_version_is_superseded_and_an_old_copy_does_not_undo_that():
    put(tariff())
    assert counts(put(tariff(basic=1900))) == (0, 1, 1)
    record = put(tariff() + tariff("other"))
    assert (basic(), counts(record)) == (1900, (2, 0, 2))
    assert "the correction stays" in record.notices[0]
    (repeat,) = load(tariff().encode())
    assert (repeat.is_new, repeat.record.differing, basic()) == (False, 1, 1900)
    list(import_files(files=[("a.toml", tariff().encode())], operator="clerk", restore=True))
    assert basic() == 1800


def billed_on_plan():
    record = put(tariff(scheme="flat") + scheme(yen=-8))
    load(*map(table, (retailer.ISSUER, contract(tariff="plan"), retailer.statement())), table(*retailer.readings()))
    retailer.run()
    assert Invoice.objects.get().total == REVISED_TOTAL
    return record


def test_what_an_invoice_used_is_never_changed_but_can_be_followed():
    first = billed_on_plan()
    assert "versions[1]: An invoice has used" in (cause := refusal(tariff(scheme="flat", basic=1801)))
    assert "These keys differ: prices.6." in cause
    assert "These keys differ: ends_on." in refusal(tariff(scheme="flat", more="ends_on = 2026-07-15"))
    assert "editions[1]: An invoice has used" in refusal(scheme(yen=-7))
    assert "through_month" in refusal(scheme(yen=-8, more='through_month = "2026-06"'))

    later = version(starts_on="2026-08-01", basic=1, scheme="flat") + edition(from_month="2026-08")
    record = put(tariff(scheme="flat", more="ends_on = 2026-07-31") + scheme(yen=-8) + later)
    assert (counts(record), bills()["K1"][0]) == ((2, 0, 4), REVISED_TOTAL)
    revert(record)
    assert reasons(revert(first)) == ["An invoice has used it."] * 2
    assert (dates(), bills()["K1"][0]) == (["2026-04-01/"], REVISED_TOTAL)


def test_reverting_a_revision_that_was_billed_lists_its_invoices():
    retailer.ready_for_july()
    before, record = tariffs_in_force(), put(version(SHIPPED, "2026-07-01"))
    retailer.run()
    report = revert(record)
    assert [each["difference"] for each in report.invoices] == [JULY_TOTAL - REVISED_TOTAL]
    assert (tariffs_in_force(), Correction.objects.count(), report.needs_approval) == (before, 1, True)
    assert (TariffVersion.objects.get(starts_on=date(2026, 7, 1)).status, verify()) == ("superseded", [])


def test_a_tariff_stays_whole_until_the_file_of_its_contracts_is_reverted_too():
    before, record = tariffs_in_force(), put(tariff(scheme="flat") + scheme())
    contracts = accepted(table(contract(tariff="plan")))
    assert (len(revert(record).left), dates()) == (2, ["2026-04-01/"])
    revert(contracts)
    assert tariffs_in_force() == before


def test_a_revert_leaves_a_scheme_with_a_hand_made_draft():
    record = put(scheme())
    AdjustmentEdition.objects.create(scheme=AdjustmentScheme.objects.get(code="flat"))
    assert len(revert(record).left) == 1
    assert AdjustmentEdition.objects.filter(scheme__code="flat").count() == 2


def test_the_uploader_and_the_approver_see_the_difference_the_impact_and_the_reach(clerk, approver):
    retailer.ready_for_july()
    retailer.run()
    preview = clerk.upload(version(SHIPPED, "2026-07-01").encode(), edition("okitama-2024", "2026-09").encode()).text
    clerk.confirm_upload(confirmed="on")
    for page in (preview, approver.get(admin_url(Approval.objects.get())).text):
        for text in ("2,030.00", "1,800.00", "597,107", "558,998", "38,109", "Invoices already issued: 1", "K1"):
            assert text in page
    assert dates(SHIPPED) == ["2024-06-01/"]
    approver.decide(confirmed="on")
    assert (dates(SHIPPED), Correction.objects.count()) == (["2024-06-01/2026-06-30", "2026-07-01/"], 1)


def test_approval_is_refused_once_the_version_has_been_used(clerk, approver):
    put(tariff())
    clerk.upload(tariff(basic=1900).encode())
    clerk.confirm_upload(confirmed="on")
    TariffVersion.objects.filter(tariff__code="plan").update(first_used_at="2026-08-05 00:00Z")
    assert "An invoice has used" in approver.decide(confirmed="on").text
    assert basic() == 1800


def test_contracts_that_come_with_a_tariff_file_wait_for_its_approval(clerk, approver):
    assert "all the files go in together" in clerk.upload(table(contract(tariff="plan")), tariff().encode()).text
    clerk.confirm_upload(confirmed="on")
    assert not Contract.objects.exists()
    assert "表1.csv" in approver.get(admin_url(Approval.objects.get())).text
    approver.decide(confirmed="on")
    assert list(UploadedFile.objects.values_list("state", flat=True)) == ["imported"] * 2
    assert Contract.objects.get().terms.get().tariff.code == "plan"


@pytest.mark.parametrize(("decision", "state"), [("approved", "imported"), ("rejected", "refused")])
def test_in_the_inbox_they_are_tried_again_after_the_decision(decision, state, approver, settings, monkeypatch):
    monkeypatch.setattr(inbox_folder, "SETTLE_SECONDS", 0)
    settings.INBOX_DIR.mkdir()
    (settings.INBOX_DIR / "a.csv").write_bytes(table(contract(tariff="plan")))
    (settings.INBOX_DIR / "b.toml").write_text(tariff(), "utf-8")
    inbox.poll()
    assert inbox.poll() == []
    waiting = InboxFile.objects.get(name="a.csv")
    assert (waiting.state, "b.toml" in waiting.messages[0]) == ("taken", True)
    approver.decide(decision, comment="確認", confirmed="on")
    assert [(entry.name, entry.state) for entry in inbox.poll()] == [("a.csv", state)]
    assert Contract.objects.count() == (decision == "approved")


def test_a_far_or_backdated_start_is_doubted():
    retailer.ready_for_july()
    retailer.run()
    assert "far in the future: 2062-04-01 (row 1)" in put(tariff(starts_on="2062-04-01")).notices[0]
    (notice,) = put(version(SHIPPED, "2026-07-20")).notices
    assert "reaches back to issued invoices (1), the first for 2026-07" in notice


def test_a_band_may_be_called_basic():
    own = tariff().replace('"seasonal"', '"own"').replace("summer", "basic_band")
    put(CALENDAR.replace("summer", "basic") + own)
    assert "basic = 1800, basic_band = 30.5" in tariff_file_text([Tariff.objects.get(code="plan")])


def test_a_program_uploads_one_and_it_waits_for_approval(approver):
    api = Program(staff_user("clerk", "program"))
    upload = api.upload(table(contract(tariff="plan")), tariff().encode()).json()
    files = api.get(f"uploads/{upload['id']}").json()["files"]
    assert [(each["kind"], each["needs_approval"], each["meter_figures"]) for each in files] == [
        ("contracts", True, None),
        ("tariffs", True, None),
    ]
    api.post(f"uploads/{upload['id']}/confirm")
    assert not Tariff.objects.filter(code="plan").exists()
    approver.decide(confirmed="on")
    assert Contract.objects.get().terms.get().tariff.code == "plan"


def test_the_manuals_example_goes_in():
    example = (ROOT / "docs" / "tariff-files.md").read_text("utf-8").split("```toml")[1].split("```")[0]
    assert counts(put(example)) == (5, 0, 0)
