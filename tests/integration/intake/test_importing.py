"""What holds for every kind of file."""

import gc
import hashlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from io import BytesIO
from threading import Event

import pytest
from django.core.management import execute_from_command_line
from django.utils import translation

from billing.imports.files import import_files, recognise
from billing.imports.kinds import IMPORTERS
from billing.models import Issuer
from customers.models import ContractTerms, MeterDay, Statement, User
from intake.importing import import_source
from intake.models import ImportedFile
from tariffs.models import FuelPrice, SpotDay, UnitPrice
from tests.support.importing import accepted, counts, everything, refused
from tests.support.retailer import ISSUER, JULY, adjustment, contract, load, point, readings, statement, table

pytestmark = pytest.mark.django_db

SLOTS = ",".join(f"{n // 2}:{n % 2 * 30:02d}～{(n + 1) // 2}:{(n + 1) % 2 * 30:02d}" for n in range(48))


@dataclass
class Kind:
    """A file of one row, whose last cell is the value under test."""

    english: str
    japanese: str
    row: str
    other_row: str
    """A whole row about something else."""
    values: tuple[str, str]
    stored: object

    def file(self, value, *, japanese=False, more=False):
        rows = [self.japanese if japanese else self.english, f"{self.row},{value}", *[self.other_row] * more]
        return "".join(f"{row}\n" for row in rows)


KINDS = {
    "issuer": Kind(
        "issuer_name,address,bank_account,registration_no",
        "事業者名,住所,振込先,登録番号",
        "㈱髙架空電力,架空市1-1,架空銀行 普通 0000000",
        "",
        ("T9000000000000", "T8000000000001"),
        lambda: Issuer.objects.get().registration_no,
    ),
    "fuel_prices": Kind(
        "window_start,crude,lng,coal",
        "算定期間開始月,原油価格(円/kl),LNG価格(円/t),石炭価格(円/t)",
        "2026-01,70000,80000",
        "2026-02,71000,81000,21000",
        ("20000", "20500"),
        lambda: f"{FuelPrice.objects.get(window_start='2026-01').coal:.0f}",
    ),
    "unit_prices": Kind(
        "kind,applies_to,from_month,to_month,yen_per_kwh",
        "種別,適用対象,開始月,終了月,単価(円/kWh)",
        "subsidy,hv,2026-07,2026-07",
        "subsidy,ehv,2026-07,2026-07,0.6",
        ("1.2", "1.805"),
        lambda: str(UnitPrice.objects.get(applies_to="hv").yen_per_kwh),
    ),
    "spot_prices": Kind(
        "date,time_code,tohoku",
        "受渡日,時刻コード,エリアプライス東北(円/kWh)",
        "2026/07/01,48",
        "2026/07/02,1,10.00",
        ("9.02", "19.99"),
        lambda: str(Decimal(SpotDay.objects.get(day="2026-07-01", superseded_at=None).values[47]) / 100),
    ),
    "contracts": Kind(
        "contract_no,customer_code,customer_name,supply_point,effective_from,tariff,voltage_kv,metering_day,contract_kw",
        "契約番号,お客さま番号,お客さま名,供給地点特定番号,適用開始日,料金メニュー,供給電圧(kV),計量日,契約電力(kW)",
        f"K1,C1,㈱髙架空商事,{point(1)},2026-07-01,okitama-commercial,6,1",
        f"K2,C2,架空温泉,{point(2)},2026-07-01,okitama-commercial,6,1,300",
        ("100", "120"),
        lambda: str(ContractTerms.objects.get(contract__number="K1").contract_kw),
    ),
    "statements": Kind(
        "supply_point,month,power_factor",
        "供給地点特定番号,請求月,力率(%)",
        f"{point(1)},2026-07",
        f"{point(1)},2026-08,99",
        ("95", "97.125"),
        lambda: str(Statement.objects.get(month=JULY).power_factor),
    ),
    "readings": Kind(
        f"supply_point,date,{SLOTS}",
        f"供給地点特定番号,年月日,{SLOTS}",
        f"{point(1)},2026/07/01" + ",10" * 47,
        f"{point(1)},2026/07/02" + ",10" * 48,
        ("12.345", "0.001"),
        lambda: str(Decimal(MeterDay.objects.get(day="2026-07-01", superseded_at=None).values[47]) / 1000),
    ),
}
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
kinds_of_many_rows = pytest.mark.parametrize("kind", list(KINDS.values())[1:], ids=list(KINDS)[1:])


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize(("japanese", "encoding"), [(False, "utf-8"), (True, "cp932")])
def test_a_file_is_recognised_stored_and_kept_with_who_brought_it(name, japanese, encoding):
    kind, user = KINDS[name], User.objects.create(username="clerk")
    data = kind.file(kind.values[0], japanese=japanese).encode(encoding)
    list(import_files(files=[("七月.csv", data)], operator="clerk", user_id=user.pk))

    assert kind.stored() == kind.values[0]
    record = ImportedFile.objects.get()
    assert (record.name, record.kind, record.operator, record.user) == ("七月.csv", name, "clerk", user)
    assert record.sha256 == hashlib.sha256(data).hexdigest()
    with record.original.open("rb") as original:
        assert original.read() == data
    assert {change.before for change in record.changes.all()} == {None}


@every_kind
def test_a_correction_records_the_old_and_the_new_value(kind):
    old, new = kind.values
    accepted(kind.file(old).encode())
    record = accepted(kind.file(new).encode())

    assert kind.stored() == new
    assert (record.added, record.replaced) == (0, 1)
    change = record.changes.get()
    same = str if old.startswith("T") else Decimal
    assert [same(value) for value in (*change.before.values(), *change.after.values())] == [same(old), same(new)]


@every_kind
def test_a_file_saved_again_changes_nothing_and_undoes_no_correction(kind):
    old, new = kind.values
    original = kind.file(old)
    accepted(original.encode(), "first.csv")
    accepted(kind.file(new).encode())
    before = everything()

    copies = [
        original.encode(),
        kind.file(old, japanese=True).replace("\n", "\r\n").encode("cp932"),
        "".join("\t".join(reversed(line.split(","))) + "\n" for line in original.splitlines()).encode("utf-16"),
        original.rstrip().encode("utf-8-sig"),
    ]
    outcomes = list(import_files(files=[("copy.csv", data) for data in copies], operator="clerk"))

    assert [(outcome.is_new, outcome.record.name) for outcome in outcomes] == [(False, "first.csv")] * 4
    assert outcomes[0].summary().startswith("copy.csv: nothing changed.")
    assert everything() == before
    assert kind.stored() == new


def test_an_added_empty_column_does_not_make_a_file_new():
    load(table(statement(power_factor=95)), table(statement(power_factor=90, max_demand_kw=120)))
    (outcome,) = load(table(statement(power_factor="95.0", max_demand_kw="")))
    assert not outcome.is_new
    assert list(Statement.objects.values_list("power_factor", "max_demand_kw")) == [(90, 120)]


@kinds_of_many_rows
def test_an_old_file_with_a_row_added_undoes_no_correction(kind):
    old, new = kind.values
    accepted(kind.file(old).encode())
    accepted(kind.file(new).encode())
    record = accepted(kind.file(old, more=True).encode())

    assert kind.stored() == new
    assert record.added > 0
    assert record.replaced == 0
    assert "row 2 repeats values that were corrected since, so the correction stays" in record.notices[0]


@kinds_of_many_rows
def test_the_old_row_alone_takes_a_correction_back(kind):
    old, new = kind.values
    accepted(kind.file(old, more=True).encode())
    accepted(kind.file(new).encode())
    record = accepted(kind.file(old).encode())

    assert kind.stored() == old
    assert (record.added, record.replaced, record.changes.count()) == (0, 1, 1)
    assert record.notices[0].endswith("values that had been corrected are restored.")


def test_a_correction_by_hand_outlives_an_old_file_with_a_row_added():
    load(table(statement(max_demand_kw="")))
    Statement.objects.update(power_factor=90, max_demand_kw=120)
    record = accepted(table(statement(max_demand_kw=""), statement(site=2)))
    assert counts(record) == (1, 0, 1)
    assert Statement.objects.values_list("power_factor", "max_demand_kw").get(supply_point__number=point()) == (90, 120)


def test_a_correction_is_kept_whichever_language_the_clerks_read():
    with translation.override("ja"):
        load(table(adjustment(yen="-8")), table(adjustment(yen="-7")))
    load(table(adjustment(yen="-8"), adjustment(JULY + 1, JULY + 1)))
    assert UnitPrice.objects.get(kind="adjustment", month=JULY).yen_per_kwh == -7


@every_kind
def test_one_bad_cell_refuses_the_whole_file(kind):
    headers = kind.japanese.split(",")
    (message,) = refused(kind.file("不明", japanese=True, more=True).encode("cp932"))
    assert message.startswith(f"a.csv, row 2, column {len(headers)} ({headers[-1]}): ")
    assert "“不明” is not a number" in message or "T and 13 digits" in message


@every_kind
def test_a_file_cut_in_mid_row_is_refused(kind):
    (message,) = refused(f"{kind.english}\n{kind.row}".encode())
    assert message.startswith("a.csv, row 2, column ")
    assert message.endswith("Is the file cut short?")


@kinds_of_many_rows
def test_a_file_cut_in_its_last_cell_is_doubted_and_the_whole_file_mends_it(kind):
    whole = kind.file(kind.values[0]).encode()
    assert "The file has no line end after row 2" in accepted(whole[:-2]).notices[0]
    load(whole)
    assert kind.stored() == kind.values[0]


@kinds_of_many_rows
def test_a_cut_copy_cannot_replace_the_whole_file(kind):
    whole = kind.file(kind.values[1]).encode()
    accepted(whole, "whole.csv")
    assert refused(whole[:-2]) == [
        "a.csv, row 2: The file is a copy of whole.csv that is cut short. "
        "If the value is meant, end the row with a line end."
    ]


@every_kind
def test_a_header_alone_is_refused(kind):
    assert refused(f"{kind.english}\n".encode()) == ["a.csv, row 1: There are no rows under the header."]


def test_a_file_that_cannot_be_stored_is_refused(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "not-a-folder"
    settings.MEDIA_ROOT.touch()
    assert "The original file cannot be stored" in refused(table(ISSUER))[0]


def test_files_go_in_by_dependency_and_then_in_the_order_given():
    day = date(2026, 7, 1)
    outcomes = load(
        table(*readings(last=day, kwh="1.9")),
        table(statement()),
        table(*readings(last=day, kwh=2)),
        table(contract()),
        table(adjustment()),
        table(ISSUER),
    )
    assert [outcome.name for outcome in outcomes] == ["6.csv", "5.csv", "4.csv", "2.csv", "1.csv", "3.csv"]
    assert [outcome.cautions() for outcome in outcomes] == [[]] * 6
    assert MeterDay.objects.get(superseded_at=None).values == (2000,) * 48


def test_the_gravest_notices_are_never_crowded_out():
    notices = accepted(table(*map(statement, range(1, 61))).rstrip()).notices
    assert notices[0].startswith("The file has no line end after row 61.")
    assert notices[50:] == ["Further notices are left out."]


def test_the_issuer_is_stored_as_written():
    row = ISSUER | {"issuer_name": "㈱髙架空電力", "registration_no": "ｔ9-0000-0000-0000"}
    assert accepted(table(row).decode().encode("cp932")).notices == []
    assert Issuer.objects.values_list("name", "registration_no").get() == ("㈱髙架空電力", "T9000000000000")


def test_a_wrong_check_digit_is_a_notice():
    assert "check digit" in accepted(table(ISSUER | {"registration_no": "T1000000000000"})).notices[0]


def test_there_is_one_issuer():
    assert refused(table(ISSUER, ISSUER | {"issuer_name": "見本電力"})) == [
        "a.csv, row 3, column 1 (issuer_name): Row 2 gives a different value for the same item."
    ]


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs import_files as a shell does, and gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("django.core.management.base.connections.close_all", lambda: None)  # Keeps the transaction.
    (tmp_path / "good.csv").write_bytes(table(statement()))
    (tmp_path / "bad.csv").write_bytes(table(statement(site=2, power_factor="x")))

    def run(*names):
        try:
            execute_from_command_line(["kenshin", "import_files", "--skip-checks", *names])
        except SystemExit as stop:
            return stop.code, *capsys.readouterr()
        return 0, *capsys.readouterr()

    return run


def test_the_command_exits_0_for_a_new_file_and_for_a_repeat(command):
    assert command("good.csv") == (
        0,
        "good.csv (meter statements): 1 added, 0 replaced, 0 unchanged.\n"
        f"  good.csv: No contract uses supply point {point()}. Its data is kept.\n",
        "",
    )
    code, out, _errors = command("good.csv")
    assert (code, "nothing changed" in out) == (0, True)
    assert ImportedFile.objects.get().operator.startswith("command")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("bad.csv", "bad.csv, row 2, column 3 (power_factor): “x” is not a number."),
        ("absent.csv", "absent.csv: The file cannot be read: "),
        (".", ".: The file cannot be read: "),
    ],
)
def test_the_command_exits_1_for_a_refusal_and_imports_the_rest(command, name, message):
    code, _out, errors = command(name, "good.csv")
    assert code == 1
    assert errors.startswith(message)
    assert "Files refused: 1." in errors
    assert Statement.objects.get().supply_point.number == point(1)


def test_the_command_exits_2_without_a_file(command):
    assert command()[0] == 2


def test_the_command_names_the_options_that_a_file_needs(command, tmp_path):
    (tmp_path / "site.csv").write_text("日時,値\n2026/7/1 10:30,8\n", encoding="cp932")
    code, _out, errors = command("site.csv")
    assert code == 1
    assert "site.csv: import it again with --unit kwh|kw --supply-point NUMBER --labels start|end\n" in errors
    assert command("site.csv", "--supply-point", "021")[0] == 2
    assert command("site.csv", "good.csv", "--supply-point", point(), "--unit", "kW", "--labels", "end")[0] == 0
    assert MeterDay.objects.get().values[20] == 4000


def test_the_command_shows_a_bar_on_a_terminal(command, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    code, out, errors = command("good.csv")
    assert (code, "1 added" in out, "good.csv" in errors, "100%" in errors) == (0, True, True, True)


def test_two_imports_that_overlap_leave_the_garbage_collector_as_it_was():
    usual = gc.isenabled(), gc.get_threshold()
    began, may_end = [Event(), Event()], [Event(), Event()]

    def import_and_wait(number):
        def read(source):
            began[number].set()
            may_end[number].wait(10)
            return []

        source = recognise("a.csv", BytesIO(table(statement())))
        source.name_matters = True  # So that the thread needs no database.
        import_source(source=source, importer=replace(IMPORTERS["statements"], read=read), operator="", user_id=None)

    with ThreadPoolExecutor(2) as threads:
        imports = []
        for number in range(2):
            imports.append(threads.submit(import_and_wait, number))
            assert began[number].wait(10)
        for number in range(2):
            may_end[number].set()
            assert "no rows" in str(imports[number].exception())
    assert (gc.isenabled(), gc.get_threshold()) == usual
