"""What the readers and the survey warn of on the terminal must reach the page too."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.warnings: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.warnings.append(record.getMessage())


@contextmanager
def logged_warnings() -> Iterator[list[str]]:
    """Those of this thread, in a list that grows."""
    logger, collector = logging.getLogger("ips_fusion"), _Collector()
    logger.addHandler(collector)
    try:
        yield collector.warnings
    finally:
        logger.removeHandler(collector)
