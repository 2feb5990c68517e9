"""Times a month's work for a young retailer and for the same one years later: `python -m tests.benchmarks.aged`.

It works on SQLite. Each piece of work has a process and a copy of the database to itself.
"""

# A child's peak memory starts from its parent's, so this module must stay small and never load Django.

import argparse
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path

WORK = {
    "run": "The month's run",
    "payments": "The chain's payments, by its code",
    "transfers": "The same, as transfers to be matched",
    "small_payments": "As many payments of small customers",
    "correction": "Correcting the month",
    "names": "The search after adding site names",
    "line": "The search after next year's line",
    "portal": "One of the chain's portal pages",
}
REVIEWED_AGE = 13
_DATABASE = "kenshin.sqlite3"


@dataclass(frozen=True)
class Spent:
    seconds: float
    mb: int
    pysam: float
    """PySAM's seconds just before and after the review, since a shared machine's speed drifts. Otherwise 0."""

    def __str__(self) -> str:
        return f"{self.seconds:.3f} s, {self.mb} MB"


def in_own_process(data: Path, *args: object) -> dict:
    env = {name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")}
    env |= {"DJANGO_SETTINGS_MODULE": "config.settings", "KENSHIN_DATA_DIR": str(data)}
    command = [sys.executable, "-m", "tests.benchmarks.aged_work", *map(str, args)]
    return json.loads(subprocess.run(command, env=env, stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1])


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.sizes, self.repeats, self.scratch = (options.contracts, options.chain), options.repeats, scratch
        self.kept = (options.keep or scratch / "kept").resolve()
        self.spent, self._start = cache(self._spent), cache(self._prepare)

    def build(self, ages: set[int]) -> None:
        if missing := sorted(age for age in ages if not (self.kept / str(age)).exists()):
            self.kept.mkdir(parents=True, exist_ok=True)
            in_own_process(self.scratch / "building", "build", self.kept, *self.sizes, *missing)

    def _prepare(self, age: int, *, issued: bool) -> Path:
        """A data folder as it is before or after the month's run."""
        source = self._start(age, issued=False) if issued else self.kept / str(age)
        data = shutil.copytree(source, self.scratch / f"{age}-{issued}")
        in_own_process(data, *(("run", age, *self.sizes) if issued else ("upgrade", age)))
        return data

    def _spent(self, name: str, age: int) -> Spent:
        """The quickest of the repeats, since a busy machine only ever adds time."""
        found = []
        for _repeat in range(self.repeats):
            data = shutil.copytree(self._start(age, issued=name not in ("run", "review")), self.scratch / "working")
            found.append(Spent(**in_own_process(data, name, age, *self.sizes)))
            shutil.rmtree(data)
        return min(found, key=lambda each: each.seconds)

    def used_bytes(self, age: int) -> int:
        with closing(sqlite3.connect(self._start(age, issued=False) / _DATABASE)) as database:
            pragmas = "pragma_page_count(), pragma_freelist_count(), pragma_page_size()"
            return database.execute(f"SELECT (page_count - freelist_count) * page_size FROM {pragmas}").fetchone()[0]


def show(work: str, ratio: float, target: float, unit: str = "×") -> None:
    print(f"  {work:<62}{ratio:6.2f}{unit} (target {target}{unit} or less){' *' * (ratio > target)}", flush=True)


def report(bench: Bench, young: int, old: int, only: list[str]) -> None:
    spent, contracts = bench.spent, bench.sizes[0]
    print(f"{contracts:,} contracts, {bench.sizes[1]:,} of them one customer's. Processor time and peak memory.")
    print(f"  {'':<40}{f'At {young} months':<20}{f'At {old}':<20}Time and memory (target 1.3×, under 250 MB)")
    for name in (name for name in WORK if name in only):
        then, now = spent(name, young), spent(name, old)
        ratios = f"{now.seconds / then.seconds:.2f}×, {now.mb / then.mb:.2f}×"
        print(f"  {WORK[name]:<40}{then!s:<20}{now!s:<20}{ratios}", flush=True)
    for name, other, words, target in (
        ("payments", "small_payments", "The chain's payments against small customers'", 1.5),
        ("correction", "run", "Correcting a month against issuing it", 4),
    ):
        for age in (young, old) if {name, other} <= set(only) else ():
            show(f"{words}, at {age}", spent(name, age).seconds / spent(other, age).seconds, target)
    for name, target in (("run", 1.3), ("correction", 1.6)):
        if name in only:
            show(f"{WORK[name]}: memory against the first run's", spent(name, old).mb / spent("run", 1).mb, target)
    if "review" in only:
        both = spent("review", REVIEWED_AGE)
        words = f"Review and issue in month {REVIEWED_AGE} ({both.seconds:.2f} s) to PySAM ({both.pysam * 1000:.2f} ms)"
        show(words, both.seconds / contracts / both.pysam, 6)
    if only != ["review"]:
        grown = bench.used_bytes(old) - bench.used_bytes(young)
        show("The database's growth for a contract-month", grown / (old - young) / contracts / 1000, 16, " KB")


def main() -> None:
    parser, every = argparse.ArgumentParser(description=__doc__), [*WORK, "review"]
    parser.add_argument("--contracts", type=int, default=400, help="default: %(default)s")
    parser.add_argument("--chain", type=int, default=300, help="how many are one customer's (default: %(default)s)")
    parser.add_argument("--ages", type=int, nargs=2, default=[4, 28], metavar="MONTHS", help="default: 4 28")
    parser.add_argument("--only", nargs="+", choices=every, default=every, help="default: all")
    parser.add_argument("--repeats", type=int, default=3, choices=range(1, 10), help="default: %(default)s")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the databases for runs of the same sizes")
    options = parser.parse_args()
    young, old = options.ages
    if not 0 < options.chain < options.contracts:
        parser.error("the chain must have some of the contracts, but not all")
    if not 0 < young < old:
        parser.error("the ages must be positive and rising")
    with tempfile.TemporaryDirectory(prefix="kenshin-benchmark-") as scratch:
        bench = Bench(options, Path(scratch))
        bench.build({age for name in options.only for age in ([REVIEWED_AGE] if name == "review" else [1, young, old])})
        report(bench, young, old, options.only)


if __name__ == "__main__":
    main()
