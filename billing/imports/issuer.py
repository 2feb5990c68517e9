"""The file of the retailer's own details, as invoices print them."""

from django.utils.translation import gettext_lazy

from billing.models import Issuer
from intake import cells
from intake.importing import Importer
from intake.layouts import Column, Layout
from intake.tables import Row
from intake.writing import Import


def _write_issuer(job: Import, rows: list[Row]) -> None:
    values = {name.removeprefix("issuer_"): value or "" for name, value in rows[0].values.items()}
    issuer = job.put(Issuer.objects.first() or Issuer(), values, rows[0], columns={"name": "issuer_name"})
    job.save()
    if warning := issuer.warning():
        job.caution(warning)


def registration_no_cell(cell: str) -> str:
    return cells.code(cell).upper().replace("-", "").replace(" ", "")


ISSUER = Importer(
    Layout(
        "issuer",
        gettext_lazy("issuer"),
        (
            Column("issuer_name", "事業者名", cells.text, required=True),
            Column("registration_no", "登録番号", registration_no_cell, required=True),
            Column("postal_code", "郵便番号", cells.code),
            Column("address", "住所", cells.text, required=True),
            Column("phone", "電話番号", cells.code),
            Column("bank_account", "振込先", cells.text, required=True),
        ),
    ),
    lambda table: table.distinct(table.rows(), lambda row: "the one issuer"),
    _write_issuer,
)
