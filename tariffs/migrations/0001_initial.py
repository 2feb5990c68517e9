import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import common.fields
import common.validators
import tariffs.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("intake", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="AdjustmentScheme",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.SlugField(unique=True, verbose_name="code")),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                ("title", models.CharField(max_length=150, verbose_name="title of the text")),
                ("article", models.CharField(max_length=50, verbose_name="article")),
                (
                    "use_formula",
                    models.BooleanField(
                        default=False,
                        help_text="Tick once every component is complete. Without it, a unit price must be entered each month.",
                        verbose_name="calculate by formula",
                    ),
                ),
                ("notes", models.TextField(blank=True, verbose_name="notes")),
            ],
            options={
                "verbose_name": "adjustment scheme",
                "verbose_name_plural": "adjustment schemes",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="CatalogEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=100, unique=True)),
            ],
        ),
        migrations.CreateModel(
            name="Holiday",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "day",
                    models.DateField(unique=True, validators=[common.validators.plausible_date], verbose_name="date"),
                ),
                (
                    "is_holiday",
                    models.BooleanField(
                        choices=[(True, "Add as a holiday"), (False, "Remove from the holidays")],
                        default=True,
                        verbose_name="change",
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name or reason")),
            ],
            options={
                "verbose_name": "holiday change",
                "verbose_name_plural": "holiday changes",
                "ordering": ["-day"],
            },
        ),
        migrations.CreateModel(
            name="SupplyTerms",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.SlugField(unique=True, verbose_name="code")),
                ("title", models.CharField(max_length=150, verbose_name="title of the text")),
                (
                    "proration_tolerance_days",
                    models.PositiveSmallIntegerField(
                        default=5,
                        help_text="A period that differs from the calendar month by more than this is prorated.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(31),
                        ],
                        verbose_name="tolerance before proration (days)",
                    ),
                ),
                (
                    "base_power_factor",
                    models.PositiveSmallIntegerField(
                        default=85,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="base power factor (percent)",
                    ),
                ),
                (
                    "idle_percent",
                    common.fields.ExactField(
                        decimal_places=2,
                        default=50,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="basic charge in an idle month (percent)",
                    ),
                ),
                (
                    "demand_history_months",
                    models.PositiveSmallIntegerField(
                        default=11,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(23),
                        ],
                        verbose_name="earlier months that count towards contract power",
                    ),
                ),
                (
                    "measured_below_kw",
                    models.PositiveIntegerField(default=500, verbose_name="contract power follows demand below (kW)"),
                ),
                (
                    "excess_multiplier",
                    common.fields.ExactField(
                        decimal_places=2,
                        max_digits=4,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="excess charge multiplier",
                    ),
                ),
                (
                    "due_days",
                    models.PositiveSmallIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(365),
                        ],
                        verbose_name="days until payment is due",
                    ),
                ),
                (
                    "interest_percent",
                    common.fields.ExactField(
                        decimal_places=2,
                        default=10,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(20),
                        ],
                        verbose_name="late interest (percent a year)",
                    ),
                ),
                ("proration_article", models.CharField(max_length=50, verbose_name="article on proration")),
                ("excess_article", models.CharField(max_length=50, verbose_name="article on the excess charge")),
                ("surcharge_article", models.CharField(max_length=50, verbose_name="article on the surcharge")),
                ("relief_article", models.CharField(max_length=50, verbose_name="article on surcharge relief")),
                (
                    "register_article",
                    models.CharField(blank=True, max_length=50, verbose_name="article on register meters"),
                ),
                (
                    "settlement_article",
                    models.CharField(blank=True, max_length=50, verbose_name="article on early-end settlement"),
                ),
                ("penalty_article", models.CharField(blank=True, max_length=50, verbose_name="article on the penalty")),
                (
                    "construction_article",
                    models.CharField(blank=True, max_length=50, verbose_name="article on construction costs"),
                ),
                (
                    "interest_article",
                    models.CharField(blank=True, max_length=50, verbose_name="article on late interest"),
                ),
                ("damages_article", models.CharField(blank=True, max_length=50, verbose_name="article on damages")),
                ("notes", models.TextField(blank=True, verbose_name="notes")),
            ],
            options={
                "verbose_name": "supply terms",
                "verbose_name_plural": "supply terms",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="TaxRate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "starts_on",
                    models.DateField(
                        help_text="Applies to bills whose last day billed is this day or later.",
                        unique=True,
                        validators=[common.validators.plausible_date],
                        verbose_name="first day",
                    ),
                ),
                (
                    "percent",
                    common.fields.ExactField(
                        decimal_places=2,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="rate (percent)",
                    ),
                ),
            ],
            options={
                "verbose_name": "consumption tax rate",
                "verbose_name_plural": "consumption tax rates",
                "ordering": ["-starts_on"],
            },
        ),
        migrations.CreateModel(
            name="Tariff",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "code",
                    models.SlugField(
                        help_text="Contract files name the tariff by this code.", unique=True, verbose_name="code"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "area",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("hokkaido", "Hokkaido"),
                            ("tohoku", "Tohoku"),
                            ("tokyo", "Tokyo"),
                            ("chubu", "Chubu"),
                            ("hokuriku", "Hokuriku"),
                            ("kansai", "Kansai"),
                            ("chugoku", "Chugoku"),
                            ("shikoku", "Shikoku"),
                            ("kyushu", "Kyushu"),
                        ],
                        max_length=10,
                        verbose_name="area served",
                    ),
                ),
                (
                    "is_temporary",
                    models.BooleanField(
                        default=False,
                        help_text="For use of less than a year. It is never renewed.",
                        verbose_name="temporary supply",
                    ),
                ),
                (
                    "one_year_lock",
                    models.BooleanField(default=False, verbose_name="no change of tariff in the first year"),
                ),
                (
                    "offered",
                    models.BooleanField(
                        blank=True,
                        choices=[(None, "Unless it is temporary or a special measure"), (True, "Yes"), (False, "No")],
                        null=True,
                        verbose_name="offered in comparisons and quotations",
                    ),
                ),
                ("notes", models.TextField(blank=True, verbose_name="notes")),
                (
                    "counterpart",
                    models.ForeignKey(
                        blank=True,
                        help_text="Prices the settlement when a contract ends, or its power is reduced, within a year.",
                        limit_choices_to={"is_temporary": True},
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.tariff",
                        verbose_name="temporary counterpart",
                    ),
                ),
                (
                    "successor",
                    models.ForeignKey(
                        blank=True,
                        help_text="For a special measure: applies from the period after the one in which a contract's term ends.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.tariff",
                        verbose_name="tariff after the term ends",
                    ),
                ),
            ],
            options={
                "verbose_name": "tariff",
                "verbose_name_plural": "tariffs",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="TariffVersion",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "status",
                    models.CharField(
                        choices=[("draft", "Draft"), ("in_force", "In force"), ("superseded", "Superseded")],
                        default="draft",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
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
                    "takeover",
                    models.CharField(
                        choices=[
                            ("calendar_day", "On its first day, splitting the period"),
                            ("metering_day", "At each contract's first metering day on or after its first day"),
                        ],
                        default="calendar_day",
                        max_length=12,
                        verbose_name="takes over",
                    ),
                ),
                ("title", models.CharField(max_length=150, verbose_name="title of the text")),
                ("notes", models.TextField(blank=True, verbose_name="notes")),
                ("rest_weekdays", models.JSONField(blank=True, default=list, verbose_name="weekly rest days")),
                ("rest_on_holidays", models.BooleanField(default=True, verbose_name="national holidays are rest days")),
                (
                    "rest_dates",
                    models.CharField(
                        blank=True,
                        help_text="For example: 1/2, 1/3, 12/31",
                        max_length=300,
                        verbose_name="yearly rest days",
                    ),
                ),
                (
                    "calendar_article",
                    models.CharField(blank=True, max_length=50, verbose_name="article on seasons, hours and rest days"),
                ),
                (
                    "basic_multiplier",
                    common.fields.ExactField(
                        decimal_places=3,
                        default=1,
                        help_text="1.2 for temporary supply. It applies to the excess charge too.",
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="basic charge multiplier",
                    ),
                ),
                (
                    "excess_min_kw",
                    models.PositiveIntegerField(default=500, verbose_name="excess charge applies from (kW)"),
                ),
                (
                    "excess_article",
                    models.CharField(
                        blank=True,
                        help_text="Leave empty if the supply terms' article applies.",
                        max_length=50,
                        verbose_name="article on the excess charge",
                    ),
                ),
                (
                    "min_kw",
                    models.PositiveIntegerField(blank=True, null=True, verbose_name="usual contract power from (kW)"),
                ),
                (
                    "below_kw",
                    models.PositiveIntegerField(blank=True, null=True, verbose_name="usual contract power below (kW)"),
                ),
                (
                    "all_day_power_factor_below_kw",
                    models.PositiveIntegerField(
                        blank=True,
                        null=True,
                        verbose_name="register meters use the whole day's power factor below (kW)",
                    ),
                ),
                (
                    "non_fossil_price",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=2,
                        max_digits=6,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="CO2-free option (yen/kWh)",
                    ),
                ),
                (
                    "non_fossil_article",
                    models.CharField(blank=True, max_length=50, verbose_name="article on the CO2-free option"),
                ),
                (
                    "reserve_line_percent",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=2,
                        max_digits=5,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="reserve line (percent of the basic price)",
                    ),
                ),
                (
                    "reserve_source_percent",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=2,
                        max_digits=5,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="reserve source (percent of the basic price)",
                    ),
                ),
                (
                    "reserve_article",
                    models.CharField(blank=True, max_length=50, verbose_name="article on reserve supply"),
                ),
                (
                    "market_area",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("hokkaido", "Hokkaido"),
                            ("tohoku", "Tohoku"),
                            ("tokyo", "Tokyo"),
                            ("chubu", "Chubu"),
                            ("hokuriku", "Hokuriku"),
                            ("kansai", "Kansai"),
                            ("chugoku", "Chugoku"),
                            ("shikoku", "Shikoku"),
                            ("kyushu", "Kyushu"),
                        ],
                        max_length=10,
                        verbose_name="area",
                    ),
                ),
                (
                    "market_threshold",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=2,
                        max_digits=6,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="threshold (yen/kWh before tax)",
                    ),
                ),
                (
                    "market_multiplier",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=3,
                        max_digits=5,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="multiplier on the area price above the threshold",
                    ),
                ),
                (
                    "market_floor_price",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=2,
                        max_digits=6,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="price at or below the threshold (yen/kWh)",
                    ),
                ),
                (
                    "market_fee",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=2,
                        max_digits=6,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="wheeling and trading fee (yen/kWh)",
                    ),
                ),
                (
                    "market_article",
                    models.CharField(blank=True, max_length=50, verbose_name="article on market prices"),
                ),
                (
                    "first_used_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="first used by an invoice"),
                ),
                (
                    "scheme",
                    models.ForeignKey(
                        blank=True,
                        help_text="Leave empty for no fuel cost adjustment.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.adjustmentscheme",
                        verbose_name="adjustment scheme",
                    ),
                ),
                (
                    "supersedes",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.tariffversion",
                        verbose_name="supersedes",
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="versions",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
                (
                    "terms",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.supplyterms",
                        verbose_name="supply terms",
                    ),
                ),
            ],
            options={
                "verbose_name": "tariff version",
                "verbose_name_plural": "tariff versions",
                "ordering": ["tariff__code", "-starts_on", "-id"],
            },
        ),
        migrations.CreateModel(
            name="Price",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "voltage_kv",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(500),
                        ],
                        verbose_name="voltage (kV)",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("basic", "Basic charge (yen/kW)"), ("energy", "Energy charge (yen/kWh)")],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("band", models.SlugField(blank=True, db_index=False, max_length=30, verbose_name="band code")),
                (
                    "yen",
                    common.fields.ExactField(
                        decimal_places=3,
                        max_digits=9,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100000),
                        ],
                        verbose_name="price, tax included",
                    ),
                ),
                ("article", models.CharField(max_length=50, verbose_name="article")),
                (
                    "version",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="prices",
                        to="tariffs.tariffversion",
                        verbose_name="tariff version",
                    ),
                ),
            ],
            options={
                "verbose_name": "price",
                "verbose_name_plural": "prices",
                "ordering": ["voltage_kv", "kind", "id"],
            },
        ),
        migrations.CreateModel(
            name="Band",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("position", models.PositiveSmallIntegerField(verbose_name="order")),
                ("code", models.SlugField(db_index=False, max_length=30, verbose_name="band code")),
                ("name", models.CharField(max_length=30, verbose_name="name")),
                ("name_en", models.CharField(blank=True, max_length=40, verbose_name="English name")),
                ("season_from", models.CharField(blank=True, max_length=5, verbose_name="season from (month/day)")),
                ("season_to", models.CharField(blank=True, max_length=5, verbose_name="season through")),
                (
                    "days",
                    models.CharField(
                        choices=[("any", "Every day"), ("working", "Working days"), ("rest", "Rest days")],
                        default="any",
                        max_length=10,
                        verbose_name="days",
                    ),
                ),
                (
                    "start",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (0, "0:00"),
                            (1, "0:30"),
                            (2, "1:00"),
                            (3, "1:30"),
                            (4, "2:00"),
                            (5, "2:30"),
                            (6, "3:00"),
                            (7, "3:30"),
                            (8, "4:00"),
                            (9, "4:30"),
                            (10, "5:00"),
                            (11, "5:30"),
                            (12, "6:00"),
                            (13, "6:30"),
                            (14, "7:00"),
                            (15, "7:30"),
                            (16, "8:00"),
                            (17, "8:30"),
                            (18, "9:00"),
                            (19, "9:30"),
                            (20, "10:00"),
                            (21, "10:30"),
                            (22, "11:00"),
                            (23, "11:30"),
                            (24, "12:00"),
                            (25, "12:30"),
                            (26, "13:00"),
                            (27, "13:30"),
                            (28, "14:00"),
                            (29, "14:30"),
                            (30, "15:00"),
                            (31, "15:30"),
                            (32, "16:00"),
                            (33, "16:30"),
                            (34, "17:00"),
                            (35, "17:30"),
                            (36, "18:00"),
                            (37, "18:30"),
                            (38, "19:00"),
                            (39, "19:30"),
                            (40, "20:00"),
                            (41, "20:30"),
                            (42, "21:00"),
                            (43, "21:30"),
                            (44, "22:00"),
                            (45, "22:30"),
                            (46, "23:00"),
                            (47, "23:30"),
                        ],
                        default=0,
                        verbose_name="from",
                    ),
                ),
                (
                    "end",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (1, "0:30"),
                            (2, "1:00"),
                            (3, "1:30"),
                            (4, "2:00"),
                            (5, "2:30"),
                            (6, "3:00"),
                            (7, "3:30"),
                            (8, "4:00"),
                            (9, "4:30"),
                            (10, "5:00"),
                            (11, "5:30"),
                            (12, "6:00"),
                            (13, "6:30"),
                            (14, "7:00"),
                            (15, "7:30"),
                            (16, "8:00"),
                            (17, "8:30"),
                            (18, "9:00"),
                            (19, "9:30"),
                            (20, "10:00"),
                            (21, "10:30"),
                            (22, "11:00"),
                            (23, "11:30"),
                            (24, "12:00"),
                            (25, "12:30"),
                            (26, "13:00"),
                            (27, "13:30"),
                            (28, "14:00"),
                            (29, "14:30"),
                            (30, "15:00"),
                            (31, "15:30"),
                            (32, "16:00"),
                            (33, "16:30"),
                            (34, "17:00"),
                            (35, "17:30"),
                            (36, "18:00"),
                            (37, "18:30"),
                            (38, "19:00"),
                            (39, "19:30"),
                            (40, "20:00"),
                            (41, "20:30"),
                            (42, "21:00"),
                            (43, "21:30"),
                            (44, "22:00"),
                            (45, "22:30"),
                            (46, "23:00"),
                            (47, "23:30"),
                            (48, "24:00"),
                        ],
                        default=48,
                        verbose_name="until",
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="bands",
                        to="tariffs.tariffversion",
                        verbose_name="tariff version",
                    ),
                ),
            ],
            options={
                "verbose_name": "band",
                "verbose_name_plural": "bands (the first that matches a half hour applies)",
                "ordering": ["position", "id"],
            },
        ),
        migrations.CreateModel(
            name="UnitPrice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("surcharge", "Renewable energy surcharge"),
                            ("subsidy", "Government subsidy"),
                            ("adjustment", "Fuel cost adjustment"),
                        ],
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                ("applies_to", models.CharField(blank=True, max_length=50, verbose_name="applies to")),
                ("month", tariffs.fields.MonthField(verbose_name="billing month")),
                (
                    "yen_per_kwh",
                    common.fields.ExactField(
                        decimal_places=3,
                        help_text="Tax included. Enter a subsidy as a positive number; it is deducted.",
                        max_digits=7,
                        validators=[
                            django.core.validators.MinValueValidator(-100),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="yen per kWh",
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
                "verbose_name": "unit price",
                "verbose_name_plural": "unit prices",
                "ordering": ["-month", "kind", "applies_to"],
            },
        ),
        migrations.CreateModel(
            name="AdjustmentComponent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("fuel", "Fuel price adjustment"),
                            ("market", "Market price adjustment"),
                            ("island", "Remote island adjustment"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("article", models.CharField(blank=True, max_length=50, verbose_name="article")),
                (
                    "base_price",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=2,
                        max_digits=9,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                        verbose_name="base price (yen)",
                    ),
                ),
                (
                    "base_unit_price",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=4,
                        help_text="For each 1,000 yen of fuel price, or each yen of market price.",
                        max_digits=6,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="base unit price (yen/kWh)",
                    ),
                ),
                (
                    "cap",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=2,
                        max_digits=9,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                        verbose_name="cap on the average price (yen)",
                    ),
                ),
                (
                    "lag_months",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="The window starts this many months before the billing month.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(24),
                        ],
                        verbose_name="lag (months)",
                    ),
                ),
                (
                    "day_one_lag_months",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Only if it differs.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(24),
                        ],
                        verbose_name="lag for day-1 meters",
                    ),
                ),
                (
                    "length_months",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(12),
                        ],
                        verbose_name="months in the window",
                    ),
                ),
                (
                    "first_day",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(28),
                        ],
                        verbose_name="first day of the window",
                    ),
                ),
                (
                    "crude_weight",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=4,
                        max_digits=6,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="crude oil weight α",
                    ),
                ),
                (
                    "lng_weight",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=4,
                        max_digits=6,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="LNG weight β",
                    ),
                ),
                (
                    "coal_weight",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=4,
                        max_digits=6,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="coal weight γ",
                    ),
                ),
                (
                    "area",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("hokkaido", "Hokkaido"),
                            ("tohoku", "Tohoku"),
                            ("tokyo", "Tokyo"),
                            ("chubu", "Chubu"),
                            ("hokuriku", "Hokuriku"),
                            ("kansai", "Kansai"),
                            ("chugoku", "Chugoku"),
                            ("shikoku", "Shikoku"),
                            ("kyushu", "Kyushu"),
                        ],
                        max_length=10,
                        verbose_name="area",
                    ),
                ),
                (
                    "all_day_weight",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=4,
                        max_digits=6,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="all-day weight δ1",
                    ),
                ),
                (
                    "daytime_weight",
                    common.fields.ExactField(
                        blank=True,
                        decimal_places=4,
                        max_digits=6,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="daytime weight δ2",
                    ),
                ),
                (
                    "daytime_start",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        choices=[
                            (0, "0:00"),
                            (1, "0:30"),
                            (2, "1:00"),
                            (3, "1:30"),
                            (4, "2:00"),
                            (5, "2:30"),
                            (6, "3:00"),
                            (7, "3:30"),
                            (8, "4:00"),
                            (9, "4:30"),
                            (10, "5:00"),
                            (11, "5:30"),
                            (12, "6:00"),
                            (13, "6:30"),
                            (14, "7:00"),
                            (15, "7:30"),
                            (16, "8:00"),
                            (17, "8:30"),
                            (18, "9:00"),
                            (19, "9:30"),
                            (20, "10:00"),
                            (21, "10:30"),
                            (22, "11:00"),
                            (23, "11:30"),
                            (24, "12:00"),
                            (25, "12:30"),
                            (26, "13:00"),
                            (27, "13:30"),
                            (28, "14:00"),
                            (29, "14:30"),
                            (30, "15:00"),
                            (31, "15:30"),
                            (32, "16:00"),
                            (33, "16:30"),
                            (34, "17:00"),
                            (35, "17:30"),
                            (36, "18:00"),
                            (37, "18:30"),
                            (38, "19:00"),
                            (39, "19:30"),
                            (40, "20:00"),
                            (41, "20:30"),
                            (42, "21:00"),
                            (43, "21:30"),
                            (44, "22:00"),
                            (45, "22:30"),
                            (46, "23:00"),
                            (47, "23:30"),
                        ],
                        null=True,
                        verbose_name="daytime from",
                    ),
                ),
                (
                    "daytime_end",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        choices=[
                            (1, "0:30"),
                            (2, "1:00"),
                            (3, "1:30"),
                            (4, "2:00"),
                            (5, "2:30"),
                            (6, "3:00"),
                            (7, "3:30"),
                            (8, "4:00"),
                            (9, "4:30"),
                            (10, "5:00"),
                            (11, "5:30"),
                            (12, "6:00"),
                            (13, "6:30"),
                            (14, "7:00"),
                            (15, "7:30"),
                            (16, "8:00"),
                            (17, "8:30"),
                            (18, "9:00"),
                            (19, "9:30"),
                            (20, "10:00"),
                            (21, "10:30"),
                            (22, "11:00"),
                            (23, "11:30"),
                            (24, "12:00"),
                            (25, "12:30"),
                            (26, "13:00"),
                            (27, "13:30"),
                            (28, "14:00"),
                            (29, "14:30"),
                            (30, "15:00"),
                            (31, "15:30"),
                            (32, "16:00"),
                            (33, "16:30"),
                            (34, "17:00"),
                            (35, "17:30"),
                            (36, "18:00"),
                            (37, "18:30"),
                            (38, "19:00"),
                            (39, "19:30"),
                            (40, "20:00"),
                            (41, "20:30"),
                            (42, "21:00"),
                            (43, "21:30"),
                            (44, "22:00"),
                            (45, "22:30"),
                            (46, "23:00"),
                            (47, "23:30"),
                            (48, "24:00"),
                        ],
                        null=True,
                        verbose_name="daytime until",
                    ),
                ),
                (
                    "scheme",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="components",
                        to="tariffs.adjustmentscheme",
                        verbose_name="adjustment scheme",
                    ),
                ),
            ],
            options={
                "verbose_name": "component",
                "verbose_name_plural": "components",
                "ordering": ["id"],
                "constraints": [models.UniqueConstraint(fields=("scheme", "kind"), name="one_component_of_a_kind")],
            },
        ),
        migrations.CreateModel(
            name="FuelPrice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("window_start", tariffs.fields.MonthField(verbose_name="first month of the window")),
                (
                    "months",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(12),
                        ],
                        verbose_name="months in the window",
                    ),
                ),
                (
                    "crude",
                    common.fields.ExactField(
                        decimal_places=2,
                        max_digits=9,
                        validators=[
                            django.core.validators.MinValueValidator(1000),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                        verbose_name="crude oil (yen/kl)",
                    ),
                ),
                (
                    "lng",
                    common.fields.ExactField(
                        decimal_places=2,
                        max_digits=9,
                        validators=[
                            django.core.validators.MinValueValidator(1000),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                        verbose_name="LNG (yen/t)",
                    ),
                ),
                (
                    "coal",
                    common.fields.ExactField(
                        decimal_places=2,
                        max_digits=9,
                        validators=[
                            django.core.validators.MinValueValidator(1000),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                        verbose_name="coal (yen/t)",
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
                "verbose_name": "fuel price",
                "verbose_name_plural": "fuel prices",
                "ordering": ["-window_start"],
                "constraints": [
                    models.UniqueConstraint(fields=("window_start", "months"), name="one_fuel_price_a_window")
                ],
            },
        ),
        migrations.CreateModel(
            name="SpotDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(verbose_name="date")),
                ("packed", models.BinaryField()),
                ("superseded_at", models.DateTimeField(editable=False, null=True, verbose_name="superseded at")),
                (
                    "area",
                    models.CharField(
                        choices=[
                            ("hokkaido", "Hokkaido"),
                            ("tohoku", "Tohoku"),
                            ("tokyo", "Tokyo"),
                            ("chubu", "Chubu"),
                            ("hokuriku", "Hokuriku"),
                            ("kansai", "Kansai"),
                            ("chugoku", "Chugoku"),
                            ("shikoku", "Shikoku"),
                            ("kyushu", "Kyushu"),
                        ],
                        max_length=10,
                        verbose_name="area",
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
                "verbose_name": "spot price",
                "verbose_name_plural": "spot prices",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("superseded_at", None)), fields=("area", "day"), name="one_current_spot_day"
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="tariffversion",
            constraint=models.CheckConstraint(
                condition=models.Q(("ends_on", None), ("ends_on__gte", models.F("starts_on")), _connector="OR"),
                name="version_ends_after_it_starts",
                violation_error_message="The end must come after the start.",
            ),
        ),
        migrations.AddConstraint(
            model_name="price",
            constraint=models.UniqueConstraint(fields=("version", "voltage_kv", "kind", "band"), name="one_price"),
        ),
        migrations.AddConstraint(
            model_name="unitprice",
            constraint=models.UniqueConstraint(fields=("kind", "applies_to", "month"), name="one_unit_price_a_month"),
        ),
    ]
