"""What the benchmarks are held against. Each gives seconds."""

import csv
import random
import statistics
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

from PySAM import Utilityrate5

_HALF_HOURS_A_YEAR = 17_520
_UNLIMITED = 1e38


def median_seconds(work: Callable[[], object], *, repeats: int, clock: Callable[[], float] = perf_counter) -> float:
    times = []
    for _repeat in range(repeats):
        began = clock()
        work()
        times.append(clock() - began)
    return statistics.median(times)


def pysam_month(*, execute_alone: bool = False, clock: Callable[[], float] = perf_counter) -> float:
    """A twelfth of pricing one year under a time-of-use tariff with a demand charge.

    That is making the model, giving it the tariff and the loads, and executing it.
    """
    loads = random.Random(0)
    summer_day = [1] * 8 + [2] * 5 + [4] * 3 + [2] * 6 + [1] * 2
    other_day = [1] * 8 + [3] * 14 + [1] * 2
    flat = [[1] * 24] * 12
    given = {
        "Lifetime": {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0},
        "SystemOutput": {"gen": [0] * _HALF_HOURS_A_YEAR, "degradation": [0]},
        "Load": {"load": [loads.uniform(50, 400) for _half_hour in range(_HALF_HOURS_A_YEAR)]},
        "ElectricityRates": {
            "en_electricity_rates": 1,
            "ur_metering_option": 0,
            "ur_ec_sched_weekday": [summer_day if month in (7, 8, 9) else other_day for month in range(1, 13)],
            "ur_ec_sched_weekend": flat,
            "ur_ec_tou_mat": [[n, 1, _UNLIMITED, 0, yen, 0] for n, yen in enumerate((26, 34, 33, 36), 1)],
            "ur_dc_enable": 1,
            "ur_dc_flat_mat": [[month, 1, _UNLIMITED, 2030] for month in range(12)],
            "ur_dc_tou_mat": [[1, 1, _UNLIMITED, 0]],
            "ur_dc_sched_weekday": flat,
            "ur_dc_sched_weekend": flat,
        },
    }

    def price() -> Any:
        model = Utilityrate5.new()
        model.assign(given)
        model.execute()
        return model

    priced = price()
    assert min(priced.Outputs.year1_monthly_utility_bill_wo_sys) > 0
    return median_seconds(priced.execute if execute_alone else price, repeats=400, clock=clock) / 12


def csv_pass(path: Path) -> float:
    def read() -> None:
        with path.open(encoding="cp932", newline="") as file:
            for _row in csv.reader(file):
                pass

    return median_seconds(read, repeats=3)
