"""What the data sets give the benchmark."""

from collections.abc import Sequence
from dataclasses import dataclass

from ips_fusion.errors import IpsError
from ips_fusion.estimates import Start
from ips_fusion.measurements import Mark
from ips_fusion.recordings.recording import Recording
from ips_fusion.site.model import Site


@dataclass(frozen=True)
class Walk:
    """`scored` never reaches a filter, and `start` only in a trial with a known start."""

    site: Site
    recording: Recording
    scored: list[Mark]
    start: Start | None = None
    survey: Sequence[Recording] = ()
    expected_error: float | None = None  # what the survey said


def find(folder, pattern):
    """Files at any depth, so that a set may be a whole clone or only the part that is used."""
    paths = sorted(folder.rglob(pattern))
    if not paths:
        raise IpsError(f"{folder}: holds no {pattern}; see ./ips bench accuracy --help")
    return paths
