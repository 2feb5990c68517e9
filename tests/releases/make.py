"""Keeps a database of this release, as a backup, for later ones to be tested against: python -m tests.releases.make"""

import os
import tomllib
from pathlib import Path

import django
from django.core.management import call_command

FOLDER = Path(__file__).resolve().parent


def main():
    for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
        os.environ.pop(name, None)
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"  # These have a throwaway data folder.
    django.setup()
    from tests.releases.invented import fill

    call_command("migrate", verbosity=0)
    fill()
    version = tomllib.loads((FOLDER.parents[1] / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    kept = FOLDER / f"{version}.tar.gz"
    kept.unlink(missing_ok=True)
    call_command("backup", str(kept))
    print(kept)


if __name__ == "__main__":
    main()
