import django.core.validators
import django.utils.timezone
from django.db import migrations, models

import common.validators
import tariffs.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Draft",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", tariffs.fields.MonthField(db_index=True, verbose_name="billing month")),
                ("period_start", models.DateField(verbose_name="first day billed")),
                ("period_end", models.DateField(verbose_name="last day billed")),
                ("invoice_date", models.DateField(verbose_name="invoice date")),
                (
                    "status",
                    models.CharField(
                        choices=[("draft", "Draft"), ("held", "Held"), ("not_due", "Not yet due")],
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("comparison_only", models.BooleanField(default=False, verbose_name="for comparison only")),
                ("due_date", models.DateField(null=True, verbose_name="due date")),
                ("total", models.BigIntegerField(null=True, verbose_name="total")),
                ("holds_json", models.JSONField(default=list)),
                ("inputs_json", models.JSONField(null=True)),
                ("bill_json", models.JSONField(null=True)),
                ("digest", models.CharField(blank=True, max_length=64)),
            ],
            options={
                "verbose_name": "draft or hold",
                "verbose_name_plural": "drafts and holds",
            },
        ),
        migrations.CreateModel(
            name="Invoice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", tariffs.fields.MonthField(db_index=True, verbose_name="billing month")),
                ("period_start", models.DateField(verbose_name="first day billed")),
                ("period_end", models.DateField(verbose_name="last day billed")),
                ("invoice_date", models.DateField(verbose_name="invoice date")),
                ("sequence", models.PositiveBigIntegerField(unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[("monthly", "Monthly invoice"), ("credit_note", "Credit note")],
                        default="monthly",
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                ("cancelled_at", models.DateTimeField(null=True)),
                ("due_date", models.DateField(verbose_name="due date")),
                ("total", models.BigIntegerField(verbose_name="total")),
                ("tax", models.BigIntegerField(verbose_name="consumption tax included")),
                ("kwh", models.BigIntegerField(verbose_name="use (kWh)")),
                ("max_demand_kw", models.IntegerField(verbose_name="maximum demand (kW)")),
                ("inputs_json", models.JSONField()),
                ("bill_json", models.JSONField()),
                ("particulars_json", models.JSONField()),
                ("issued_at", models.DateTimeField(auto_now_add=True, verbose_name="issued at")),
            ],
            options={
                "verbose_name": "invoice",
                "verbose_name_plural": "invoices",
                "ordering": ["-sequence"],
                "permissions": [("issue_invoice", "Can issue invoices")],
                "default_permissions": ["view"],
            },
        ),
        migrations.CreateModel(
            name="InvoicePdf",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("file", models.FileField(blank=True, max_length=200, upload_to="")),
                ("sha256", models.CharField(blank=True, max_length=64)),
                ("rendered_at", models.DateTimeField(null=True)),
                ("error", models.TextField(blank=True)),
            ],
            options={
                "default_permissions": [],
            },
        ),
        migrations.CreateModel(
            name="Issuer",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                ("name", models.CharField(max_length=100, verbose_name="company name")),
                (
                    "registration_no",
                    models.CharField(
                        help_text="As a qualified invoice issuer: T and 13 digits.",
                        max_length=14,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\AT[0-9]{13}\\Z", "A registration number is T and 13 digits."
                            )
                        ],
                        verbose_name="registration number",
                    ),
                ),
                ("postal_code", models.CharField(blank=True, max_length=10, verbose_name="postal code")),
                ("address", models.CharField(max_length=200, verbose_name="address")),
                ("phone", models.CharField(blank=True, max_length=30, verbose_name="telephone")),
                (
                    "bank_account",
                    models.CharField(
                        help_text="Bank, branch, type, number and holder, as printed.",
                        max_length=200,
                        verbose_name="account for transfers",
                    ),
                ),
                ("is_demo", models.BooleanField(default=False, editable=False)),
            ],
            options={
                "verbose_name": "issuer",
                "verbose_name_plural": "issuer",
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", tariffs.fields.MonthField(verbose_name="billing month")),
                (
                    "invoice_date",
                    models.DateField(
                        default=django.utils.timezone.localdate,
                        validators=[common.validators.plausible_date],
                        verbose_name="invoice date",
                    ),
                ),
                (
                    "metering_day",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Leave empty for all.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(31),
                        ],
                        verbose_name="metering day",
                    ),
                ),
                ("contracts", models.JSONField(blank=True, default=list, verbose_name="contracts")),
                (
                    "issue",
                    models.BooleanField(
                        default=False,
                        help_text="An issued invoice cannot be changed or deleted.",
                        verbose_name="issue the invoices",
                    ),
                ),
                (
                    "render_pdfs",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise each is made when it is first opened.",
                        verbose_name="make the PDFs now",
                    ),
                ),
                ("operator", models.CharField(editable=False, max_length=200, verbose_name="started by")),
                ("started_at", models.DateTimeField(auto_now_add=True, verbose_name="started at")),
                ("finished_at", models.DateTimeField(editable=False, null=True, verbose_name="finished at")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="waiting",
                        editable=False,
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("error", models.TextField(blank=True, editable=False, verbose_name="error")),
                ("issued", models.PositiveIntegerField(default=0, editable=False, verbose_name="issued")),
                (
                    "issued_before",
                    models.PositiveIntegerField(default=0, editable=False, verbose_name="already issued"),
                ),
                ("drafted", models.PositiveIntegerField(default=0, editable=False, verbose_name="drafts")),
                ("held", models.PositiveIntegerField(default=0, editable=False, verbose_name="held")),
                ("not_due", models.PositiveIntegerField(default=0, editable=False, verbose_name="not yet due")),
            ],
            options={
                "verbose_name": "billing run",
                "verbose_name_plural": "billing runs",
                "ordering": ["-id"],
            },
        ),
    ]
