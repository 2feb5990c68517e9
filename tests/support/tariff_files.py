"""Invented tariff files, and the tariffs as they stand."""

from tariffs.catalog.content import stored_table
from tariffs.catalog.storing import SECTION_MODELS
from tariffs.models import AdjustmentEdition, TariffVersion


def version(code="plan", starts_on="2026-04-01", basic=1800, more="", scheme="okitama-2024"):
    return f"""
[[tariffs.{code}.versions]]
starts_on = {starts_on}
title = "架空電力 電気需給約款"
terms = "okitama-2024"
scheme = "{scheme}"
calendar = "seasonal"
basic_article = "15(1)"
energy_article = "15(2)"
prices.6 = {{ basic = {basic}, summer = 30.5, other = 29 }}
{more}
"""


def tariff(code="plan", name="架空プラン㈱", **options):
    return f'[tariffs.{code}]\nname = "{name}"\narea = "tohoku"\n' + version(code, **options)


def edition(code="flat", from_month="2026-04", yen=-1, more=""):
    return f"""
[[schemes.{code}.editions]]
from_month = "{from_month}"
components = [{{ kind = "fixed", yen_per_kwh = {yen} }}]
{more}
"""


def scheme(code="flat", **options):
    return f'[schemes.{code}]\nname = "定額調整"\ntitle = "架空約款"\narticle = "別表2"\n' + edition(code, **options)


def random_tariff_file(rng):
    parts = [
        version("okitama-hv-s", rng.choice(["2026-07-10", "2026-09-01"]), rng.choice([1700, 1900])),
        tariff(name=rng.choice("甲乙"), basic=rng.choice([1700, 1900])),
        scheme(from_month=rng.choice(["2026-04", "2026-06"]), yen=rng.choice([1, 2])),
        f"[terms.okitama-2024]\ndue_days = {rng.choice([20, 25])}\n",
        f"[calendars.own]\nrest_weekdays = [{rng.choice([6, 7])}]\n",
    ]
    return "a.toml", "".join(rng.sample(parts, rng.randint(2, len(parts)))).encode()


def tariffs_in_force():
    found = {model: list(model.objects.values_list(*_fields(model))) for model in SECTION_MODELS.values()}
    versions = TariffVersion.objects.select_related("tariff", "terms", "scheme").prefetch_related("bands", "prices")
    editions = AdjustmentEdition.objects.select_related("scheme").prefetch_related("bands", "components")
    found[TariffVersion] = [(row.tariff.code, stored_table(row)) for row in versions.filter(status="in_force")]
    found[AdjustmentEdition] = [(row.scheme.code, stored_table(row)) for row in editions.filter(status="in_force")]
    return found


def _fields(model):
    return [f"{field.name}__code" if field.is_relation else field.name for field in model._meta.fields[1:]]
