"""A Redis that hangs, and one behind TLS."""

import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from django.core.exceptions import ImproperlyConfigured

from config.redis_url import verified
from tests.support import ROOT
from tests.support.certificates import self_signed
from tests.support.installation import environment, free_port
from tests.workers.processes import wait_until

WAKE = """
import os, signal, django
django.setup()
from django.core.cache import cache
from redis import RedisError
from billing import tasks

def try_both():
    try:
        cached = cache.set("a", 1) or "ok"
    except RedisError as error:
        cached = error
    print(tasks.wake(tasks.sweep) or "ok", cached, sep="\\n")

try_both()
"""


@contextmanager
def redis_server(folder, *options):
    log = folder / "redis.log"
    command = ["redis-server", "--bind", "127.0.0.1", "--save", "", "--dir", folder, "--logfile", log, *options]
    with subprocess.Popen(command) as server:
        try:
            wait_until(lambda: log.exists() and "Ready to accept" in log.read_text())
            yield server
        finally:
            server.kill()


def broker_and_cache(folder, url, then=""):
    env = environment(folder, REDIS_URL=url, DJANGO_SETTINGS_MODULE="config.settings")
    done = subprocess.run([sys.executable, "-c", WAKE + then], cwd=ROOT, env=env, capture_output=True, timeout=90)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode().splitlines()


def test_a_redis_that_hangs_is_given_up_on_and_used_again_when_it_answers(tmp_path):
    with redis_server(tmp_path, "--port", port := str(free_port())) as server:
        then = "".join(f"os.kill({server.pid}, {sent:d}); try_both()\n" for sent in (signal.SIGSTOP, signal.SIGCONT))
        said = broker_and_cache(tmp_path, f"redis://127.0.0.1:{port}/0", then)
    assert said[:2] == said[4:] == ["ok", "ok"]
    assert all("Timeout" in line for line in said[2:4])


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """The port of a Redis whose certificate is its own, for the address 127.0.0.1, and the certificate's file."""
    folder = tmp_path_factory.mktemp("redis")
    certificate, key = self_signed(folder)
    files = ["--tls-key-file", key, "--tls-cert-file", certificate, "--tls-auth-clients", "no"]
    with redis_server(folder, "--port", "0", "--tls-port", port := str(free_port()), *files):
        yield port, certificate


@pytest.mark.parametrize(
    ("url", "outcome"),
    [
        ("127.0.0.1:{}/0", "self-signed certificate"),
        ("127.0.0.1:{}/0?ssl_ca_certs={}", "ok"),
        ("localhost:{}/0?ssl_ca_certs={}", "Hostname mismatch"),
        ("localhost:{}/0?ssl_ca_certs={}&ssl_check_hostname=no", "ok"),
        ("127.0.0.1:{}/0?ssl_cert_reqs=CERT_NONE", "ok"),
    ],
)
def test_the_certificate_is_verified_unless_the_url_says_otherwise(tmp_path, tls, url, outcome):
    for said in broker_and_cache(tmp_path, "rediss://" + url.format(*tls)):
        assert said == "ok" if outcome == "ok" else outcome in said


def test_a_misspelt_option_does_not_turn_verification_off():
    with pytest.raises(ImproperlyConfigured, match="required, optional or none"):
        verified("rediss://127.0.0.1/0?ssl_cert_reqs=require")
