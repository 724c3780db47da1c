"""Survey one floor into a site, and say how it went."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.recordings.recording import Recording
from ips_fusion.site.model import Floor
from ips_fusion.site.storage import load_site, save_floor, site_yaml
from ips_fusion.survey.findings import Findings
from ips_fusion.survey.quality import GAP
from ips_fusion.survey.surveyor import survey

FIRST_FLOOR = "ground"
MOST_NAMED = 12


def existing_floor(site: Path, name: str | None) -> Floor:
    """The site's floor of that name, or its only one; or else a new, empty floor."""
    floors = load_site(site).floors if site_yaml(site).exists() else ()
    if not name and len(floors) > 1:
        names = ", ".join(floor.name for floor in floors)
        raise IpsError(f"{site}: it has several floors ({names}); say which with --floor")
    matching = (floor for floor in floors if not name or floor.name == name)
    return next(matching, Floor(name or FIRST_FLOOR))


def survey_into(
    site: Path,
    floor: Floor,
    recordings: Sequence[Recording],
    report: Path | None,
    jobs: int,
    approve: Callable[[Findings], None] = lambda _: None,
    add: bool = False,
) -> str:
    """Gives a summary for the user. `approve` may raise to stop the save, as for `save_floor`."""
    floor, findings = survey(floor, recordings, jobs, add)
    save_floor(site, floor, lambda: approve(findings), keep=add)
    for warning in findings.warnings:
        logging.getLogger(__name__).warning(warning)
    if report:
        from ips_fusion.reports.survey_report import write_survey_report

        write_survey_report(report, floor, findings)
    plan = "no plan"
    if floor.plan:
        left, bottom, right, top = floor.plan.bounds
        plan = f"a plan of {right - left:.1f} by {top - bottom:.1f} m"
    held = f"{plan}, {len(floor.beacons)} listed beacons, {len(floor.cells)} cells"
    learned = _learned(floor, findings) if recordings else []
    return "\n  ".join([f"{site}: floor {floor.name} has {held}", *learned])


def _learned(floor: Floor, findings: Findings) -> list[str]:
    if not len(findings.positions):
        return ["surveyed by room only, so tracks will name the room and give no position"]
    counts = Counter(fit.source for fit in findings.fits)
    lines = [
        "transmitters mapped: "
        + (", ".join(f"{n} {kind}" for kind, n in counts.items()) or "none"),
        f"stride scale: {floor.walking.stride_scale:.2f}",
        f"floor within {GAP:g} m of the survey: {findings.covered_fraction:.0%}",
    ]
    if findings.paths:
        trusted = sum(path.trusted for path in findings.paths)
        lines.append(f"paths worked out: {trusted} of {len(findings.paths)}")
    error = findings.expected_error
    figure = (
        f"not known, since {findings.unknown_error}"
        if error is None
        else f"{error:.1f} m (mean, cross-validated)"
    )
    lines.append(f"error to expect from radio alone: {figure}")
    for change, ids in findings.changes.items():
        more = f", and {len(ids) - MOST_NAMED} more" if len(ids) > MOST_NAMED else ""
        lines.append(
            f"transmitters that have {change}: {', '.join(ids[:MOST_NAMED]) or 'none'}{more}"
        )
    return lines
