import django.contrib.auth.validators
import django.core.validators
import django.utils.timezone
from django.db import migrations, models

import common.fields
import common.validators
import tariffs.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [
        migrations.CreateModel(
            name="Contract",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=40, unique=True, verbose_name="contract number")),
                ("site_name", models.CharField(blank=True, max_length=100, verbose_name="site name")),
                ("site_address", models.CharField(blank=True, max_length=200, verbose_name="site address")),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("applied", "Applied for"),
                            ("accepted", "Accepted"),
                            ("dropped", "Declined or withdrawn"),
                        ],
                        default="accepted",
                        max_length=10,
                        verbose_name="application",
                    ),
                ),
                (
                    "applied_on",
                    models.DateField(
                        blank=True, null=True, validators=[common.validators.plausible_date], verbose_name="applied on"
                    ),
                ),
                (
                    "accepted_on",
                    models.DateField(
                        blank=True, null=True, validators=[common.validators.plausible_date], verbose_name="accepted on"
                    ),
                ),
                ("purpose", models.CharField(blank=True, max_length=200, verbose_name="trade and purpose of use")),
                (
                    "ends_on",
                    models.DateField(
                        blank=True,
                        help_text="The first day without supply.",
                        null=True,
                        validators=[common.validators.plausible_date],
                        verbose_name="ends on",
                    ),
                ),
                (
                    "count_end_day",
                    models.BooleanField(
                        default=False,
                        help_text="An exception for special circumstances. That day bears no basic charge.",
                        verbose_name="bill the use on the day it ends",
                    ),
                ),
                (
                    "first_billed_month",
                    tariffs.fields.MonthField(
                        blank=True,
                        help_text="Earlier months can be drafted for comparison, but are never issued.",
                        null=True,
                        verbose_name="first billed month",
                    ),
                ),
                (
                    "bill_next_month",
                    models.BooleanField(
                        default=False,
                        help_text="With metering day 1, 1–31 July is then the August bill.",
                        verbose_name="bill day-1 periods as the following month",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract",
                "verbose_name_plural": "contracts",
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="ContractPrice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "starts_on",
                    models.DateField(validators=[common.validators.plausible_date], verbose_name="first day"),
                ),
                (
                    "ends_on",
                    models.DateField(
                        blank=True, null=True, validators=[common.validators.plausible_date], verbose_name="last day"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("basic", "Basic charge (yen/kW)"),
                            ("energy", "Energy charge (yen/kWh)"),
                            ("scheme", "Adjustment scheme (empty for none)"),
                            ("discount_percent", "Discount on the basic and energy charges (percent)"),
                            ("discount_per_kwh", "Discount (yen/kWh)"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("band", models.SlugField(blank=True, db_index=False, max_length=30, verbose_name="band code")),
                (
                    "value",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        max_digits=9,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100000),
                        ],
                        verbose_name="price or rate",
                    ),
                ),
            ],
            options={
                "verbose_name": "negotiated price",
                "verbose_name_plural": "negotiated prices",
                "ordering": ["starts_on", "kind", "band"],
            },
        ),
        migrations.CreateModel(
            name="ContractTerms",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "effective_from",
                    models.DateField(validators=[common.validators.plausible_date], verbose_name="effective from"),
                ),
                (
                    "voltage_kv",
                    models.PositiveSmallIntegerField(
                        default=6,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(500),
                        ],
                        verbose_name="voltage (kV)",
                    ),
                ),
                (
                    "metering_day",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(31),
                        ],
                        verbose_name="metering day",
                    ),
                ),
                (
                    "meter",
                    models.CharField(
                        choices=[("interval", "Half-hourly"), ("register", "Register")],
                        default="interval",
                        max_length=10,
                        verbose_name="meter",
                    ),
                ),
                (
                    "contract_kw",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Leave empty to set it by the highest demand of the last 12 months.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(2000000),
                        ],
                        verbose_name="contract power (kW)",
                    ),
                ),
                (
                    "loss_percent",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        max_digits=5,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(20),
                        ],
                        verbose_name="metering loss (percent)",
                    ),
                ),
                ("co2_free", models.BooleanField(default=False, verbose_name="CO2-free option")),
                (
                    "term_ends_on",
                    models.DateField(
                        blank=True,
                        help_text="A special measure holds through the period that contains this day.",
                        null=True,
                        validators=[common.validators.plausible_date],
                        verbose_name="last day of the contract term",
                    ),
                ),
                (
                    "relief_year",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(2012),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="surcharge relief year",
                    ),
                ),
                (
                    "relief_percent",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=2,
                        max_digits=5,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="surcharge relief (percent)",
                    ),
                ),
                (
                    "reserve_line_kw",
                    models.CharField(
                        blank=True,
                        help_text="A whole number, or “same” to follow the contract power.",
                        max_length=7,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A(same|[1-9][0-9]{0,5})\\Z", "Write a whole number of kW, or “same”."
                            )
                        ],
                        verbose_name="reserve line (kW)",
                    ),
                ),
                (
                    "reserve_source_kw",
                    models.CharField(
                        blank=True,
                        help_text="A whole number, or “same” to follow the contract power.",
                        max_length=7,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A(same|[1-9][0-9]{0,5})\\Z", "Write a whole number of kW, or “same”."
                            )
                        ],
                        verbose_name="reserve source (kW)",
                    ),
                ),
                (
                    "reserve_loss_percent",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        help_text="Only for a reserve at another voltage.",
                        max_digits=5,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(20),
                        ],
                        verbose_name="reserve metering loss (percent)",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract terms",
                "verbose_name_plural": "contract terms",
                "ordering": ["effective_from"],
            },
        ),
        migrations.CreateModel(
            name="Customer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=40, unique=True, verbose_name="customer code")),
                ("name", models.CharField(max_length=150, verbose_name="name")),
                ("postal_code", models.CharField(blank=True, max_length=10, verbose_name="postal code")),
                ("address", models.CharField(blank=True, max_length=200, verbose_name="address")),
                (
                    "email",
                    models.EmailField(
                        blank=True,
                        help_text="If empty, the customer's portal users are told.",
                        max_length=254,
                        verbose_name="mail address for invoices",
                    ),
                ),
                (
                    "payment_method",
                    models.CharField(
                        choices=[("transfer", "Bank transfer"), ("debit", "Direct debit"), ("card", "Credit card")],
                        default="transfer",
                        max_length=10,
                        verbose_name="payment method",
                    ),
                ),
                (
                    "due_rule",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("", "As in the supply terms"),
                            ("days", "A number of days after the invoice date"),
                            ("day_of_month", "A fixed day of the month, the first after the invoice date"),
                            ("next_month_end", "The end of the month after the invoice date"),
                        ],
                        max_length=20,
                        verbose_name="due date",
                    ),
                ),
                (
                    "due_number",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(365),
                        ],
                        verbose_name="number of days, or day of the month",
                    ),
                ),
            ],
            options={
                "verbose_name": "customer",
                "verbose_name_plural": "customers",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Equipment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("fluorescent_w", "Fluorescent lamp (W)"),
                            ("neon_v", "Neon lamp (secondary V)"),
                            ("slimline_mm", "Slimline lamp (mm)"),
                            ("mercury_w", "Mercury lamp (W)"),
                            ("lighting_w", "Other lighting (input W)"),
                            ("appliance_w", "Small appliance (input W)"),
                            ("outlet_residential", "Outlet (home, hospital, school)"),
                            ("outlet_other", "Outlet (other premises)"),
                            ("motor_1ph_hp", "Single-phase motor (hp)"),
                            ("motor_1ph_w", "Single-phase motor (W)"),
                            ("motor_1ph_kw", "Single-phase motor (kW)"),
                            ("motor_3ph_lv_hp", "Low-voltage three-phase motor (hp)"),
                            ("motor_3ph_lv_kw", "Low-voltage three-phase motor (kW)"),
                            ("motor_3ph_hv_hp", "High-voltage three-phase motor (hp)"),
                            ("motor_3ph_hv_kw", "High-voltage three-phase motor (kW)"),
                            ("xray_therapy_kva", "Therapeutic X-ray unit (kVA)"),
                            ("xray_diagnostic_kvp", "Diagnostic X-ray unit (kVp)"),
                            ("xray_capacitor_uf", "Capacitor X-ray unit (μF)"),
                            ("welder_kva", "JIS welder (kVA)"),
                            ("welder_measured_kva", "Other welder (measured kVA)"),
                            ("input_kw", "Other machine (input kW)"),
                            ("measured_kw", "Other machine (measured kW)"),
                            ("rated_kw", "Other machine (rated kW)"),
                            ("breaker_1ph2w_100v_a", "Breaker, single-phase 2-wire 100 V (A)"),
                            ("breaker_1ph2w_200v_a", "Breaker, single-phase 2-wire 200 V (A)"),
                            ("breaker_1ph3w_a", "Breaker, single-phase 3-wire (A)"),
                            ("breaker_3ph3w_a", "Breaker, three-phase 3-wire 200 V (A)"),
                            ("transformer_kva", "Transformer (kVA)"),
                            ("transformer_delta_kva", "Delta bank (kVA)"),
                            ("transformer_y_kva", "Y bank (kVA)"),
                            ("transformer_v_kva", "V bank (kVA)"),
                            ("transformer_irregular_v_kva", "Irregular V bank (kVA)"),
                        ],
                        max_length=30,
                        verbose_name="kind",
                    ),
                ),
                (
                    "rating",
                    common.fields.ExactField(
                        blank=True, decimal_places=6, max_digits=12, null=True, verbose_name="rating"
                    ),
                ),
                ("count", models.PositiveIntegerField(default=1, verbose_name="count")),
                ("name", models.CharField(blank=True, max_length=100, verbose_name="name")),
                (
                    "treatment",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("spare", "Spare"),
                            ("wired", "Wired in"),
                            ("small_appliance", "Small appliance"),
                            ("high_voltage", "Runs at high voltage"),
                            ("behind_breaker", "Behind a breaker"),
                            ("no_direct_load", "No direct load"),
                            ("feeds_high_voltage", "Feeds a high-voltage load"),
                            ("downstream", "After a step-down transformer"),
                        ],
                        max_length=20,
                        verbose_name="treatment",
                    ),
                ),
                (
                    "second_rating",
                    common.fields.ExactField(
                        blank=True, decimal_places=6, max_digits=12, null=True, verbose_name="second rating"
                    ),
                ),
                (
                    "single_phase_kw",
                    common.fields.ExactField(
                        blank=True, decimal_places=6, max_digits=12, null=True, verbose_name="single-phase load (kW)"
                    ),
                ),
                (
                    "total_load_kw",
                    common.fields.ExactField(
                        blank=True, decimal_places=6, max_digits=12, null=True, verbose_name="total load (kW)"
                    ),
                ),
                (
                    "indicator_w",
                    common.fields.ExactField(
                        blank=True, decimal_places=6, max_digits=12, null=True, verbose_name="indicator lamps (W)"
                    ),
                ),
                ("device", models.CharField(blank=True, max_length=20, verbose_name="device mark")),
            ],
            options={
                "verbose_name": "equipment",
                "verbose_name_plural": "equipment",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="EquipmentChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(validators=[common.validators.plausible_date], verbose_name="date")),
                (
                    "kind",
                    models.CharField(
                        choices=[("added", "Equipment added"), ("reduced", "Reduced by agreement")],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                (
                    "agreed_kw",
                    models.PositiveIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(2000000),
                        ],
                        verbose_name="agreed contract power (kW)",
                    ),
                ),
                ("reason", models.CharField(max_length=200, verbose_name="reason")),
            ],
            options={
                "verbose_name": "change of equipment",
                "verbose_name_plural": "changes of equipment (when demand sets the contract power)",
                "ordering": ["day"],
            },
        ),
        migrations.CreateModel(
            name="MeterDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(verbose_name="date")),
                ("packed", models.BinaryField()),
                ("superseded_at", models.DateTimeField(editable=False, null=True, verbose_name="superseded at")),
                (
                    "quality",
                    models.CharField(
                        choices=[("metered", "From a file"), ("entered", "Entered by staff")],
                        default="metered",
                        max_length=12,
                        verbose_name="origin",
                    ),
                ),
                ("agreed", models.BigIntegerField(default=0, verbose_name="agreed values")),
                ("metered", models.BinaryField(null=True)),
            ],
            options={
                "verbose_name": "half-hour readings",
                "verbose_name_plural": "half-hour readings",
            },
        ),
        migrations.CreateModel(
            name="RecurringCharge",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "starts_on",
                    models.DateField(validators=[common.validators.plausible_date], verbose_name="first day"),
                ),
                (
                    "ends_on",
                    models.DateField(
                        blank=True, null=True, validators=[common.validators.plausible_date], verbose_name="last day"
                    ),
                ),
                ("name", models.CharField(max_length=40, verbose_name="name on the invoice")),
                (
                    "per",
                    models.CharField(
                        choices=[
                            ("kw", "For each kW of contract power"),
                            ("kwh", "For each kWh"),
                            ("month", "A fixed amount each month"),
                        ],
                        max_length=5,
                        verbose_name="charged",
                    ),
                ),
                (
                    "yen",
                    common.fields.ExactField(
                        decimal_places=3,
                        help_text="0 exempts a contract or a tariff from a wider line of the same name.",
                        max_digits=11,
                        validators=[
                            django.core.validators.MinValueValidator(-10000000),
                            django.core.validators.MaxValueValidator(10000000),
                        ],
                        verbose_name="price, tax included",
                    ),
                ),
            ],
            options={
                "verbose_name": "recurring line",
                "verbose_name_plural": "recurring lines",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Register",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "meter",
                    models.PositiveSmallIntegerField(
                        default=1,
                        help_text="1 for the meter in place as the period began, and 2 for the one that replaced it.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(9),
                        ],
                        verbose_name="order of the meter",
                    ),
                ),
                (
                    "bands",
                    models.CharField(
                        blank=True,
                        help_text="Empty for all. For a register that serves both seasons, write both, like “summer other”.",
                        max_length=100,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[-\\w]+( [-\\w]+)*\\Z", "Write band codes with a space between them."
                            )
                        ],
                        verbose_name="band codes",
                    ),
                ),
                (
                    "register_start",
                    common.fields.ExactField(
                        decimal_places=3,
                        max_digits=14,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000000000),
                        ],
                        verbose_name="register at the start",
                    ),
                ),
                (
                    "register_end",
                    common.fields.ExactField(
                        decimal_places=3,
                        max_digits=14,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000000000),
                        ],
                        verbose_name="register at the end",
                    ),
                ),
                (
                    "multiplier",
                    common.fields.ExactField(
                        decimal_places=3,
                        max_digits=14,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000000000),
                        ],
                        verbose_name="multiplier",
                    ),
                ),
                (
                    "register_digits",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Before the decimal point. Needed when the register has rolled over to zero.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(3),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="digits of the register",
                    ),
                ),
                (
                    "demand",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        max_digits=14,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000000000),
                        ],
                        verbose_name="demand shown, before the multiplier",
                    ),
                ),
            ],
            options={
                "verbose_name": "register",
                "verbose_name_plural": "registers by band, or of an exchanged meter",
                "ordering": ["meter", "bands"],
            },
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", tariffs.fields.MonthField(verbose_name="billing month")),
                (
                    "period_start",
                    models.DateField(
                        blank=True,
                        help_text="Only where the period differs from the contract's metering day.",
                        null=True,
                        validators=[common.validators.plausible_date],
                        verbose_name="first day of the period",
                    ),
                ),
                (
                    "period_end",
                    models.DateField(
                        blank=True,
                        null=True,
                        validators=[common.validators.plausible_date],
                        verbose_name="last day of the period",
                    ),
                ),
                (
                    "power_factor",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        max_digits=6,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="power factor (percent)",
                    ),
                ),
                (
                    "active_kwh",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        max_digits=14,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000000000),
                        ],
                        verbose_name="active energy, 8:00–22:00 (kWh)",
                    ),
                ),
                (
                    "reactive_kvarh",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        max_digits=14,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000000000),
                        ],
                        verbose_name="reactive energy, 8:00–22:00 (kvarh)",
                    ),
                ),
                (
                    "max_demand_kw",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        help_text="Final, with the multiplier and loss applied. It replaces the value from the half hours.",
                        max_digits=10,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(2000000),
                        ],
                        verbose_name="maximum demand (kW)",
                    ),
                ),
                (
                    "total_kwh",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        help_text="Checked against the half hours. On a register meter, it is billed if it is an agreed value.",
                        max_digits=14,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000000000),
                        ],
                        verbose_name="use (kWh)",
                    ),
                ),
                (
                    "register_start",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        max_digits=14,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000000000),
                        ],
                        verbose_name="register at the start",
                    ),
                ),
                (
                    "register_end",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        max_digits=14,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000000000),
                        ],
                        verbose_name="register at the end",
                    ),
                ),
                (
                    "multiplier",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        max_digits=14,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000000000),
                        ],
                        verbose_name="multiplier",
                    ),
                ),
                (
                    "register_digits",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Before the decimal point. Needed when the register has rolled over to zero.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(3),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="digits of the register",
                    ),
                ),
                (
                    "new_meter",
                    models.BooleanField(
                        default=False,
                        help_text="Its start reading then need not be the last end reading.",
                        verbose_name="the meter was exchanged as the period began",
                    ),
                ),
                (
                    "unread",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("absent", "Nobody was there: estimate from the last reading"),
                            ("start", "Supply had only just begun: share the next reading by days"),
                            ("disaster", "A disaster or the like: estimate from the last reading's monthly mean"),
                        ],
                        max_length=10,
                        verbose_name="the meter was not read",
                    ),
                ),
                ("kwh_agreed", models.BooleanField(default=False, verbose_name="the use is an agreed value")),
                (
                    "power_factor_agreed",
                    models.BooleanField(default=False, verbose_name="the power factor is an agreed value"),
                ),
                (
                    "demand_agreed",
                    models.BooleanField(default=False, verbose_name="the maximum demand is an agreed value"),
                ),
                (
                    "agreement",
                    models.CharField(blank=True, max_length=200, verbose_name="reason for the agreed values"),
                ),
            ],
            options={
                "verbose_name": "meter statement",
                "verbose_name_plural": "meter statements",
            },
        ),
        migrations.CreateModel(
            name="SupplyPoint",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "number",
                    models.CharField(
                        max_length=22,
                        unique=True,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[0-9]{22}\\Z", "A supply point number has 22 digits."
                            )
                        ],
                        verbose_name="supply point number",
                    ),
                ),
            ],
            options={
                "verbose_name": "supply point",
                "verbose_name_plural": "supply points",
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="SupplyStop",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "stopped_on",
                    models.DateField(validators=[common.validators.plausible_date], verbose_name="stopped on"),
                ),
                (
                    "resumed_on",
                    models.DateField(
                        blank=True, null=True, validators=[common.validators.plausible_date], verbose_name="resumed on"
                    ),
                ),
                ("reason", models.CharField(max_length=200, verbose_name="reason")),
            ],
            options={
                "verbose_name": "stop of supply",
                "verbose_name_plural": "stops of supply",
                "ordering": ["stopped_on"],
            },
        ),
        migrations.CreateModel(
            name="Waiver",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", tariffs.fields.MonthField(verbose_name="billing month")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("excess", "Excess charge"),
                            ("settlement", "Early-end settlement"),
                            ("interest", "Late interest on that month's invoice"),
                            ("overbilled", "Late interest billed beyond what is owed on that month's invoice"),
                        ],
                        max_length=12,
                        verbose_name="what is waived",
                    ),
                ),
                ("reason", models.CharField(max_length=200, verbose_name="reason")),
            ],
            options={
                "verbose_name": "waiver",
                "verbose_name_plural": "waivers",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Designates that this user has all permissions without explicitly assigning them.",
                        verbose_name="superuser status",
                    ),
                ),
                (
                    "username",
                    models.CharField(
                        error_messages={"unique": "A user with that username already exists."},
                        help_text="Required. 150 characters or fewer. Letters, digits and @/./+/-/_ only.",
                        max_length=150,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                        verbose_name="username",
                    ),
                ),
                ("first_name", models.CharField(blank=True, max_length=150, verbose_name="first name")),
                ("last_name", models.CharField(blank=True, max_length=150, verbose_name="last name")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="email address")),
                (
                    "is_staff",
                    models.BooleanField(
                        default=False,
                        help_text="Designates whether the user can log into this admin site.",
                        verbose_name="staff status",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="Designates whether this user should be treated as active. Unselect this instead of deleting accounts.",
                        verbose_name="active",
                    ),
                ),
                ("date_joined", models.DateTimeField(default=django.utils.timezone.now, verbose_name="date joined")),
                ("all_sites", models.BooleanField(default=True, verbose_name="sees all the customer's sites")),
                (
                    "manages_users",
                    models.BooleanField(default=False, verbose_name="invites and removes the customer's users"),
                ),
                ("session_stamp", models.CharField(default="", editable=False, max_length=32)),
                (
                    "groups",
                    models.ManyToManyField(
                        blank=True,
                        help_text="The groups this user belongs to. A user will get all permissions granted to each of their groups.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.group",
                        verbose_name="groups",
                    ),
                ),
                (
                    "user_permissions",
                    models.ManyToManyField(
                        blank=True,
                        help_text="Specific permissions for this user.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.permission",
                        verbose_name="user permissions",
                    ),
                ),
            ],
            options={
                "verbose_name": "user",
                "verbose_name_plural": "users",
            },
        ),
    ]
