import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("audit", "0002_initial"),
        ("billing", "0001_initial"),
        ("customers", "0001_initial"),
        ("intake", "0001_initial"),
        ("tariffs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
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
        migrations.AddField(
            model_name="apitoken",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="user",
            ),
        ),
        migrations.AddField(
            model_name="bankaccount",
            name="customer",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="bank_account",
                to="customers.customer",
                verbose_name="customer",
            ),
        ),
        migrations.AddField(
            model_name="bankaccount",
            name="source",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="intake.importedfile",
                verbose_name="source file",
            ),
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
        migrations.AddConstraint(
            model_name="collector",
            constraint=models.CheckConstraint(condition=models.Q(("id", 1)), name="one_collector"),
        ),
        migrations.AddField(
            model_name="confirmeduse",
            name="source",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="intake.importedfile",
                verbose_name="source file",
            ),
        ),
        migrations.AddField(
            model_name="confirmeduse",
            name="supply_point",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="customers.supplypoint",
                verbose_name="supply point",
            ),
        ),
        migrations.AddField(
            model_name="debit",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="customers.customer",
                verbose_name="customer",
            ),
        ),
        migrations.AddField(
            model_name="debitpart",
            name="debit",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="parts", to="billing.debit"
            ),
        ),
        migrations.AddField(
            model_name="debitrequest",
            name="result_file",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="intake.importedfile",
                verbose_name="debit result",
            ),
        ),
        migrations.AddField(
            model_name="debit",
            name="request",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="debits", to="billing.debitrequest"
            ),
        ),
        migrations.AddField(
            model_name="demand",
            name="contracts",
            field=models.ManyToManyField(related_name="+", to="customers.contract"),
        ),
        migrations.AddField(
            model_name="demandalert",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="customers.contract"
            ),
        ),
        migrations.AddField(
            model_name="demandalert",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="demandeddebt",
            name="demand",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="debts", to="billing.demand"
            ),
        ),
        migrations.AddField(
            model_name="draft",
            name="approval",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="audit.approval",
                verbose_name="approval",
            ),
        ),
        migrations.AddField(
            model_name="draft",
            name="contract",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                to="customers.contract",
                verbose_name="contract",
            ),
        ),
        migrations.AddField(
            model_name="draft",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, to="customers.customer", verbose_name="customer"
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="contract",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="customers.contract",
                verbose_name="contract",
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="entries",
                to="customers.customer",
                verbose_name="customer",
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="debt",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="reverses",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="reversal", to="billing.entry"
            ),
        ),
        migrations.AddField(
            model_name="demandeddebt",
            name="debt",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"),
        ),
        migrations.AddField(
            model_name="debitpart",
            name="billed",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"),
        ),
        migrations.AddField(
            model_name="debitpart",
            name="debt",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"),
        ),
        migrations.AddField(
            model_name="inboxfile",
            name="record",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="intake.importedfile"
            ),
        ),
        migrations.AddField(
            model_name="invitation",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="customers.customer",
                verbose_name="customer",
            ),
        ),
        migrations.AddField(
            model_name="invitation",
            name="invited_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="invited by",
            ),
        ),
        migrations.AddField(
            model_name="invitation",
            name="sites",
            field=models.ManyToManyField(blank=True, related_name="+", to="customers.contract", verbose_name="sites"),
        ),
        migrations.AddField(
            model_name="invoice",
            name="approval",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="invoices",
                to="audit.approval",
                verbose_name="approval",
            ),
        ),
        migrations.AddField(
            model_name="invoice",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, to="customers.contract", verbose_name="contract"
            ),
        ),
        migrations.AddField(
            model_name="invoice",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, to="customers.customer", verbose_name="customer"
            ),
        ),
        migrations.AddField(
            model_name="invoice",
            name="replaces",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.invoice"
            ),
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
        migrations.AddField(
            model_name="correction",
            name="invoice",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="correction",
                to="billing.invoice",
                verbose_name="invoice",
            ),
        ),
        migrations.AddField(
            model_name="invoicepdf",
            name="invoice",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="pdf", to="billing.invoice"
            ),
        ),
        migrations.AddField(
            model_name="issuer",
            name="source",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="intake.importedfile",
                verbose_name="source file",
            ),
        ),
        migrations.AddField(
            model_name="item",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="items",
                to="customers.contract",
                verbose_name="contract",
            ),
        ),
        migrations.AddField(
            model_name="item",
            name="corrects",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="carried",
                to="billing.invoice",
            ),
        ),
        migrations.AddField(
            model_name="item",
            name="debt",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="interest",
                to="billing.entry",
            ),
        ),
        migrations.AddField(
            model_name="item",
            name="invoice",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="items",
                to="billing.invoice",
                verbose_name="invoice",
            ),
        ),
        migrations.AddField(
            model_name="item",
            name="settles",
            field=models.OneToOneField(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="settled_by",
                to="billing.item",
                verbose_name="settles",
            ),
        ),
        migrations.AddField(
            model_name="journalpage",
            name="closed",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="pages", to="billing.closedmonth"
            ),
        ),
        migrations.AddConstraint(
            model_name="journalsettings",
            constraint=models.CheckConstraint(condition=models.Q(("id", 1)), name="one_journal_settings"),
        ),
        migrations.AddField(
            model_name="mail",
            name="invoice",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="mail",
                to="billing.invoice",
                verbose_name="invoice",
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="announcement",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="notices",
                to="billing.announcement",
                verbose_name="announcement",
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="contract",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="notices",
                to="customers.contract",
                verbose_name="contract",
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="notices",
                to="customers.customer",
                verbose_name="customer",
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="mail",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="notices",
                to="billing.mail",
                verbose_name="mail",
            ),
        ),
        migrations.AddField(
            model_name="demand",
            name="notice",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="demand", to="billing.notice"
            ),
        ),
        migrations.AddConstraint(
            model_name="office",
            constraint=models.CheckConstraint(condition=models.Q(("id", 1)), name="one_office"),
        ),
        migrations.AddField(
            model_name="oldbill",
            name="contract",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="customers.contract",
                verbose_name="contract",
            ),
        ),
        migrations.AddField(
            model_name="oldbill",
            name="source",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="intake.importedfile",
                verbose_name="source file",
            ),
        ),
        migrations.AddField(
            model_name="payer",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="payers",
                to="customers.customer",
                verbose_name="customer",
            ),
        ),
        migrations.AddField(
            model_name="payer",
            name="source",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="intake.importedfile",
                verbose_name="source file",
            ),
        ),
        migrations.AddField(
            model_name="provisionalday",
            name="supply_point",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="customers.supplypoint",
            ),
        ),
        migrations.AddField(
            model_name="receipt",
            name="cancels",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="cancellation",
                to="billing.receipt",
                verbose_name="cancelled receipt",
            ),
        ),
        migrations.AddField(
            model_name="receipt",
            name="customer",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="customers.customer",
                verbose_name="customer",
            ),
        ),
        migrations.AddField(
            model_name="receipt",
            name="entries",
            field=models.ManyToManyField(related_name="receipts", to="billing.entry"),
        ),
        migrations.AddField(
            model_name="receipt",
            name="file",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="intake.importedfile",
                verbose_name="source file",
            ),
        ),
        migrations.AddField(
            model_name="receipt",
            name="named_customer",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="customers.customer",
            ),
        ),
        migrations.AddField(
            model_name="receipt",
            name="twin",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="repeats",
                to="billing.receipt",
            ),
        ),
        migrations.AddField(
            model_name="reminderpause",
            name="debt",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.entry",
                verbose_name="invoice",
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="approval",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="runs",
                to="audit.approval",
                verbose_name="approval",
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="user",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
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
        migrations.AddField(
            model_name="runbatch",
            name="run",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name="batches", to="billing.run"
            ),
        ),
        migrations.AddField(
            model_name="upload",
            name="approval",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="audit.approval"
            ),
        ),
        migrations.AddField(
            model_name="upload",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="uploaded by",
            ),
        ),
        migrations.AddField(
            model_name="inboxfile",
            name="upload",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.upload"
            ),
        ),
        migrations.AddField(
            model_name="uploadedfile",
            name="record",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="intake.importedfile"
            ),
        ),
        migrations.AddField(
            model_name="uploadedfile",
            name="upload",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="files", to="billing.upload"
            ),
        ),
        migrations.AddIndex(
            model_name="confirmeduse",
            index=models.Index(fields=["supply_point", "target_month"], name="confirmed_use_by_point"),
        ),
        migrations.AddIndex(
            model_name="confirmeduse",
            index=models.Index(
                condition=models.Q(("first__isnull", False), ("month", None)),
                fields=["supply_point"],
                name="confirmed_use_waiting",
            ),
        ),
        migrations.AddConstraint(
            model_name="demandalert",
            constraint=models.UniqueConstraint(fields=("user", "contract"), name="one_demand_alert_a_site"),
        ),
        migrations.AddIndex(
            model_name="draft",
            index=models.Index(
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
            ),
        ),
        migrations.AddConstraint(
            model_name="draft",
            constraint=models.UniqueConstraint(fields=("contract", "month"), name="one_draft_a_month"),
        ),
        migrations.AddConstraint(
            model_name="debitpart",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "requested")), fields=("debt",), name="one_debit_at_a_time"
            ),
        ),
        migrations.AddConstraint(
            model_name="debitpart",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ["requested", "paid"])),
                fields=("billed",),
                name="one_debit_an_invoice",
            ),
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
