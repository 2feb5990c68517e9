import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("audit", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ImportedFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=255, verbose_name="file name")),
                ("kind", models.CharField(max_length=30, verbose_name="kind")),
                ("original", models.FileField(max_length=200, upload_to="", verbose_name="original file")),
                ("sha256", models.CharField(db_index=True, max_length=64, verbose_name="SHA-256")),
                ("fingerprint", models.CharField(max_length=64, unique=True)),
                ("imported_at", models.DateTimeField(auto_now_add=True, verbose_name="imported at")),
                ("operator", models.CharField(max_length=200, verbose_name="imported by")),
                ("added", models.PositiveIntegerField(default=0, verbose_name="added")),
                ("replaced", models.PositiveIntegerField(default=0, verbose_name="replaced")),
                ("unchanged", models.PositiveIntegerField(default=0, verbose_name="unchanged")),
                ("notices", models.JSONField(default=list)),
                ("answers", models.JSONField(default=dict)),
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
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "imported file",
                "verbose_name_plural": "imported files",
                "ordering": ["-id"],
            },
        ),
    ]
