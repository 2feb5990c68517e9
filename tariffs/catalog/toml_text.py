"""Writing tables as TOML, with exact decimals, laid out as a person would write a tariff file."""

import json
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any


def key_lines(table: Mapping[str, Any]) -> str:
    """Write each key on a line, with any table inline. The keys must need no quotation marks."""
    return "".join(f"{key} = {_value(value)}\n" for key, value in table.items())


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list) and any(isinstance(each, dict) for each in value):
        return "[\n" + "".join(f"    {_value(each)},\n" for each in value) + "]"
    if isinstance(value, Decimal):
        return f"{value.normalize():f}"
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")  # TOML, unlike JSON, escapes DEL.
