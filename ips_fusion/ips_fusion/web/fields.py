"""Values in what the page sends, checked as a file's would be."""

import json
import unicodedata
from typing import Any

from ips_fusion.errors import IpsError
from ips_fusion.files import limits

LONGEST_NAME = 200

Json = dict[str, Any]


def parsed(content: str | bytes, what: str) -> Json:
    try:
        return mapping(json.loads(content), what)
    except (ValueError, RecursionError):
        raise IpsError(f"{what} must be a JSON object") from None


def mapping(value: object, what: str) -> Json:
    if not isinstance(value, dict):
        raise IpsError(f"{what} must be a JSON object")
    return value


def items(value: object, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise IpsError(f"{what} must be a list")
    return value


def text(value: object, what: str) -> str:
    if not isinstance(value, str) or not 0 < len(value.strip()) <= LONGEST_NAME:
        raise IpsError(f"{what} must have from 1 to {LONGEST_NAME} characters")
    if any(unicodedata.category(each) in ("Cc", "Cs") for each in value):
        raise IpsError(f"{what} must not hold control characters")
    return unicodedata.normalize("NFC", value).strip()


def number(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise IpsError(f"{what} must be a number")
    if not abs(value) <= limits.COORDINATE:
        raise IpsError(f"{what} must be within {limits.COORDINATE:,}")
    return float(value)


def numbers(value: object, what: str, count: int) -> list[float]:
    if len(listed := items(value, what)) != count:
        raise IpsError(f"{what} must be {count} numbers")
    return [number(each, what) for each in listed]
