"""`run_billing` and `export_invoices`: exit codes and output."""

import csv
import io
import json
from datetime import UTC, datetime
from fractions import Fraction
from math import floor

import pytest
from django.core.management import ManagementUtility
from django.db import connections

from billing.models import Draft, Invoice, Run
from customers.models import Contract, ContractTerms, Customer, Statement
from tests.support import retailer
from tests.support.month_end import issued
from tests.support.retailer import JULY_TAX, JULY_TOTAL

pytestmark = pytest.mark.usefixtures("db")

ISSUE_JULY = ("run_billing", "2026-07", "--issue", "--no-pdf", "--date", "2026-08-05")


@pytest.fixture
def kenshin(capsys, monkeypatch):
    """Runs a command line on 5 August 2026. Gives its exit code, standard output and standard error."""
    monkeypatch.setattr(connections, "close_all", lambda: None)  # Closing would end the test's transaction.
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(2026, 8, 5, 3, tzinfo=UTC))

    def run(*arguments):
        code = 0
        try:
            ManagementUtility(["kenshin", *arguments, "--skip-checks"]).execute()
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


def export(kenshin, month="2026-07", form="json"):
    code, out, err = kenshin("export_invoices", month, "--format", form)
    assert (code, err) == (0, "")
    return json.loads(out) if form == "json" else list(csv.DictReader(io.StringIO(out, newline="")))


def hold_k2():
    Statement.objects.filter(supply_point__number=retailer.point(2)).delete()


def test_a_run_exits_0_and_says_what_it_did(kenshin):
    retailer.ready_for_july(2)
    assert kenshin(*ISSUE_JULY) == (0, "2026-07: 2 issued, 0 already issued, 0 drafts, 0 held, 0 not yet due.\n", "")
    assert issued() == ["K1", "K2"]


def test_a_run_issues_nothing_unless_asked(kenshin):
    retailer.ready_for_july()
    assert kenshin("run_billing", "2026-07")[0] == 0
    assert (issued(), Draft.objects.get().total) == ([], JULY_TOTAL)


def test_a_hold_exits_3_and_is_named_after_the_rest_are_issued(kenshin):
    retailer.ready_for_july(3)
    hold_k2()
    code, out, _err = kenshin(*ISSUE_JULY)
    assert (code, issued()) == (3, ["K1", "K3"])
    assert out.startswith(f"K2 [missing_power_factor] The 2026-07 statement for {retailer.point(2)} needs")


def test_a_month_that_is_not_due_exits_0(kenshin):
    retailer.ready_for_july()
    assert kenshin("run_billing", "2026-08", "--issue", "--no-pdf")[0] == 0
    assert [entry["status"] for entry in export(kenshin, "2026-08")] == ["not_due"]


def test_options_narrow_the_run(kenshin):
    retailer.ready_for_july(3)
    ContractTerms.objects.filter(contract__number="K1").update(metering_day=15)
    assert kenshin(*ISSUE_JULY, "--metering-day", "1", "--contract", "K1", "--contract", "K3")[0] == 0
    assert issued() == ["K3"]


@pytest.mark.parametrize(
    "line",
    [
        "run_billing",
        "run_billing 2026-13",
        "run_billing 202607",
        "run_billing 2026-07 --date 2026-02-30",
        "run_billing 2026-07 --metering-day 0",
        "run_billing 2026-07 --contract K9",
        "export_invoices July",
        "export_invoices 2026-07 --format xml",
    ],
)
def test_a_usage_error_exits_2_and_does_nothing(kenshin, line):
    code, out, err = kenshin(*line.split())
    assert (code, out, Run.objects.count()) == (2, "", 0)
    assert "error" in err.lower()


def test_json_gives_an_invoices_figures_and_lines_that_add_up(kenshin):
    retailer.ready_for_july()
    kenshin(*ISSUE_JULY)
    (entry,) = export(kenshin)
    expected = {
        "contract_no": "K1",
        "customer_code": "C1",
        "month": "2026-07",
        "status": "issued",
        "number": "00000001",
        "invoice_date": "2026-08-05",
        "due_date": "2026-09-04",
        "period_start": "2026-07-01",
        "period_end": "2026-07-31",
        "kwh": 14_880,
        "max_demand_kw": 20,
        "contract_kw": 100,
        "power_factor": 95,
        "surcharge": 62_198,
        "charge": JULY_TOTAL,
        "excess_charge": 0,
        "settlement": 0,
        "late_interest": 0,
        "total": JULY_TOTAL,
        "tax": JULY_TAX,
        "hold_reasons": [],
    }
    assert {key: entry[key] for key in expected} == expected
    assert [(line["kind"], line["quantity"], line["unit_price"], line["amount"]) for line in entry["lines"]] == [
        ("basic", "100", "2030.00", "182700.00"),
        ("energy", "14880", "31.67", "471249.60"),
        ("adjustment", "14880", "-8.00", "-119040.00"),
        ("surcharge", "14880", "4.18", "62198.00"),
    ]
    assert entry["lines"][0]["article"].endswith("別表4(5)イ")
    assert floor(sum(Fraction(line["exact_amount"]) for line in entry["lines"])) == JULY_TOTAL


def test_each_contract_with_days_is_exported_once_and_exporting_saves_nothing(kenshin):
    retailer.ready_for_july(4)
    hold_k2()
    ContractTerms.objects.filter(contract__number="K4").update(effective_from="2026-08-01")
    kenshin(*ISSUE_JULY, "--contract", "K1", "--contract", "K2")
    found = [[e[key] for key in ("contract_no", "status", "number", "total", "hold_reasons")] for e in export(kenshin)]
    assert found == [
        ["K1", "issued", "00000001", JULY_TOTAL, []],
        ["K2", "held", None, None, ["missing_power_factor"]],
        ["K3", "draft", None, JULY_TOTAL, []],
    ]
    assert (Draft.objects.count(), Invoice.objects.count()) == (1, 1)


@pytest.mark.parametrize("form", ["json", "csv"])
def test_a_month_with_no_contracts_exports_an_empty_list(kenshin, form):
    assert export(kenshin, form=form) == []


def test_csv_has_a_row_for_each_contract_and_no_figures_for_a_hold(kenshin):
    retailer.ready_for_july(2)
    hold_k2()
    kenshin(*ISSUE_JULY)
    rows = export(kenshin, form="csv")
    assert [[row[key] for key in ("contract_no", "number", "total", "tax", "hold_reasons")] for row in rows] == [
        ["K1", "00000001", str(JULY_TOTAL), str(JULY_TAX), ""],
        ["K2", "", "", "", "missing_power_factor"],
    ]


def test_csv_cells_never_become_formulas(kenshin):
    retailer.ready_for_july()
    for text in ("=1+1", "+1", "-1", "@A1", "\t=1", "\r=1", "\n=1", " =1", "＝1+1", '=1,"2"'):
        Contract.objects.update(number=text)
        Customer.objects.update(code=text)
        (row,) = export(kenshin, form="csv")
        assert (row["contract_no"], row["customer_code"]) == (f"'{text}", f"'{text}")
    assert export(kenshin)[0]["contract_no"] == text


def test_a_pdf_folder_that_cannot_be_made_exits_1_before_any_output(kenshin, tmp_path):
    (tmp_path / "file").touch()
    code, out, err = kenshin("export_invoices", "2026-07", "--pdf-dir", str(tmp_path / "file" / "pdfs"))
    assert (code, out) == (1, "")
    assert "pdfs" in err


@pytest.mark.parametrize("command", [ISSUE_JULY, ("export_invoices", "2026-07"), ("verify",), ("run_schedule",)])
def test_a_terminal_gets_a_progress_bar_and_the_output_stays_clean(kenshin, monkeypatch, command):
    retailer.ready_for_july()
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    code, out, errors = kenshin(*command)
    assert (code, "━" in errors, "━" in out) == (0, True, False)
