"""Keep a demo or a test away from real robots, and from other demos and tests."""

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from ips_fusion.errors import IpsError

DOMAINS = range(60, 101)  # Above the ids that people pick, and below the ephemeral ports.
FIRST_CLAIM_PORT = 22119  # As in ament's domain_coordinator, so that its claims count too.


@contextmanager
def private_domain() -> Iterator[int]:
    """Confine ROS, in this process and its children, to this machine and an unclaimed domain."""
    with socket.socket() as claim:
        domain = _claim_domain(claim)
        before = dict(os.environ)
        for reaches_out in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
            os.environ.pop(reaches_out, None)
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        try:
            yield domain
        finally:
            os.environ.clear()
            os.environ.update(before)


def _claim_domain(claim: socket.socket) -> int:
    for domain in random.SystemRandom().sample(DOMAINS, len(DOMAINS)):
        try:
            claim.bind(("127.0.0.1", FIRST_CLAIM_PORT + domain))
        except OSError:
            continue
        return domain
    raise IpsError(f"ROS domains {DOMAINS[0]} to {DOMAINS[-1]} are all in use")
