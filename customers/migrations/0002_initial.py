import django.db.models.deletion
import django.db.models.functions.text
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("intake", "0001_initial"),
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="contract",
            name="counterpart",
            field=models.ForeignKey(
                blank=True,
                help_text="Prices an early-end settlement when the contract's tariff names no counterpart of its own.",
                limit_choices_to={"is_temporary": True},
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="tariffs.tariff",
                verbose_name="temporary counterpart",
            ),
        ),
        migrations.AddField(
            model_name="contract",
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
            model_name="user",
            name="sites",
            field=models.ManyToManyField(
                blank=True,
                help_text="Used unless they see all.",
                related_name="+",
                to="customers.contract",
                verbose_name="sites",
            ),
        ),
        migrations.CreateModel(
            name="EquipmentList",
            fields=[],
            options={
                "verbose_name": "equipment list",
                "verbose_name_plural": "equipment lists",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("customers.contract",),
        ),
        migrations.CreateModel(
            name="PricedContract",
            fields=[],
            options={
                "verbose_name": "negotiated prices",
                "verbose_name_plural": "negotiated prices",
                "proxy": True,
                "default_permissions": ["view", "change"],
                "indexes": [],
                "constraints": [],
            },
            bases=("customers.contract",),
        ),
        migrations.AddField(
            model_name="contractprice",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="prices",
                to="customers.contract",
                verbose_name="contract",
            ),
        ),
        migrations.AddField(
            model_name="contractprice",
            name="scheme",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="tariffs.adjustmentscheme",
                verbose_name="adjustment scheme",
            ),
        ),
        migrations.AddField(
            model_name="contractprice",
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
            model_name="contractterms",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="terms",
                to="customers.contract",
                verbose_name="contract",
            ),
        ),
        migrations.AddField(
            model_name="contractterms",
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
            model_name="contractterms",
            name="tariff",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="tariffs.tariff",
                verbose_name="tariff",
            ),
        ),
        migrations.AddField(
            model_name="customer",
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
            model_name="contractterms",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="terms",
                to="customers.customer",
                verbose_name="customer",
            ),
        ),
        migrations.AddField(
            model_name="user",
            name="customer",
            field=models.ForeignKey(
                blank=True,
                help_text="The customer whose invoices this user sees in the portal. Leave empty for staff.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="users",
                to="customers.customer",
                verbose_name="customer",
            ),
        ),
        migrations.AddField(
            model_name="equipment",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="equipment",
                to="customers.contract",
                verbose_name="contract",
            ),
        ),
        migrations.AddField(
            model_name="equipmentchange",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="equipment_changes",
                to="customers.contract",
                verbose_name="contract",
            ),
        ),
        migrations.AddField(
            model_name="meterday",
            name="source",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="intake.importedfile",
                verbose_name="source file",
            ),
        ),
        migrations.AddField(
            model_name="recurringcharge",
            name="contract",
            field=models.ForeignKey(
                blank=True,
                help_text="With neither a tariff nor a contract, it applies to everyone.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="recurring",
                to="customers.contract",
                verbose_name="only for this contract",
            ),
        ),
        migrations.AddField(
            model_name="recurringcharge",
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
            model_name="recurringcharge",
            name="tariff",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="tariffs.tariff",
                verbose_name="only for this tariff",
            ),
        ),
        migrations.AddField(
            model_name="register",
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
            model_name="statement",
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
            model_name="register",
            name="statement",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="registers",
                to="customers.statement",
                verbose_name="meter statement",
            ),
        ),
        migrations.AddField(
            model_name="statement",
            name="supply_point",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="statements",
                to="customers.supplypoint",
                verbose_name="supply point",
            ),
        ),
        migrations.AddField(
            model_name="meterday",
            name="supply_point",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="days",
                to="customers.supplypoint",
                verbose_name="supply point",
            ),
        ),
        migrations.AddField(
            model_name="contractterms",
            name="reserve_point",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reserve_terms",
                to="customers.supplypoint",
                verbose_name="reserve supply point",
            ),
        ),
        migrations.AddField(
            model_name="contractterms",
            name="supply_point",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="terms",
                to="customers.supplypoint",
                verbose_name="supply point",
            ),
        ),
        migrations.AddField(
            model_name="supplystop",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="stops",
                to="customers.contract",
                verbose_name="contract",
            ),
        ),
        migrations.AddField(
            model_name="waiver",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="waivers",
                to="customers.contract",
                verbose_name="contract",
            ),
        ),
        migrations.AddConstraint(
            model_name="contractprice",
            constraint=models.UniqueConstraint(fields=("contract", "kind", "band", "starts_on"), name="one_own_price"),
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("customer", None), models.Q(("is_staff", False), ("is_superuser", False)), _connector="OR"
                ),
                name="a_customer_is_not_staff",
                violation_error_message="A customer's user cannot be staff.",
            ),
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("manages_users", False),
                    models.Q(("all_sites", True), ("customer__isnull", False)),
                    _connector="OR",
                ),
                name="a_manager_sees_all_sites",
                violation_error_message="Only a customer's user who sees all the sites can manage its users.",
            ),
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("username"),
                name="one_user_by_name",
                violation_error_message="This user name is taken.",
            ),
        ),
        migrations.AddConstraint(
            model_name="equipmentchange",
            constraint=models.UniqueConstraint(fields=("contract", "day"), name="one_equipment_change_a_day"),
        ),
        migrations.AddConstraint(
            model_name="register",
            constraint=models.UniqueConstraint(fields=("statement", "meter", "bands"), name="one_register"),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.UniqueConstraint(fields=("supply_point", "month"), name="one_statement_a_month"),
        ),
        migrations.AddIndex(
            model_name="meterday",
            index=models.Index(fields=["day", "superseded_at"], name="meter_day_by_date"),
        ),
        migrations.AddIndex(
            model_name="meterday",
            index=models.Index(
                condition=models.Q(("superseded_at__isnull", False)), fields=["id"], name="superseded_meter_days"
            ),
        ),
        migrations.AddConstraint(
            model_name="meterday",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_at", None)),
                fields=("supply_point", "day"),
                name="one_current_meter_day",
            ),
        ),
        migrations.AddConstraint(
            model_name="contractterms",
            constraint=models.UniqueConstraint(fields=("contract", "effective_from"), name="one_terms_a_day"),
        ),
        migrations.AddConstraint(
            model_name="supplystop",
            constraint=models.CheckConstraint(
                condition=models.Q(("resumed_on", None), ("resumed_on__gte", models.F("stopped_on")), _connector="OR"),
                name="supply_resumes_after_it_stops",
                violation_error_message="The end must come after the start.",
            ),
        ),
        migrations.AddConstraint(
            model_name="waiver",
            constraint=models.UniqueConstraint(fields=("contract", "month", "kind"), name="one_waiver_a_month"),
        ),
    ]
