import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import billing.models.accounting
import billing.models.office
import common.fields
import common.validators
import tariffs.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("audit", "0002_initial"),
        ("customers", "0002_initial"),
        ("intake", "0001_initial"),
        ("tariffs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Announcement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("terms_before", "Change of terms (before)"),
                            ("terms_after", "Change of terms (after)"),
                            ("general", "General notice"),
                            ("renewal_before", "Renewal (before)"),
                            ("renewal_after", "Renewal (after)"),
                            ("meter_results", "Meter results"),
                            ("surcharge", "Surcharge price"),
                            ("adjustment", "Adjustment figures"),
                            ("reminder", "Payment reminder"),
                            ("termination", "Termination notice"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("month", tariffs.fields.MonthField(null=True, verbose_name="billing month")),
                (
                    "year",
                    models.PositiveSmallIntegerField(
                        help_text="From the May bill of this year to the April bill of the next.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(2012),
                            django.core.validators.MaxValueValidator(2198),
                        ],
                        verbose_name="surcharge year",
                    ),
                ),
                (
                    "effective_on",
                    models.DateField(
                        blank=True,
                        help_text="Only for a change of terms.",
                        null=True,
                        validators=[common.validators.plausible_date],
                        verbose_name="day of the change",
                    ),
                ),
                ("subject", models.CharField(max_length=100, verbose_name="subject")),
                (
                    "body",
                    models.TextField(
                        help_text="The customer's name and your company's details are added.",
                        max_length=20000,
                        verbose_name="text",
                    ),
                ),
                ("tariffs", models.JSONField(blank=True, default=list)),
                ("written_by", models.CharField(max_length=200, verbose_name="prepared by")),
                ("written_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="prepared at")),
                ("preview_json", models.JSONField(null=True)),
                ("confirmed_by", models.CharField(blank=True, max_length=200, verbose_name="sent by")),
                ("confirmed_at", models.DateTimeField(null=True)),
                ("finished_at", models.DateTimeField(null=True)),
                ("withheld", models.PositiveIntegerField(default=0)),
                ("error", models.TextField(blank=True, verbose_name="error")),
            ],
            options={
                "verbose_name": "announcement",
                "verbose_name_plural": "announcements",
                "ordering": ["-id"],
                "default_permissions": ["view", "add"],
            },
        ),
        migrations.CreateModel(
            name="ClosedMonth",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", tariffs.fields.MonthField(unique=True, verbose_name="month")),
                ("closed_by", models.CharField(max_length=200, verbose_name="closed by")),
                ("closed_at", models.DateTimeField(auto_now_add=True, verbose_name="closed at")),
            ],
            options={
                "verbose_name": "closed month",
                "verbose_name_plural": "closed months",
                "ordering": ["-month"],
                "default_permissions": ["view", "add"],
            },
        ),
        migrations.CreateModel(
            name="CorrectionSearch",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, primary_key=True, serialize=False)),
                ("last_change", models.BigIntegerField(default=0)),
                ("finished_at", models.DateTimeField(null=True)),
            ],
            options={
                "default_permissions": [],
            },
        ),
        migrations.CreateModel(
            name="OverdueTally",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, primary_key=True, serialize=False)),
                ("counted_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("customers", models.PositiveIntegerField()),
                ("yen", models.BigIntegerField()),
                ("terminable", models.PositiveIntegerField()),
                ("deposits", models.PositiveIntegerField()),
            ],
            options={
                "default_permissions": [],
            },
        ),
        migrations.CreateModel(
            name="Survey",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", tariffs.fields.MonthField(unique=True)),
                ("stamp", models.CharField(blank=True, max_length=40)),
                ("made_at", models.DateTimeField(null=True)),
                ("requested_at", models.DateTimeField(null=True)),
                ("summary_json", models.JSONField(null=True)),
                ("awaited_json", models.JSONField(default=list)),
                ("unbilled_json", models.JSONField(default=list)),
            ],
            options={
                "default_permissions": [],
            },
        ),
        migrations.CreateModel(
            name="AgeingReport",
            fields=[],
            options={
                "verbose_name": "ageing report",
                "verbose_name_plural": "ageing report",
                "proxy": True,
                "default_permissions": ["view"],
                "indexes": [],
                "constraints": [],
            },
            bases=("customers.customer",),
        ),
        migrations.CreateModel(
            name="CustomerAccount",
            fields=[],
            options={
                "verbose_name": "customer's account",
                "verbose_name_plural": "customers' accounts",
                "proxy": True,
                "default_permissions": ["view"],
                "indexes": [],
                "constraints": [],
            },
            bases=("customers.customer",),
        ),
        migrations.CreateModel(
            name="CustomerStatement",
            fields=[],
            options={
                "verbose_name": "statement of account",
                "verbose_name_plural": "statements of account",
                "proxy": True,
                "default_permissions": ["view"],
                "indexes": [],
                "constraints": [],
            },
            bases=("customers.customer",),
        ),
        migrations.CreateModel(
            name="HeldDeposit",
            fields=[],
            options={
                "verbose_name": "deposits held",
                "verbose_name_plural": "deposits held",
                "proxy": True,
                "default_permissions": ["view"],
                "indexes": [],
                "constraints": [],
            },
            bases=("customers.customer",),
        ),
        migrations.CreateModel(
            name="OverdueAccount",
            fields=[],
            options={
                "verbose_name": "overdue account",
                "verbose_name_plural": "overdue accounts",
                "proxy": True,
                "default_permissions": ["view"],
                "indexes": [],
                "constraints": [],
            },
            bases=("customers.customer",),
        ),
        migrations.CreateModel(
            name="Quotation",
            fields=[],
            options={
                "verbose_name": "quotation",
                "verbose_name_plural": "quotation",
                "proxy": True,
                "default_permissions": ["view"],
                "indexes": [],
                "constraints": [],
            },
            bases=("tariffs.tariff",),
        ),
        migrations.CreateModel(
            name="UnmatchedPoint",
            fields=[],
            options={
                "verbose_name": "supply point without a contract",
                "verbose_name_plural": "supply points without a contract",
                "proxy": True,
                "default_permissions": ["view"],
                "indexes": [],
                "constraints": [],
            },
            bases=("customers.supplypoint",),
        ),
        migrations.CreateModel(
            name="ApiToken",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=60, verbose_name="name of the token")),
                ("scopes", models.CharField(max_length=300, verbose_name="scopes")),
                ("digest", models.CharField(editable=False, max_length=64, unique=True)),
                ("ending", models.CharField(editable=False, max_length=4)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("expires_on", models.DateField(verbose_name="valid through")),
                ("last_used_on", models.DateField(editable=False, null=True, verbose_name="last used on")),
                ("revoked_at", models.DateTimeField(null=True, verbose_name="revoked at")),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
            ],
            options={
                "verbose_name": "API token",
                "verbose_name_plural": "API tokens",
                "ordering": ["-id"],
                "default_permissions": [],
            },
        ),
        migrations.CreateModel(
            name="BankAccount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "bank_code",
                    models.CharField(
                        max_length=4,
                        validators=[django.core.validators.RegexValidator("\\A[0-9]{4}\\Z", "Enter 4 digits.")],
                        verbose_name="bank code",
                    ),
                ),
                ("bank_name", models.CharField(blank=True, max_length=15, verbose_name="bank's name in kana")),
                (
                    "branch_code",
                    models.CharField(
                        max_length=3,
                        validators=[django.core.validators.RegexValidator("\\A[0-9]{3}\\Z", "Enter 3 digits.")],
                        verbose_name="branch code",
                    ),
                ),
                ("branch_name", models.CharField(blank=True, max_length=15, verbose_name="branch's name in kana")),
                (
                    "number",
                    models.CharField(
                        max_length=7,
                        validators=[django.core.validators.RegexValidator("\\A[0-9]{7}\\Z", "Enter 7 digits.")],
                        verbose_name="account number",
                    ),
                ),
                (
                    "account_type",
                    models.CharField(
                        choices=[
                            ("1", "Ordinary deposit"),
                            ("2", "Current deposit"),
                            ("9", "Other deposit"),
                            ("3", "Tax reserve deposit"),
                        ],
                        default="1",
                        max_length=1,
                        verbose_name="account type",
                    ),
                ),
                (
                    "holder",
                    models.CharField(
                        help_text="In kana, as the bank has it, like カ)ケンシン. It is stored in the bank's characters.",
                        max_length=30,
                        verbose_name="account holder",
                    ),
                ),
                ("name_key", models.CharField(blank=True, db_index=True, editable=False, max_length=100)),
                (
                    "debit_no",
                    models.CharField(
                        blank=True,
                        help_text="If the bank already knows the customer by a number. Otherwise one is given.",
                        max_length=20,
                        validators=[django.core.validators.RegexValidator("\\A[0-9]+\\Z", "Enter digits only.")],
                        verbose_name="customer number for debits",
                    ),
                ),
                (
                    "established",
                    models.BooleanField(
                        default=False,
                        help_text="By an earlier system, so that the first request does not mark it as new.",
                        verbose_name="debited before",
                    ),
                ),
                (
                    "customer",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bank_account",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.importedfile",
                        verbose_name="source file",
                    ),
                ),
            ],
            options={
                "verbose_name": "account for direct debit",
                "verbose_name_plural": "accounts for direct debit",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Journal",
            fields=[],
            options={
                "verbose_name": "journal and closing",
                "verbose_name_plural": "journal and closing",
                "proxy": True,
                "default_permissions": ["view"],
                "indexes": [],
                "constraints": [],
            },
            bases=("billing.closedmonth",),
        ),
        migrations.CreateModel(
            name="ReceivablesReport",
            fields=[],
            options={
                "verbose_name": "receivables by date",
                "verbose_name_plural": "receivables by date",
                "proxy": True,
                "default_permissions": ["view"],
                "indexes": [],
                "constraints": [],
            },
            bases=("billing.closedmonth",),
        ),
        migrations.CreateModel(
            name="SalesReport",
            fields=[],
            options={
                "verbose_name": "monthly sales",
                "verbose_name_plural": "monthly sales",
                "proxy": True,
                "default_permissions": ["view"],
                "indexes": [],
                "constraints": [],
            },
            bases=("billing.closedmonth",),
        ),
        migrations.CreateModel(
            name="UnbilledReport",
            fields=[],
            options={
                "verbose_name": "unbilled revenue",
                "verbose_name_plural": "unbilled revenue",
                "proxy": True,
                "default_permissions": ["view"],
                "indexes": [],
                "constraints": [],
            },
            bases=("billing.closedmonth",),
        ),
        migrations.CreateModel(
            name="Collector",
            fields=[
                (
                    "bank_code",
                    models.CharField(
                        max_length=4,
                        validators=[django.core.validators.RegexValidator("\\A[0-9]{4}\\Z", "Enter 4 digits.")],
                        verbose_name="bank code",
                    ),
                ),
                ("bank_name", models.CharField(blank=True, max_length=15, verbose_name="bank's name in kana")),
                (
                    "branch_code",
                    models.CharField(
                        max_length=3,
                        validators=[django.core.validators.RegexValidator("\\A[0-9]{3}\\Z", "Enter 3 digits.")],
                        verbose_name="branch code",
                    ),
                ),
                ("branch_name", models.CharField(blank=True, max_length=15, verbose_name="branch's name in kana")),
                (
                    "number",
                    models.CharField(
                        max_length=7,
                        validators=[django.core.validators.RegexValidator("\\A[0-9]{7}\\Z", "Enter 7 digits.")],
                        verbose_name="account number",
                    ),
                ),
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                (
                    "code",
                    models.CharField(
                        max_length=10,
                        validators=[django.core.validators.RegexValidator("\\A[0-9]{10}\\Z", "Enter 10 digits.")],
                        verbose_name="collector code",
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="In kana, as the bank has it, like カ)ケンシン. It is stored in the bank's characters.",
                        max_length=40,
                        verbose_name="collector's name",
                    ),
                ),
                (
                    "account_type",
                    models.CharField(
                        choices=[("1", "Ordinary deposit"), ("2", "Current deposit"), ("9", "Other deposit")],
                        default="1",
                        max_length=1,
                        verbose_name="account type",
                    ),
                ),
            ],
            options={
                "verbose_name": "collector's details",
                "verbose_name_plural": "collector's details",
                "default_permissions": ["view", "add", "change"],
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_collector")],
            },
        ),
        migrations.CreateModel(
            name="DebitRequest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(verbose_name="debit day")),
                ("collector_code", models.CharField(max_length=10, verbose_name="collector code")),
                ("count", models.PositiveIntegerField(verbose_name="number of debits")),
                ("total", models.BigIntegerField(verbose_name="total")),
                ("content", models.BinaryField()),
                ("made_by", models.CharField(max_length=200, verbose_name="made by")),
                ("made_at", models.DateTimeField(auto_now_add=True, verbose_name="made at")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("outstanding", "Awaiting its result"),
                            ("answered", "Result imported"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="outstanding",
                        max_length=12,
                        verbose_name="status",
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="reason")),
                (
                    "result_file",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.importedfile",
                        verbose_name="debit result",
                    ),
                ),
            ],
            options={
                "verbose_name": "debit request",
                "verbose_name_plural": "debit requests",
                "ordering": ["-id"],
                "default_permissions": ["view", "add", "change"],
            },
        ),
        migrations.CreateModel(
            name="Debit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("account", models.CharField(max_length=20)),
                ("debit_no", models.CharField(max_length=20)),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                (
                    "novelty",
                    models.CharField(
                        choices=[("0", "As before"), ("1", "First debit"), ("2", "Changed account")], max_length=1
                    ),
                ),
                (
                    "result",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("0", "Debited"),
                            ("1", "Insufficient funds"),
                            ("2", "No such account"),
                            ("3", "Stopped by the depositor"),
                            ("4", "The bank has no mandate"),
                            ("8", "Stopped by the collector"),
                            ("9", "Failed for another reason"),
                        ],
                        max_length=1,
                        verbose_name="outcome of the debit",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "request",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="debits", to="billing.debitrequest"
                    ),
                ),
            ],
            options={
                "verbose_name": "debit",
                "ordering": ["id"],
                "default_permissions": [],
            },
        ),
        migrations.CreateModel(
            name="Demand",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sent_on", models.DateField()),
                ("terminates_on", models.DateField(null=True)),
                ("contracts", models.ManyToManyField(related_name="+", to="customers.contract")),
            ],
            options={
                "ordering": ["-id"],
                "default_permissions": ["add"],
            },
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("invoice", "Invoice"),
                            ("credit_note", "Credit note"),
                            ("opening", "Brought forward"),
                            ("payment", "Payment received"),
                            ("reversal", "Reversal"),
                            ("refund", "Refund"),
                            ("write_off", "Write-off"),
                            ("deposit", "Deposit received"),
                            ("deposit_applied", "Deposit applied"),
                            ("deposit_returned", "Deposit returned"),
                        ],
                        max_length=16,
                        verbose_name="kind",
                    ),
                ),
                ("day", models.DateField(verbose_name="date")),
                ("booked_on", models.DateField(db_index=True, verbose_name="booked on")),
                ("amount", models.BigIntegerField(default=0, verbose_name="amount")),
                ("deposit", models.BigIntegerField(default=0, verbose_name="deposit")),
                ("fee", models.BigIntegerField(default=0, verbose_name="bank fee")),
                (
                    "method",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("transfer", "Bank transfer"),
                            ("debit", "Direct debit"),
                            ("card", "Credit card"),
                            ("agency", "Collection agency"),
                        ],
                        max_length=10,
                        verbose_name="payment method",
                    ),
                ),
                ("reference", models.CharField(blank=True, max_length=100, verbose_name="reference")),
                ("month", tariffs.fields.MonthField(null=True, verbose_name="billing month")),
                ("due_date", models.DateField(null=True, verbose_name="due date")),
                ("charge", models.BigIntegerField(default=0)),
                ("interest_base", models.BigIntegerField(default=0)),
                ("interest_percent", common.fields.ExactField(decimal_places=2, default=0, max_digits=5)),
                ("operator", models.CharField(max_length=200, verbose_name="who")),
                ("cause", models.CharField(blank=True, max_length=100)),
                ("reason", models.CharField(blank=True, max_length=200, verbose_name="reason")),
                ("posted_at", models.DateTimeField(auto_now_add=True, verbose_name="posted at")),
                (
                    "contract",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "debt",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"
                    ),
                ),
                (
                    "reverses",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="billing.entry",
                    ),
                ),
            ],
            options={
                "verbose_name": "ledger entry",
                "verbose_name_plural": "ledger",
                "ordering": ["id"],
                "default_permissions": ["view", "add"],
            },
        ),
        migrations.CreateModel(
            name="DemandedDebt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("due_date", models.DateField()),
                ("yen", models.BigIntegerField()),
                (
                    "demand",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="debts", to="billing.demand"
                    ),
                ),
                (
                    "debt",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"
                    ),
                ),
            ],
            options={
                "default_permissions": [],
            },
        ),
        migrations.CreateModel(
            name="Invitation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("email", models.EmailField(max_length=254, verbose_name="mail address")),
                ("all_sites", models.BooleanField(default=True, verbose_name="sees all the customer's sites")),
                (
                    "manages_users",
                    models.BooleanField(default=False, verbose_name="invites and removes the customer's users"),
                ),
                ("digest", models.CharField(editable=False, max_length=64, unique=True)),
                ("expires_on", models.DateField(verbose_name="valid through")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "invited_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="invited by",
                    ),
                ),
                (
                    "sites",
                    models.ManyToManyField(blank=True, related_name="+", to="customers.contract", verbose_name="sites"),
                ),
            ],
            options={
                "verbose_name": "invitation to the portal",
                "verbose_name_plural": "invitations to the portal",
                "ordering": ["-id"],
                "default_permissions": ["view", "add", "delete"],
            },
        ),
        migrations.CreateModel(
            name="Invoice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", tariffs.fields.MonthField(verbose_name="billing month")),
                ("period_start", models.DateField(verbose_name="first day billed")),
                ("period_end", models.DateField(verbose_name="last day billed")),
                ("invoice_date", models.DateField(verbose_name="invoice date")),
                ("tariff", models.CharField(blank=True, max_length=50, verbose_name="tariff")),
                ("profile_json", models.JSONField(null=True)),
                ("warnings_json", models.JSONField(default=list)),
                ("acknowledged_by", models.CharField(blank=True, max_length=200, verbose_name="warnings checked by")),
                ("sequence", models.PositiveBigIntegerField(unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("monthly", "Monthly invoice"),
                            ("separate", "Invoice for one-off items"),
                            ("credit_note", "Credit note"),
                        ],
                        default="monthly",
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                ("cancelled_at", models.DateTimeField(null=True)),
                ("due_date", models.DateField(verbose_name="due date")),
                ("total", models.BigIntegerField(verbose_name="total")),
                ("customer_name", models.CharField(max_length=150)),
                ("tax", models.BigIntegerField(verbose_name="consumption tax included")),
                ("kwh", models.BigIntegerField(verbose_name="use (kWh)")),
                ("max_demand_kw", models.IntegerField(verbose_name="maximum demand (kW)")),
                ("inputs_json", models.JSONField()),
                ("bill_json", models.JSONField()),
                ("particulars_json", models.JSONField()),
                ("issued_at", models.DateTimeField(auto_now_add=True, verbose_name="issued at")),
                (
                    "approval",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="audit.approval",
                        verbose_name="approval",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, to="customers.contract", verbose_name="contract"
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, to="customers.customer", verbose_name="customer"
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.invoice"
                    ),
                ),
            ],
            options={
                "verbose_name": "invoice",
                "verbose_name_plural": "invoices",
                "ordering": ["-sequence"],
                "default_permissions": ["view"],
            },
        ),
        migrations.AddField(
            model_name="entry",
            name="invoice",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="entry",
                to="billing.invoice",
                verbose_name="invoice",
            ),
        ),
        migrations.CreateModel(
            name="Correction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("difference", models.BigIntegerField(null=True, verbose_name="difference")),
                ("bill_json", models.JSONField(null=True)),
                ("holds_json", models.JSONField(default=list)),
                ("digest", models.CharField(max_length=64)),
                ("left_by", models.CharField(blank=True, max_length=200, verbose_name="left as it is by")),
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="correction",
                        to="billing.invoice",
                        verbose_name="invoice",
                    ),
                ),
            ],
            options={
                "verbose_name": "correction",
                "verbose_name_plural": "corrections",
                "default_permissions": ["view", "change"],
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
                ("due_at", models.DateTimeField(null=True)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="pdf", to="billing.invoice"
                    ),
                ),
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
                (
                    "source",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.importedfile",
                        verbose_name="source file",
                    ),
                ),
            ],
            options={
                "verbose_name": "issuer",
                "verbose_name_plural": "issuer",
            },
        ),
        migrations.CreateModel(
            name="Item",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("free", "Other item or discount"),
                            ("construction", "Construction costs"),
                            ("damages", "Damages"),
                            ("penalty", "Penalty"),
                            ("interest", "Late interest"),
                            ("correction", "Difference from a correction"),
                        ],
                        default="free",
                        max_length=15,
                        verbose_name="kind",
                    ),
                ),
                ("name", models.CharField(max_length=60, verbose_name="name on the invoice")),
                (
                    "day",
                    models.DateField(
                        default=django.utils.timezone.localdate,
                        validators=[common.validators.plausible_date],
                        verbose_name="date of the transaction",
                    ),
                ),
                (
                    "amount",
                    models.BigIntegerField(
                        help_text="Negative for a discount or a refund.",
                        validators=[
                            django.core.validators.MinValueValidator(-1000000000000),
                            django.core.validators.MaxValueValidator(1000000000000),
                        ],
                        verbose_name="amount, tax included",
                    ),
                ),
                (
                    "tax_class",
                    models.CharField(
                        choices=[
                            ("taxable", "Taxable"),
                            ("exempt", "Exempt from tax"),
                            ("outside", "Outside the scope of tax"),
                        ],
                        default="taxable",
                        max_length=10,
                        verbose_name="tax class",
                    ),
                ),
                (
                    "own_invoice",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise it goes on the next monthly invoice.",
                        verbose_name="on an invoice of its own",
                    ),
                ),
                ("not_before", tariffs.fields.MonthField(blank=True, null=True, verbose_name="not before the bill of")),
                ("formula", models.CharField(blank=True, max_length=200, verbose_name="working")),
                ("steps", models.TextField(blank=True, verbose_name="working, month by month")),
                ("inputs_json", models.JSONField(editable=False, null=True)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="items",
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "corrects",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="carried",
                        to="billing.invoice",
                    ),
                ),
                (
                    "debt",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="interest",
                        to="billing.entry",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="items",
                        to="billing.invoice",
                        verbose_name="invoice",
                    ),
                ),
                (
                    "settles",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="settled_by",
                        to="billing.item",
                        verbose_name="settles",
                    ),
                ),
            ],
            options={
                "verbose_name": "one-off item",
                "verbose_name_plural": "one-off items",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="JournalPage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("packed", models.BinaryField()),
                (
                    "closed",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="pages", to="billing.closedmonth"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "default_permissions": [],
            },
        ),
        migrations.CreateModel(
            name="JournalSettings",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                (
                    "receivable",
                    models.CharField(
                        default="売掛金",
                        max_length=50,
                        validators=[billing.models.accounting.validate_account],
                        verbose_name="accounts receivable",
                    ),
                ),
                (
                    "sales",
                    models.CharField(
                        default="売上高",
                        max_length=50,
                        validators=[billing.models.accounting.validate_account],
                        verbose_name="taxable sales",
                    ),
                ),
                (
                    "interest",
                    models.CharField(
                        default="受取利息",
                        max_length=50,
                        validators=[billing.models.accounting.validate_account],
                        verbose_name="late interest received",
                    ),
                ),
                (
                    "other_income",
                    models.CharField(
                        default="雑収入",
                        max_length=50,
                        validators=[billing.models.accounting.validate_account],
                        verbose_name="other untaxed items",
                    ),
                ),
                (
                    "transfer",
                    models.CharField(
                        default="普通預金",
                        max_length=50,
                        validators=[billing.models.accounting.validate_account],
                        verbose_name="transfers, refunds and deposits go through",
                    ),
                ),
                (
                    "debit",
                    models.CharField(
                        default="普通預金",
                        max_length=50,
                        validators=[billing.models.accounting.validate_account],
                        verbose_name="direct debits go to",
                    ),
                ),
                (
                    "card",
                    models.CharField(
                        default="未収入金",
                        max_length=50,
                        validators=[billing.models.accounting.validate_account],
                        verbose_name="card payments go to",
                    ),
                ),
                (
                    "agency",
                    models.CharField(
                        default="未収入金",
                        max_length=50,
                        validators=[billing.models.accounting.validate_account],
                        verbose_name="agency payments go to",
                    ),
                ),
                (
                    "fee",
                    models.CharField(
                        default="支払手数料",
                        max_length=50,
                        validators=[billing.models.accounting.validate_account],
                        verbose_name="bank fees borne",
                    ),
                ),
                (
                    "bad_debt",
                    models.CharField(
                        default="貸倒損失",
                        max_length=50,
                        validators=[billing.models.accounting.validate_account],
                        verbose_name="bad debts",
                    ),
                ),
                (
                    "deposits",
                    models.CharField(
                        default="預り保証金",
                        max_length=50,
                        validators=[billing.models.accounting.validate_account],
                        verbose_name="deposits held",
                    ),
                ),
                (
                    "by_customer",
                    models.BooleanField(
                        default=False,
                        help_text="Names the customer as the sub-account in Yayoi, and as the counterparty in the others.",
                        verbose_name="keep receivables by customer",
                    ),
                ),
                (
                    "yayoi_taxable",
                    models.CharField(
                        default="課税売上込{rate}%",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="taxable sales",
                    ),
                ),
                (
                    "yayoi_exempt",
                    models.CharField(
                        default="非課売上",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="exempt sales",
                    ),
                ),
                (
                    "yayoi_outside",
                    models.CharField(
                        default="対象外",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="outside the scope of tax",
                    ),
                ),
                (
                    "yayoi_fee",
                    models.CharField(
                        default="課税売返込{rate}%",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="bank fees borne",
                    ),
                ),
                (
                    "yayoi_bad_debt",
                    models.CharField(
                        default="課税売倒込{rate}%",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="bad debts from taxable sales",
                    ),
                ),
                (
                    "freee_taxable",
                    models.CharField(
                        default="課税売上{rate}%",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="taxable sales",
                    ),
                ),
                (
                    "freee_exempt",
                    models.CharField(
                        default="非課売上",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="exempt sales",
                    ),
                ),
                (
                    "freee_outside",
                    models.CharField(
                        default="対象外",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="outside the scope of tax",
                    ),
                ),
                (
                    "freee_fee",
                    models.CharField(
                        default="課税売返{rate}%",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="bank fees borne",
                    ),
                ),
                (
                    "freee_bad_debt",
                    models.CharField(
                        default="課税売倒{rate}%",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="bad debts from taxable sales",
                    ),
                ),
                (
                    "moneyforward_taxable",
                    models.CharField(
                        default="課税売上 {rate}%",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="taxable sales",
                    ),
                ),
                (
                    "moneyforward_exempt",
                    models.CharField(
                        default="非課税売上",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="exempt sales",
                    ),
                ),
                (
                    "moneyforward_outside",
                    models.CharField(
                        default="対象外",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="outside the scope of tax",
                    ),
                ),
                (
                    "moneyforward_fee",
                    models.CharField(
                        default="課税売上-返還等 {rate}%",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="bank fees borne",
                    ),
                ),
                (
                    "moneyforward_bad_debt",
                    models.CharField(
                        default="課税売上-貸倒 {rate}%",
                        max_length=32,
                        validators=[billing.models.accounting.validate_label],
                        verbose_name="bad debts from taxable sales",
                    ),
                ),
            ],
            options={
                "verbose_name": "journal settings",
                "verbose_name_plural": "journal settings",
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_journal_settings")],
            },
        ),
        migrations.CreateModel(
            name="Mail",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=100, unique=True)),
                ("to", models.TextField(blank=True, verbose_name="recipients")),
                ("subject", models.CharField(blank=True, max_length=300, verbose_name="subject")),
                ("body", models.TextField(blank=True, verbose_name="text")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "To be sent"),
                            ("sending", "Being sent"),
                            ("sent", "Sent"),
                            ("failed", "Could not be sent"),
                            ("no_address", "No address"),
                            ("not_set_up", "Mail is not set up"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0, verbose_name="attempts")),
                ("due_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="next attempt")),
                ("sent_at", models.DateTimeField(null=True, verbose_name="sent at")),
                ("error", models.TextField(blank=True, verbose_name="error")),
                (
                    "invoice",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="mail",
                        to="billing.invoice",
                        verbose_name="invoice",
                    ),
                ),
            ],
            options={
                "verbose_name": "mail",
                "verbose_name_plural": "mail",
                "ordering": ["-id"],
                "default_permissions": ["view", "change"],
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=150, unique=True)),
                ("occasion", models.CharField(db_index=True, max_length=140)),
                ("figures", models.CharField(blank=True, max_length=32)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("terms_before", "Change of terms (before)"),
                            ("terms_after", "Change of terms (after)"),
                            ("general", "General notice"),
                            ("renewal_before", "Renewal (before)"),
                            ("renewal_after", "Renewal (after)"),
                            ("meter_results", "Meter results"),
                            ("surcharge", "Surcharge price"),
                            ("adjustment", "Adjustment figures"),
                            ("reminder", "Payment reminder"),
                            ("termination", "Termination notice"),
                        ],
                        db_index=True,
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("customer_name", models.CharField(max_length=150)),
                ("subject", models.CharField(max_length=250, verbose_name="subject")),
                ("text", models.TextField(verbose_name="text")),
                ("signature", models.TextField()),
                ("operator", models.CharField(max_length=200, verbose_name="sent by")),
                ("posted_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="posted at")),
                (
                    "announcement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="billing.announcement",
                        verbose_name="announcement",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "mail",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="billing.mail",
                        verbose_name="mail",
                    ),
                ),
            ],
            options={
                "verbose_name": "customer notice",
                "verbose_name_plural": "customer notices",
                "ordering": ["-id"],
                "default_permissions": ["view"],
            },
        ),
        migrations.AddField(
            model_name="demand",
            name="notice",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="demand", to="billing.notice"
            ),
        ),
        migrations.CreateModel(
            name="Office",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                (
                    "second_person",
                    models.BooleanField(
                        default=True,
                        help_text="Turn off in a one-person office, so that you can approve your own requests.",
                        verbose_name="a second person approves",
                    ),
                ),
                (
                    "auto_issue",
                    models.BooleanField(
                        default=False,
                        help_text="The daily job issues drafts without approval, except those with warnings or sent for approval.",
                        verbose_name="issue automatically",
                    ),
                ),
                (
                    "auto_notices",
                    models.BooleanField(
                        default=False,
                        help_text="The daily job also sends meter results, adjustment figures and the surcharge price. It always sends renewal notices.",
                        verbose_name="send routine notices automatically",
                    ),
                ),
                (
                    "site_url",
                    models.URLField(
                        blank=True,
                        help_text="For links in mail, like https://billing.example.com",
                        verbose_name="address of this site",
                    ),
                ),
                ("mail_from", models.EmailField(blank=True, max_length=254, verbose_name="sender of mail")),
                (
                    "summary_to",
                    models.TextField(
                        blank=True,
                        help_text="One address on each line. If empty, it goes to every member of staff who has an address.",
                        validators=[billing.models.office.validate_addresses],
                        verbose_name="send the daily summary to",
                    ),
                ),
                (
                    "use_percent",
                    models.PositiveSmallIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="step in use per day (percent)",
                    ),
                ),
                (
                    "demand_percent",
                    models.PositiveSmallIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="step in maximum demand (percent)",
                    ),
                ),
                (
                    "price_percent",
                    models.PositiveSmallIntegerField(
                        default=20,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="step in yen per kWh (percent)",
                    ),
                ),
                (
                    "band_points",
                    models.PositiveSmallIntegerField(
                        default=15,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="step in a band's share (points)",
                    ),
                ),
                (
                    "fee_limit",
                    models.PositiveSmallIntegerField(
                        default=880,
                        help_text="A transfer that is short by up to this much settles the invoice. With 0, it stays owed.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(9999),
                        ],
                        verbose_name="largest bank fee to bear (yen)",
                    ),
                ),
                (
                    "notice_format",
                    models.CharField(
                        choices=[("A", "Format A"), ("B", "Format B")],
                        default="A",
                        help_text="Of the bank's type 01 files. The bank's manual says which it sends.",
                        max_length=1,
                        verbose_name="format of transfer notices",
                    ),
                ),
            ],
            options={
                "verbose_name": "office settings",
                "verbose_name_plural": "office settings",
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_office")],
            },
        ),
        migrations.CreateModel(
            name="OldBill",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", tariffs.fields.MonthField(db_index=True, verbose_name="billing month")),
                ("total", models.BigIntegerField(verbose_name="total")),
                ("tax", models.BigIntegerField(blank=True, null=True, verbose_name="consumption tax included")),
                ("kwh", models.BigIntegerField(blank=True, null=True, verbose_name="use (kWh)")),
                (
                    "basic",
                    common.fields.ExactField(
                        blank=True, decimal_places=2, max_digits=15, null=True, verbose_name="Basic charge"
                    ),
                ),
                (
                    "reserve",
                    common.fields.ExactField(
                        blank=True, decimal_places=2, max_digits=15, null=True, verbose_name="Reserve supply"
                    ),
                ),
                (
                    "energy",
                    common.fields.ExactField(
                        blank=True, decimal_places=2, max_digits=15, null=True, verbose_name="Energy charge"
                    ),
                ),
                (
                    "adjustment",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=2,
                        max_digits=15,
                        null=True,
                        verbose_name="Fuel cost adjustment amount",
                    ),
                ),
                (
                    "non_fossil",
                    common.fields.ExactField(
                        blank=True, decimal_places=2, max_digits=15, null=True, verbose_name="Non-fossil value"
                    ),
                ),
                (
                    "subsidy",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=2,
                        max_digits=15,
                        null=True,
                        verbose_name="Government subsidy discount",
                    ),
                ),
                (
                    "discount",
                    common.fields.ExactField(
                        blank=True, decimal_places=2, max_digits=15, null=True, verbose_name="Negotiated discount"
                    ),
                ),
                (
                    "recurring",
                    common.fields.ExactField(
                        blank=True, decimal_places=2, max_digits=15, null=True, verbose_name="Recurring lines"
                    ),
                ),
                (
                    "surcharge",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=2,
                        max_digits=15,
                        null=True,
                        verbose_name="Renewable energy surcharge",
                    ),
                ),
                (
                    "excess_charge",
                    common.fields.ExactField(
                        blank=True, decimal_places=2, max_digits=15, null=True, verbose_name="Excess charge"
                    ),
                ),
                (
                    "other",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=2,
                        max_digits=15,
                        null=True,
                        verbose_name="Settlements and one-off items",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.importedfile",
                        verbose_name="source file",
                    ),
                ),
            ],
            options={
                "verbose_name": "old system's bill",
                "verbose_name_plural": "parallel run",
            },
        ),
        migrations.CreateModel(
            name="Payer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, verbose_name="payer's name")),
                ("name_key", models.CharField(blank=True, db_index=True, editable=False, max_length=100)),
                (
                    "code",
                    models.CharField(
                        blank=True,
                        help_text="A transfer that carries this code is posted to the customer whatever its amount.",
                        max_length=10,
                        validators=[django.core.validators.RegexValidator("\\A[0-9]+\\Z", "Enter digits only.")],
                        verbose_name="payer code",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payers",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.importedfile",
                        verbose_name="source file",
                    ),
                ),
            ],
            options={
                "verbose_name": "payer",
                "verbose_name_plural": "payers",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="ProvisionalDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(db_index=True)),
                ("packed", models.BinaryField()),
                ("packed_ranks", models.BinaryField()),
                (
                    "supply_point",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="customers.supplypoint",
                    ),
                ),
            ],
            options={
                "default_permissions": [],
            },
        ),
        migrations.CreateModel(
            name="Receipt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "origin",
                    models.CharField(
                        choices=[("01", "transfer notice"), ("03", "bank statement"), ("csv", "CSV")],
                        max_length=3,
                        verbose_name="kind of file",
                    ),
                ),
                ("row", models.PositiveIntegerField()),
                ("group", models.PositiveIntegerField(default=1)),
                ("account", models.CharField(blank=True, max_length=20, verbose_name="receiving account")),
                ("inquiry_no", models.CharField(blank=True, max_length=8, verbose_name="inquiry number")),
                ("day", models.DateField(db_index=True, verbose_name="paid on")),
                ("amount", models.BigIntegerField(verbose_name="amount received")),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("transfer", "Bank transfer"),
                            ("debit", "Direct debit"),
                            ("card", "Credit card"),
                            ("agency", "Collection agency"),
                        ],
                        default="transfer",
                        max_length=10,
                        verbose_name="payment method",
                    ),
                ),
                ("payer_name", models.CharField(blank=True, max_length=100, verbose_name="payer's name")),
                ("name_key", models.CharField(blank=True, editable=False, max_length=100)),
                ("payer_code", models.CharField(blank=True, max_length=10, verbose_name="payer code")),
                ("edi", models.CharField(blank=True, max_length=100, verbose_name="EDI information or invoice number")),
                ("remark", models.CharField(blank=True, max_length=20, verbose_name="bank's remark")),
                ("is_cancellation", models.BooleanField(default=False, verbose_name="cancellation notice")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Not matched"),
                            ("posted", "Matched"),
                            ("set_aside", "Set aside"),
                            ("cancelled", "Cancelled by the bank"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                (
                    "doubt",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("unknown", "The payer is not known"),
                            ("several", "Several customers fit"),
                            ("amount", "The amount fits nothing unpaid"),
                            ("duplicate", "May be a duplicate"),
                            ("no_transfer", "Not a transfer"),
                            ("recalled", "The bank may have cancelled it"),
                            ("no_original", "What it cancels is not certain"),
                            ("reversed", "Its payment was reversed"),
                        ],
                        max_length=12,
                        verbose_name="why it waits",
                    ),
                ),
                (
                    "basis",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("customer_code", "By customer code"),
                            ("payer_code", "By payer code"),
                            ("invoice", "By invoice number"),
                            ("name", "By name"),
                            ("amount", "By amount alone"),
                            ("staff", "By staff"),
                        ],
                        max_length=14,
                        verbose_name="how it was matched",
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="reason")),
                (
                    "cancels",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cancellation",
                        to="billing.receipt",
                        verbose_name="cancelled receipt",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                ("entries", models.ManyToManyField(related_name="receipts", to="billing.entry")),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.importedfile",
                        verbose_name="source file",
                    ),
                ),
                (
                    "named_customer",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.customer",
                    ),
                ),
                (
                    "twin",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="repeats",
                        to="billing.receipt",
                    ),
                ),
            ],
            options={
                "verbose_name": "receipt",
                "verbose_name_plural": "matching of receipts",
                "ordering": ["-id"],
                "default_permissions": ["view", "change"],
            },
        ),
        migrations.CreateModel(
            name="ReminderPause",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reason", models.CharField(max_length=200, verbose_name="reason")),
                ("paused_by", models.CharField(max_length=200, verbose_name="paused by")),
                ("paused_on", models.DateField(verbose_name="paused on")),
                ("resumed_by", models.CharField(blank=True, max_length=200, verbose_name="resumed by")),
                ("resumed_on", models.DateField(null=True, verbose_name="resumed on")),
                (
                    "debt",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.entry",
                        verbose_name="invoice",
                    ),
                ),
            ],
            options={
                "verbose_name": "pause of reminders",
                "verbose_name_plural": "pauses of reminders",
                "ordering": ["-id"],
                "default_permissions": ["add"],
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
                ("issue", models.BooleanField(default=False, verbose_name="issue the invoices")),
                ("correct", models.BooleanField(default=False, editable=False)),
                ("render_pdfs", models.BooleanField(default=False)),
                ("unattended", models.BooleanField(default=False, editable=False)),
                ("operator", models.CharField(editable=False, max_length=200, verbose_name="started by")),
                ("started_at", models.DateTimeField(auto_now_add=True, verbose_name="started at")),
                ("advanced_at", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                ("finished_at", models.DateTimeField(editable=False, null=True, verbose_name="finished at")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="waiting",
                        editable=False,
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("error", models.TextField(blank=True, editable=False, verbose_name="error")),
                ("percent", models.PositiveSmallIntegerField(default=0, editable=False)),
                ("issued", models.PositiveIntegerField(default=0, editable=False, verbose_name="issued")),
                (
                    "issued_before",
                    models.PositiveIntegerField(default=0, editable=False, verbose_name="already issued"),
                ),
                ("corrected", models.PositiveIntegerField(default=0, editable=False, verbose_name="corrected")),
                ("drafted", models.PositiveIntegerField(default=0, editable=False, verbose_name="drafts")),
                ("held", models.PositiveIntegerField(default=0, editable=False, verbose_name="held")),
                ("not_due", models.PositiveIntegerField(default=0, editable=False, verbose_name="not yet due")),
                (
                    "approval",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="runs",
                        to="audit.approval",
                        verbose_name="approval",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "billing run",
                "verbose_name_plural": "billing runs",
                "ordering": ["-id"],
            },
        ),
        migrations.AddField(
            model_name="invoice",
            name="run",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="invoices",
                to="billing.run",
                verbose_name="billing run",
            ),
        ),
        migrations.CreateModel(
            name="RunBatch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("contract_ids", models.JSONField()),
                (
                    "status",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("done", "Done"), ("failed", "Failed")],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("standing_json", models.JSONField(default=list)),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="batches",
                        to="billing.run",
                    ),
                ),
            ],
            options={
                "default_permissions": [],
            },
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("uploaded_at", models.DateTimeField(auto_now_add=True, verbose_name="uploaded at")),
                ("language", models.CharField(max_length=5)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("checking", "Being checked"),
                            ("ready", "Awaiting confirmation"),
                            ("importing", "Being imported"),
                            ("done", "Done"),
                            ("discarded", "Discarded"),
                            ("failed", "Failed"),
                        ],
                        default="checking",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("error", models.TextField(blank=True)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                (
                    "approval",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="audit.approval"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="uploaded by",
                    ),
                ),
            ],
            options={
                "verbose_name": "upload",
                "verbose_name_plural": "uploads",
                "ordering": ["-id"],
                "default_permissions": ["view", "add"],
            },
        ),
        migrations.CreateModel(
            name="InboxFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=40, unique=True)),
                ("name", models.CharField(max_length=255, verbose_name="file name")),
                ("taken_at", models.DateTimeField(auto_now_add=True, db_index=True, verbose_name="arrived at")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("taken", "Being imported"),
                            ("imported", "Imported"),
                            ("repeat", "Imported before"),
                            ("requested", "Sent for approval"),
                            ("refused", "Refused"),
                        ],
                        default="taken",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("kind", models.CharField(blank=True, max_length=30)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("summary", models.TextField(blank=True)),
                ("messages", models.JSONField(default=list)),
                ("needs_check", models.BooleanField(db_index=True, default=False, verbose_name="to be checked")),
                ("checked_by", models.CharField(blank=True, max_length=200, verbose_name="checked by")),
                ("sha256", models.CharField(blank=True, max_length=64)),
                (
                    "record",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="intake.importedfile",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.upload"
                    ),
                ),
            ],
            options={
                "verbose_name": "inbox file",
                "verbose_name_plural": "inbox",
                "ordering": ["-id"],
                "default_permissions": ["view", "change"],
            },
        ),
        migrations.CreateModel(
            name="UploadedFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=255)),
                ("copy", models.FileField(blank=True, max_length=200, upload_to="")),
                ("kind", models.CharField(blank=True, max_length=30)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("unread", "Not checked yet"),
                            ("refused", "Refused"),
                            ("asking", "Needs your answer"),
                            ("repeat", "Imported before"),
                            ("new", "Not imported yet"),
                            ("imported", "Imported"),
                        ],
                        default="unread",
                        max_length=10,
                    ),
                ),
                ("summary", models.TextField(blank=True)),
                ("messages", models.JSONField(default=list)),
                ("questions", models.JSONField(default=list)),
                ("answers", models.JSONField(default=dict)),
                ("sample", models.JSONField(default=list)),
                ("change_count", models.PositiveIntegerField(default=0)),
                ("digest", models.CharField(blank=True, max_length=64)),
                (
                    "record",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.importedfile",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="files", to="billing.upload"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "default_permissions": [],
            },
        ),
        migrations.CreateModel(
            name="ConfirmedUse",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("target_month", tariffs.fields.MonthField(verbose_name="month of the message")),
                ("update_number", models.PositiveSmallIntegerField(null=True, verbose_name="update number")),
                ("named_day", models.PositiveIntegerField(default=0)),
                ("split_number", models.PositiveIntegerField(default=0)),
                ("partial", models.BooleanField(default=False, verbose_name="partial supply")),
                ("first", models.DateField(null=True, verbose_name="first day of the period")),
                ("last", models.DateField(null=True, verbose_name="last day of the period")),
                (
                    "power_factor",
                    common.fields.ExactField(
                        decimal_places=3, max_digits=6, null=True, verbose_name="power factor (percent)"
                    ),
                ),
                (
                    "max_demand_kw",
                    common.fields.ExactField(
                        decimal_places=3, max_digits=10, null=True, verbose_name="maximum demand (kW)"
                    ),
                ),
                (
                    "total_kwh",
                    common.fields.ExactField(decimal_places=3, max_digits=14, null=True, verbose_name="use (kWh)"),
                ),
                ("digest", models.CharField(max_length=32)),
                ("month", tariffs.fields.MonthField(null=True, verbose_name="billing month")),
                ("period_start", models.DateField(null=True)),
                ("period_end", models.DateField(null=True)),
                ("states_demand", models.BooleanField(default=False)),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.importedfile",
                        verbose_name="source file",
                    ),
                ),
                (
                    "supply_point",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.supplypoint",
                        verbose_name="supply point",
                    ),
                ),
            ],
            options={
                "verbose_name": "confirmed use",
                "verbose_name_plural": "confirmed use",
                "ordering": ["-id"],
                "default_permissions": ["view"],
                "indexes": [
                    models.Index(fields=["supply_point", "target_month"], name="confirmed_use_by_point"),
                    models.Index(
                        condition=models.Q(("first__isnull", False), ("month", None)),
                        fields=["supply_point"],
                        name="confirmed_use_waiting",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="DemandAlert",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "percent",
                    models.PositiveSmallIntegerField(
                        default=90,
                        validators=[
                            django.core.validators.MinValueValidator(50),
                            django.core.validators.MaxValueValidator(100),
                        ],
                    ),
                ),
                ("language", models.CharField(max_length=10)),
                ("warned_month", tariffs.fields.MonthField(blank=True, null=True)),
                ("warned_kw", models.PositiveIntegerField(default=0)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="customers.contract"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [models.UniqueConstraint(fields=("user", "contract"), name="one_demand_alert_a_site")],
            },
        ),
        migrations.CreateModel(
            name="Draft",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", tariffs.fields.MonthField(verbose_name="billing month")),
                ("period_start", models.DateField(verbose_name="first day billed")),
                ("period_end", models.DateField(verbose_name="last day billed")),
                ("invoice_date", models.DateField(verbose_name="invoice date")),
                ("tariff", models.CharField(blank=True, max_length=50, verbose_name="tariff")),
                ("profile_json", models.JSONField(null=True)),
                ("warnings_json", models.JSONField(default=list)),
                ("acknowledged_by", models.CharField(blank=True, max_length=200, verbose_name="warnings checked by")),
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
                ("kwh", models.BigIntegerField(null=True, verbose_name="use (kWh)")),
                ("warning_count", models.PositiveSmallIntegerField(default=0, verbose_name="warnings")),
                ("taken_up", models.BooleanField(default=False)),
                ("reasons", models.CharField(blank=True, max_length=300)),
                ("holds_json", models.JSONField(default=list)),
                ("inputs_json", models.JSONField(null=True)),
                ("bill_json", models.JSONField(null=True)),
                ("digest", models.CharField(blank=True, max_length=64)),
                (
                    "approval",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="audit.approval",
                        verbose_name="approval",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, to="customers.customer", verbose_name="customer"
                    ),
                ),
            ],
            options={
                "verbose_name": "draft or hold",
                "verbose_name_plural": "drafts and holds",
                "default_permissions": ["view", "change"],
                "indexes": [
                    models.Index(
                        fields=[
                            "month",
                            "status",
                            "comparison_only",
                            "warning_count",
                            "acknowledged_by",
                            "approval",
                            "reasons",
                            "kwh",
                            "total",
                            "id",
                        ],
                        name="draft_progress",
                    )
                ],
                "constraints": [models.UniqueConstraint(fields=("contract", "month"), name="one_draft_a_month")],
            },
        ),
        migrations.CreateModel(
            name="DebitPart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", models.BigIntegerField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("requested", "Requested"),
                            ("paid", "Paid"),
                            ("failed", "Failed"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="requested",
                        max_length=10,
                    ),
                ),
                (
                    "debit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="parts", to="billing.debit"
                    ),
                ),
                (
                    "billed",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"
                    ),
                ),
                (
                    "debt",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "default_permissions": [],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state", "requested")), fields=("debt",), name="one_debit_at_a_time"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("state__in", ["requested", "paid"])),
                        fields=("billed",),
                        name="one_debit_an_invoice",
                    ),
                ],
            },
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(fields=["amount", "day"], name="entry_by_amount"),
        ),
        migrations.AddIndex(
            model_name="invoicepdf",
            index=models.Index(condition=models.Q(("due_at__isnull", False)), fields=["due_at"], name="pdfs_due"),
        ),
        migrations.AddConstraint(
            model_name="issuer",
            constraint=models.CheckConstraint(condition=models.Q(("id", 1)), name="one_issuer"),
        ),
        migrations.AddConstraint(
            model_name="item",
            constraint=models.UniqueConstraint(
                condition=models.Q(("invoice", None)), fields=("debt",), name="one_unbilled_interest"
            ),
        ),
        migrations.AddIndex(
            model_name="mail",
            index=models.Index(fields=["status", "invoice"], name="mail_by_status"),
        ),
        migrations.AddConstraint(
            model_name="oldbill",
            constraint=models.UniqueConstraint(fields=("contract", "month"), name="one_old_bill_a_month"),
        ),
        migrations.AddConstraint(
            model_name="payer",
            constraint=models.UniqueConstraint(
                condition=models.Q(("code", ""), _negated=True),
                fields=("code",),
                name="one_payer_a_code",
                violation_error_message="This payer code is in use.",
            ),
        ),
        migrations.AddConstraint(
            model_name="provisionalday",
            constraint=models.UniqueConstraint(fields=("supply_point", "day"), name="one_provisional_day"),
        ),
        migrations.AddConstraint(
            model_name="reminderpause",
            constraint=models.UniqueConstraint(
                condition=models.Q(("resumed_on", None)), fields=("debt",), name="one_pause_a_debt"
            ),
        ),
        migrations.AddIndex(
            model_name="invoice",
            index=models.Index(fields=["sequence", "month", "invoice_date", "total", "id"], name="invoice_list"),
        ),
        migrations.AddIndex(
            model_name="invoice",
            index=models.Index(
                fields=["month", "kind", "cancelled_at", "kwh", "total", "sequence"], name="invoice_totals"
            ),
        ),
        migrations.AddIndex(
            model_name="invoice",
            index=models.Index(fields=["tariff", "month", "total"], name="invoice_by_tariff"),
        ),
        migrations.AddIndex(
            model_name="invoice",
            index=models.Index(fields=["invoice_date", "total", "sequence"], name="invoice_by_date"),
        ),
        migrations.AddIndex(
            model_name="invoice",
            index=models.Index(fields=["total"], name="invoice_by_amount"),
        ),
        migrations.AddIndex(
            model_name="invoice",
            index=models.Index(fields=["customer_name", "customer"], name="invoice_by_name"),
        ),
        migrations.AddConstraint(
            model_name="invoice",
            constraint=models.UniqueConstraint(
                condition=models.Q(("cancelled_at", None), ("kind", "monthly")),
                fields=("contract", "month"),
                name="one_live_invoice_a_month",
            ),
        ),
        migrations.AddIndex(
            model_name="runbatch",
            index=models.Index(fields=["run", "status", "id"], name="batches_of_a_run"),
        ),
    ]
