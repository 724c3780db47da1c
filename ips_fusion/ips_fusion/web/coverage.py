"""What a survey has covered, and where to walk next."""

import numpy as np
from scipy.spatial import KDTree

from ips_fusion.arrays import Floats
from ips_fusion.reports.plotting import thinned
from ips_fusion.survey.findings import Findings
from ips_fusion.survey.quality import GAP
from ips_fusion.web.fields import Json

MOST_PLACES = 5000
MOST_SUGGESTIONS = 3


def describe_coverage(findings: Findings) -> Json:
    gaps = findings.gaps
    spacing = np.median(KDTree(gaps).query(gaps, 2)[0][:, 1]) if len(gaps) > 1 else 0.5
    return {
        "covered": findings.covered_fraction,
        "reach": GAP,
        "error": findings.expected_error,
        "whyNoError": findings.unknown_error,
        "transmitters": len(findings.fits),
        "walked": thinned(findings.positions.round(2).tolist(), MOST_PLACES),
        "gaps": gaps.round(3).tolist(),
        "spacing": float(spacing),
        "next": where_next(gaps),
    }


def where_next(gaps: Floats) -> list[list[float]]:
    """The gap from which most others are in reach; then the same among those that are left."""
    places: list[list[float]] = []
    while len(gaps) and len(places) < MOST_SUGGESTIONS:
        best = gaps[KDTree(gaps).query_ball_point(gaps, GAP, return_length=True).argmax()]
        places.append(best.round(2).tolist())
        gaps = gaps[np.hypot(*(gaps - best).T) > GAP]
    return places
