from collections.abc import Iterator

from django.db.models import Model

from common.guards import Guard, changed, permanent
from tariffs.models import AdjustmentComponent, AdjustmentEdition, Band, EditionBand, Price, TariffVersion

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
    yield from _frozen_once_used(TariffVersion, "version_id", (Band, Price), message)
    message = "an edition that an invoice used keeps its formula"
    yield from _frozen_once_used(AdjustmentEdition, "edition_id", (EditionBand, AdjustmentComponent), message)


def _frozen_once_used(
    owner: type[TariffVersion | AdjustmentEdition], column: str, owned: tuple[type[Model], ...], message: str
) -> Iterator[Guard]:
    def used(row: str) -> str:
        return f"EXISTS (SELECT 1 FROM {owner._meta.db_table} WHERE id = {row}.{column} AND first_used_at IS NOT NULL)"

    frozen = changed(owner, but=owner.EDITABLE_ONCE_USED)
    yield Guard(owner, "UPDATE", f"OLD.first_used_at IS NOT NULL AND {frozen}", message)
    yield from permanent(owner, message, where=lambda row: f"{row}.first_used_at IS NOT NULL")
    for model in owned:
        yield Guard(model, "INSERT", used("NEW"), message)
        yield Guard(model, "UPDATE", f"{used('OLD')} OR {used('NEW')}", message)
        yield from permanent(model, message, where=used)
