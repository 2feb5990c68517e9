"""The grid company's figures for one supply point and billing month."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum


class Unread(StrEnum):
    """Why a register meter was not read (電気標準約款 附則3(1)イ(イ)–(ハ))."""

    ABSENT = "absent"
    START = "start"
    DISASTER = "disaster"


@dataclass(frozen=True)
class RegisterReading:
    start: Decimal
    end: Decimal
    multiplier: Decimal
    digits: int | None = None
    """How many digits its whole part has. Needed only when it has rolled over."""
    meter: int = 1
    """The meter's place in the period, counted from 1. A later one was put in when the one before was taken out."""
    bands: tuple[str, ...] = ()
    """The time bands that it records. Empty means all."""
    demand: Decimal | None = None
    """The maximum demand as the meter shows it, before the multiplier."""


@dataclass(frozen=True)
class MeterStatement:
    id: int
    period: tuple[date, date] | None = None
    power_factor: Decimal | None = None
    active_kwh: Decimal | None = None
    reactive_kvarh: Decimal | None = None
    max_demand_kw: Decimal | None = None
    total_kwh: Decimal | None = None
    """Billed only as an agreed value on a register meter. Otherwise it is compared with the half hours."""
    power_factor_agreed: bool = False
    demand_agreed: bool = False
    kwh_agreed: bool = False
    registers: tuple[RegisterReading, ...] = ()
    new_meter: bool = False
    """The meter was exchanged as the period began, so its readings do not go on from the last."""
    unread: Unread | None = None
