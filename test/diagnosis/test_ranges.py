import math

import pytest

from ips_fusion import Range, Site
from ips_fusion.diagnosis.beacons import check_beacons
from ips_fusion.diagnosis.ranges import check_ranges
from ips_fusion.site.model import Beacon, Floor

ANCHORS = Beacon("a", 0, 0), Beacon("b", 2, 0), Beacon("c", 0, 2), Beacon("d", 2, 2)
SITE = Site((Floor("ground", beacons=ANCHORS),))


def faults(findings):
    return [each.text for each in findings if each.level != "ok"]


@pytest.mark.parametrize(
    ("heard", "site", "fault"),
    [
        ({"a": 1.2, "b": 1.5, "c": 0.4}, SITE, None),
        ({"a": 1200, "b": 1500, "c": 400}, None, "millimetres"),
        ({"a": 90, "b": 150, "c": 40}, SITE, "centimetres"),
        ({"a": 1.2, "b": 1.5}, SITE, "needs three"),
        ({"a": 1.2, "b": 1.5, "c": 0.4, "e": 1}, SITE, "'e' is 1.00 m away"),
        ({"a": 1.2, "b": -1, "c": math.nan}, None, "2 of 3 ranges are negative"),
    ],
)
def test_ranges_are_checked_against_the_site(heard, site, fault):
    found = faults(check_ranges([Range(0, *each) for each in heard.items()], site))
    assert [fault in text for text in found] == [True] * bool(fault)


def test_only_the_anchor_that_is_silent_is_missed():
    assert faults(check_beacons([], SITE, "abc")) == ["d is in the site, but was never heard"]
