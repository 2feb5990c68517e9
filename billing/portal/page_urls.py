"""The pages about bills and use."""

from django.urls import path

from billing.portal import changes, explanation, home, invoice_list, payments, use_files, use_pages

PAGES = [
    path("", home.home, name="home"),
    path("invoices/", invoice_list.invoices, name="invoices"),
    path("invoices/csv/", invoice_list.totals_csv, name="invoices_csv"),
    path("invoices/lines/", invoice_list.lines_csv, name="lines_csv"),
    path("invoices/zip/", invoice_list.archive, name="invoices_zip"),
    path("invoices/<int:sequence>/csv/", invoice_list.invoice_csv, name="invoice_csv"),
    path("invoices/<int:sequence>/explain/", explanation.explain, name="explain"),
    path("invoices/<int:sequence>/explain/<int:line>/", explanation.half_hours, name="half_hours"),
    path("invoices/<int:sequence>/explain/<int:line>/csv/", explanation.half_hours_csv, name="half_hours_csv"),
    path("invoices/<int:sequence>/changes/", changes.changes, name="changes"),
    path("payments/", payments.payments, name="payments"),
    path("payments/csv/", payments.payments_csv, name="payments_csv"),
    path("sites/", home.sites, name="sites"),
    path("sites/<int:pk>/", use_pages.by_month, name="site"),
    path("sites/<int:pk>/month/", use_pages.by_day, name="site_month"),
    path("sites/<int:pk>/day/", use_pages.by_half_hour, name="site_day"),
    path("sites/<int:pk>/csv/", use_files.use_csv, name="site_csv"),
]
