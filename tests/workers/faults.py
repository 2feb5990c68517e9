"""A month to disturb, and the means to stop a process at a chosen point without touching its code."""

from contextlib import contextmanager
from datetime import timedelta

import psycopg
from django.db import connection, transaction
from django.db.models import F

from billing.models import Draft, Entry, Invoice, InvoicePdf, Mail, Run
from billing.verification import verify
from tests.support import retailer
from tests.support.month_end import issued
from tests.workers.processes import wait_until

SITES = range(1, 13)
HELD = 5
ISSUE = ("run_billing", "2026-07", "--issue", "--date", "2026-08-05")
_TARIFFS = ("okitama-commercial", "okitama-commercial-tou", "okitama-commercial-weekend", "okitama-hv-s")
_GATE = 1


def prepare_month():
    """Twelve different bills for five customers. One lacks its power factor."""
    contracts = (
        retailer.contract(
            site,
            customer_code=f"C{site % 5}",
            customer_name=f"架空商事{site % 5}",
            email=f"c{site % 5}@example.com",
            tariff=_TARIFFS[site % 4],
            contract_kw="" if site % 3 else 100,
        )
        for site in SITES
    )
    readings = (retailer.readings(site, kwh=lambda day, slot, site=site: site + slot % 7) for site in SITES)
    retailer.load(
        retailer.table(retailer.ISSUER),
        retailer.table(retailer.adjustment()),
        retailer.table(*contracts),
        retailer.table(*(retailer.statement(site) for site in SITES if site != HELD)),
        retailer.table(*(row for rows in readings for row in rows)),
    )


def outcome():
    """All that a run leaves, apart from which invoice got which number, and when."""
    content = ("customer", "total", "tax", "due_date", "inputs_json", "bill_json", "particulars_json", "warnings_json")
    return {
        "invoices": list(Invoice.objects.order_by("contract").values("contract", *content)),
        "ledger": list(Entry.objects.order_by("contract").values("contract", "customer", "amount", "charge")),
        "drafts": list(Draft.objects.order_by("contract").values("contract", "status", "digest", "holds_json")),
        "owed": (InvoicePdf.objects.count(), Mail.objects.count()),
    }


def undisturbed(**run):
    """The outcome of a run in this process, which is then rolled back."""
    with transaction.atomic():
        retailer.run(**run)
        found = outcome()
        transaction.set_rollback(True)
    return found


def assert_recovered(expected):
    assert outcome() == expected
    assert len(issued()) == len(expected["invoices"])
    assert verify() == []


def finished(run_id=None):
    runs = Run.objects.filter(pk=run_id) if run_id else Run.objects.all()
    return wait_until(runs.exclude(finished_at=None).first)


def a_minute_passes():
    Run.objects.update(advanced_at=F("advanced_at") - timedelta(minutes=1))


def execute(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.fetchall() if cursor.description else None


def blocked():
    """How many connections to the test's database wait for a lock."""
    execute("SELECT pg_stat_clear_snapshot()")  # A transaction would keep seeing its first answer.
    return execute(
        "SELECT COUNT(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    )[0][0]


@contextmanager
def stopping(event, model, when="TRUE"):
    """Until the block ends, a process that writes such a row stops there. Gives a function that waits for one to."""
    params = connection.settings_dict
    # Otherwise the server would not notice that a waiting client had died.
    execute(f"ALTER DATABASE {params['NAME']} SET client_connection_check_interval = 50")
    execute(
        f"""CREATE OR REPLACE FUNCTION test_gate() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        IF {when} THEN PERFORM pg_advisory_xact_lock_shared({_GATE}); END IF; RETURN NEW; END $$;
        CREATE TRIGGER test_gate BEFORE {event} ON {model._meta.db_table} FOR EACH ROW EXECUTE FUNCTION test_gate()"""
    )
    gate = psycopg.connect(dbname=params["NAME"], user=params["USER"], host=params["HOST"], port=params["PORT"])
    gate.execute(f"SELECT pg_advisory_lock({_GATE})")
    try:
        yield lambda count=1: wait_until(lambda: blocked() >= count)
    finally:
        gate.close()
        connection.close()  # The server may have been restarted.
        execute("CREATE OR REPLACE FUNCTION test_gate() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END'")


def remove_gates():
    if connection.vendor == "postgresql":
        execute("DROP FUNCTION IF EXISTS test_gate CASCADE")


def of_contract(number):
    return f"NEW.contract_id = (SELECT id FROM customers_contract WHERE number = '{number}')"
