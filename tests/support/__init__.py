"""What the tests share: invented files, and shorthand for using the product."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
