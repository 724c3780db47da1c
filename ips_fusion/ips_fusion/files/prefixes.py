"""What serial monitors and loggers put before each line."""

import re
from dataclasses import dataclass

_STAMP = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?"
_TIME = re.compile(rf"({_STAMP}|\d+\.\d+)|\((\d+)\)")


@dataclass(frozen=True)
class Prefix:
    """The pattern's first group is a quotation mark that a spreadsheet put before it."""

    pattern: re.Pattern[str]

    def is_on(self, line: str) -> bool:
        return bool(self.pattern.match(line))

    def is_usual(self, lines: list[str]) -> bool:
        return sum(map(self.is_on, lines)) > len(lines) / 3

    def split(self, line: str) -> tuple[str, str]:
        """The time in a line's prefix, if any, and the line without that prefix."""
        if not (prefix := self.pattern.match(line)):
            return "", line
        found = _TIME.search(prefix[0])
        stamp = (found[1] or f"{found[2]}ms") if found else ""
        return stamp, prefix[1] + line[prefix.end() :].replace("\x1b[0m", "")


# `09:30:00.123 -> `, `[09:30:00] `, or ESP-IDF's `I (1234) tag: `.
MARKED = Prefix(
    re.compile(
        rf'\s*("?)(?:{_STAMP} *(?:->|>|→) ?|(?:\[[^\]]*\]:? )+'
        r"|(?:\x1b\[[0-9;]*m)?[IWED] \(\d+\) [\w-]+: )"
    )
)
# `09:30:00.123 ` or `[09:30:00]`. These might be a first column, unless the header has one too.
UNMARKED = Prefix(
    re.compile(
        rf'\s*("?)(?:(?:[A-Z][a-z]{{2}} +\d\d? )?{_STAMP}Z?(?: ?[-:|])?[ \t]+'
        r"|(?:\[[^\]]*\] ?)+:? ?)"
    )
)
