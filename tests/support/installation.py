"""Kenshin as an operator runs it: in processes of its own, set up by the environment."""

import os
import socket
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg

from tests.support import ROOT


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def environment(folder, **variables):
    """With none of the settings of whoever runs the tests."""
    theirs = ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "DJANGO_", "KENSHIN_", "AWS_")
    plain = {name: value for name, value in os.environ.items() if not name.startswith(theirs)}
    ours = {"KENSHIN_DATA_DIR": str(folder), "KENSHIN_LANGUAGE": "en", "AWS_EC2_METADATA_DISABLED": "true"}
    return plain | ours | variables


def kenshin(env, *args, exits=0, **options):
    command = [sys.executable, "manage.py", *map(str, args)]
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, **{"text": True, **options})
    assert done.returncode == exits, done.stderr
    return done


@contextmanager
def empty_postgresql(options=""):
    """The URL of a new database on the tests' server."""
    server, name = os.environ["DATABASE_URL"], f"test_{uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name} {options}")
        try:
            yield urlsplit(server)._replace(path=f"/{name}").geturl()
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
