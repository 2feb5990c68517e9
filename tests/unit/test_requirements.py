"""The bounds in pyproject.toml, and the versions that are pinned within them."""

import tomllib

import pytest
from packaging.requirements import Requirement

from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
BOUNDS = {
    each.name: each for each in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["s3"])
}


@pytest.mark.parametrize(
    ("name", "version"),
    [
        pytest.param("python-calamine", "0.8.2", id="panics on an empty sheet"),
        pytest.param("jpholiday", "1.0.0", id="cannot be imported"),
        pytest.param("boto3", "1.35.99", id="has no option for checksums"),
    ],
)
def test_a_version_that_does_not_work_cannot_be_installed(name, version):
    assert version not in BOUNDS[name].specifier


def test_kombu_bounds_redis():
    assert "redis" in BOUNDS["celery"].extras


def test_the_pins_agree_and_are_within_the_bounds():
    base, dev = ((ROOT / "requirements" / name).read_text().splitlines() for name in ("base.txt", "dev.txt"))
    least, pinned = (dict(line.split()[0].split("==") for line in lines) for lines in (base, dev))
    assert least.items() <= pinned.items()
    assert [name for name, bound in BOUNDS.items() if pinned[name] not in bound.specifier] == []
