"""Times a large invented retailer's month beside the yardsticks: `python -m tests.benchmarks.month_end`.

It works in databases of its own, on the server that DATABASE_URL names, or else on SQLite.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from subprocess import DEVNULL
from time import perf_counter, sleep

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()

from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from billing.inputs.meter_data import BATCH_SIZE, contract_ids, load_contracts
from billing.inputs.snapshot_loader import SnapshotLoader
from billing.models import Invoice, Run
from billing.rating.engine import rate
from billing.runs import batch
from tests.benchmarks import pdfs, yardsticks
from tests.benchmarks.invented_month import INVOICE_DATE, MONTH, InventedMonth
from tests.benchmarks.multiplying import multiply
from tests.support import ROOT

RATED = 1000

# A child's peak memory starts from its parent's, so the parent must be small.
_WATCHER = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


@dataclass(frozen=True)
class Spent:
    seconds: float
    peak_mb: int

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak_mb} MB"


class Site:
    """Runs the real commands, each in a process of its own, so their times include Python's start."""

    def __init__(self, folder: Path) -> None:
        self.env = os.environ | {"DJANGO_SETTINGS_MODULE": "config.settings", "KENSHIN_DATA_DIR": str(folder)}
        self.redis_url = self.env.pop("REDIS_URL", "")
        if connection.vendor == "postgresql":
            self.env["DATABASE_URL"] = "postgres://{USER}@{HOST}:{PORT}/{NAME}".format(**connection.settings_dict)

    def __call__(self, *args: object) -> Spent:
        command = [sys.executable, "-c", _WATCHER, sys.executable, ROOT / "manage.py", *map(str, args)]
        began = perf_counter()
        peak_kb = subprocess.run(command, env=self.env, stdout=subprocess.PIPE, check=True).stdout
        return Spent(perf_counter() - began, int(peak_kb) // 1024)

    @contextmanager
    def workers(self, count: int) -> Iterator[None]:
        if not count:
            yield
            return
        self.env["REDIS_URL"] = self.redis_url
        options = f"-A config worker --concurrency {count} --queues celery".split()
        with subprocess.Popen(
            [sys.executable, "-m", "celery", *options], env=self.env, cwd=ROOT, stdout=DEVNULL
        ) as worker:
            sleep(10)  # To start.
            try:
                yield
            finally:
                worker.terminate()


@contextmanager
def new_site() -> Iterator[tuple[Site, Path]]:
    with tempfile.TemporaryDirectory(prefix="kenshin-benchmark-") as name:
        own, folder = connection.settings_dict["NAME"], Path(name)
        on_sqlite = connection.vendor == "sqlite"
        connection.settings_dict["TEST"]["NAME"] = str(folder / "kenshin.sqlite3") if on_sqlite else "kenshin_benchmark"
        connection.creation.create_test_db(verbosity=0, autoclobber=True, serialize=False)
        try:
            yield Site(folder), folder
        finally:
            connection.creation.destroy_test_db(own, verbosity=0)


def show(work: str, result: object, ratio: str = "") -> None:
    print(f"  {work:<34}{result!s:<22}{ratio}", flush=True)


def time_rating() -> None:
    gathered = SnapshotLoader(load_contracts(contract_ids()[:RATED]), MONTH)
    snapshots = [gathered.snapshot(contract) for contract in gathered.contracts]
    pysam, alone = yardsticks.pysam_month(), yardsticks.pysam_month(execute_alone=True)
    each = yardsticks.median_seconds(lambda: [rate(one) for one in snapshots], repeats=9) / len(snapshots)
    show("PySAM, a contract-month", f"{pysam * 1000:.3f} ms", f"of which `execute` {alone * 1000:.3f} ms")
    show("Rating, a contract-month", f"{each * 1000:.3f} ms", f"{pysam / each:.2f}× as fast (target 2× or more)")


def count_queries() -> None:
    counts = []
    for size in (BATCH_SIZE // 10, BATCH_SIZE):
        with transaction.atomic(), CaptureQueriesContext(connection) as queries:
            run = Run.objects.create(month=MONTH, invoice_date=INVOICE_DATE, issue=True)
            batch.bill(run, contract_ids()[:size])
            counts.append(f"{len(queries)} for {size} contracts")
            transaction.set_rollback(True)
    show("Queries in a batch", ", ".join(counts))


def time_pdfs(count: int) -> None:
    found = pdfs.measure(Invoice.objects.order_by("sequence")[:100], count)
    show("Plain WeasyPrint", f"{found.plain_seconds * 1000:.0f} ms")
    show("A PDF", f"{found.seconds * 1000:.0f} ms", f"(target {found.allowed_seconds * 1000:.0f} ms or less)")
    show("Its size", f"{found.size // 1000} KB", f"the largest {found.largest // 1000} KB (target under 80 KB)")
    show(f"Memory over {count:,} PDFs", f"{found.early_mb} → {found.late_mb} MB")


def time_month(contracts: int, options: argparse.Namespace, *, first: bool) -> dict[str, Spent]:
    with new_site() as (kenshin, folder):
        version = ".".join(map(str, connection.get_database_version()))
        print(f"{contracts:,} contracts on {connection.display_name} {version}, {options.workers or 'no'} workers")
        month, spent = InventedMonth(contracts, folder), {}
        kenshin("import_files", *month.prices())
        show("Import of contracts", kenshin("import_files", month.contracts()))
        show("Import of statements", kenshin("import_files", month.statements()))
        month.store_history()
        readings = month.readings()
        bare, spent["import"] = yardsticks.csv_pass(readings), kenshin("import_files", readings)
        show("csv.reader", f"{bare:.2f} s")
        show("Import of half hours", spent["import"], f"{spent['import'].seconds / bare:.1f}× (target 20× or less)")
        multiply(options.times)
        contracts *= options.times
        if connection.vendor == "postgresql":
            connection.cursor().execute("VACUUM ANALYZE")  # As autovacuum would have by the day of the run.
        if first:
            time_rating()
            count_queries()
        steps = {"Drafts for review": []} if options.review else {}
        with kenshin.workers(options.workers):
            for name, flags in (steps | {"Draft and issue": ["--issue", "--no-pdf"]}).items():
                before = yardsticks.pysam_month()
                spent[name] = kenshin("run_billing", MONTH, "--date", INVOICE_DATE, *flags)
                ratio = spent[name].seconds / contracts / ((before + yardsticks.pysam_month()) / 2)
                show(name, spent[name], f"{ratio:.1f}× PySAM" + (" (target 8× or less)" if flags else ""))
        if Invoice.objects.count() != contracts:
            raise SystemExit("Not every contract was invoiced.")
        if first and options.pdfs:
            time_pdfs(options.pdfs)
    return spent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contracts", type=int, nargs="+", default=[10_000, 100_000], help="default: %(default)s")
    parser.add_argument("--times", type=int, default=1, help="multiply the contracts in SQL, after the import")
    parser.add_argument("--workers", type=int, default=0, help="Celery processes (default: none, the command works)")
    parser.add_argument("--review", action="store_true", help="first draft alone, as an office does for its review")
    parser.add_argument("--pdfs", type=int, default=2000, help="how many to render (default: %(default)s)")
    options = parser.parse_args()
    if options.workers and not os.environ.get("REDIS_URL"):
        parser.error("workers need REDIS_URL")
    smallest, *others = options.contracts
    base = time_month(smallest, options, first=True)
    for contracts in others:
        for name, spent in time_month(contracts, options, first=False).items():
            aim = f"(target {contracts * 1.1 / smallest:.0f}× or less, under 500 MB)"
            show(
                f"{name.capitalize()}, against {smallest:,}", f"{spent.seconds / base[name].seconds:.1f}× the time", aim
            )


if __name__ == "__main__":
    main()
