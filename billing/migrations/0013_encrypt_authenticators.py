"""Encrypt the authenticator apps' keys and the seeds of recovery codes, which were stored in the clear."""

from collections.abc import Callable
from typing import Any

from allauth.mfa.utils import decrypt, encrypt
from django.db import migrations


def _rewrite(apps: Any, convert: Callable[[str], str]) -> None:
    for row in apps.get_model("mfa", "Authenticator").objects.all():
        row.data |= {name: convert(row.data[name]) for name in ("secret", "seed") if name in row.data}
        row.save(update_fields=["data"])


def encrypt_all(apps: Any, schema_editor: Any) -> None:
    _rewrite(apps, lambda text: text if text.startswith("fernet:") else encrypt(text))


def decrypt_all(apps: Any, schema_editor: Any) -> None:
    _rewrite(apps, decrypt)


class Migration(migrations.Migration):
    dependencies = [("billing", "0012_mail_replies"), ("mfa", "0003_authenticator_type_uniq")]
    operations = [migrations.RunPython(encrypt_all, decrypt_all)]
