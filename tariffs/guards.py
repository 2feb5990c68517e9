from collections.abc import Iterator

from common.guards import Guard, changed, permanent
from tariffs.models import Band, Price, TariffVersion

_VERSIONS = TariffVersion._meta.db_table


def guards() -> Iterator[Guard]:
    overlaps = f"""NEW.status = 'in_force' AND EXISTS (
        SELECT 1 FROM {_VERSIONS} other
        WHERE other.tariff_id = NEW.tariff_id AND other.id <> NEW.id AND other.status = 'in_force'
        AND (other.ends_on IS NULL OR other.ends_on >= NEW.starts_on)
        AND (NEW.ends_on IS NULL OR NEW.ends_on >= other.starts_on))"""
    yield Guard(TariffVersion, "INSERT", overlaps, "tariff versions in force cannot overlap")
    yield Guard(TariffVersion, "UPDATE", overlaps, "tariff versions in force cannot overlap")

    message = "a tariff version that an invoice used keeps its prices"
    frozen = changed(TariffVersion, but=TariffVersion.EDITABLE_ONCE_USED)
    yield Guard(TariffVersion, "UPDATE", f"OLD.first_used_at IS NOT NULL AND {frozen}", message)
    yield from permanent(TariffVersion, message, where=lambda row: f"{row}.first_used_at IS NOT NULL")
    for model in (Band, Price):
        yield Guard(model, "INSERT", _used("NEW"), message)
        yield Guard(model, "UPDATE", f"{_used('OLD')} OR {_used('NEW')}", message)
        yield from permanent(model, message, where=_used)


def _used(row: str) -> str:
    return f"EXISTS (SELECT 1 FROM {_VERSIONS} WHERE id = {row}.version_id AND first_used_at IS NOT NULL)"
