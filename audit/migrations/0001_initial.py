import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Approval",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=20)),
                ("subject", models.CharField(max_length=300, verbose_name="item")),
                ("page", models.CharField(blank=True, db_index=True, max_length=200)),
                ("payload", models.JSONField(default=dict)),
                ("cautions", models.JSONField(default=list)),
                ("requested_at", models.DateTimeField(auto_now_add=True, verbose_name="requested at")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Awaiting approval"),
                            ("approved", "Approved"),
                            ("rejected", "Sent back"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        db_index=True,
                        default="pending",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("decided_at", models.DateTimeField(null=True, verbose_name="decided at")),
                ("comment", models.CharField(blank=True, max_length=200, verbose_name="comment")),
            ],
            options={
                "verbose_name": "request for approval",
                "verbose_name_plural": "requests for approval",
                "ordering": ["-id"],
                "permissions": [("approve", "Can approve requests")],
                "default_permissions": ["view"],
            },
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="when")),
                ("operator", models.CharField(max_length=200, verbose_name="who")),
                ("row", models.CharField(max_length=200)),
                ("page", models.CharField(max_length=200)),
                ("subject", models.CharField(max_length=300, verbose_name="item")),
                ("before", models.JSONField(null=True)),
                ("after", models.JSONField(null=True)),
                ("cause", models.CharField(blank=True, max_length=100)),
                ("reason", models.CharField(blank=True, max_length=200, verbose_name="reason")),
            ],
            options={
                "verbose_name": "change record",
                "verbose_name_plural": "change records",
                "ordering": ["id"],
                "default_permissions": ["view"],
            },
        ),
    ]
