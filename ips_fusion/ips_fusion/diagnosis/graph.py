"""What a few seconds of listening say about a live graph."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from ips_fusion.diagnosis.findings import Finding
from ips_fusion.diagnosis.tag import TagInfo, check_tag
from ips_fusion.measurements import Range, Rssi

SLOWEST_IMU = 15.0  # Hz; a resting tag sends 31
LAUNCH = "run `ros2 launch ips_fusion localise.launch.py site:=SITE source:=board` (or bluetooth)"


@dataclass
class Observation:
    """`messages` counts by topic. `tags` holds the namespaces in which a board is publishing."""

    domain: int = 0
    namespace: str = "/"
    tags: set[str] = field(default_factory=set)
    messages: Counter[str] = field(default_factory=Counter)
    imu_rate: float = 0.0
    info: TagInfo | None = None
    readings: list[Rssi] = field(default_factory=list)
    ranges: list[Range] = field(default_factory=list)
    complaints: dict[str, Finding] = field(default_factory=dict)

    @property
    def has_board(self) -> bool:
        return any(topic.startswith("board/") for topic in self.messages)

    @property
    def has_sensors(self) -> bool:
        sensors = ("imu/data", "beacons", "ranges", "odom")
        return self.has_board or any(self.messages[topic] for topic in sensors)


def check_graph(seen: Observation, agent_is_running: bool) -> Iterator[Finding]:
    if not seen.has_sensors:
        yield _why_silent(seen, agent_is_running)
        yield from seen.complaints.values()
        return
    if seen.info:
        yield from check_tag(seen.info)
    yield _motion(seen)
    sent = seen.messages["board/imu"] or seen.messages["board/adverts"]
    if sent and not (
        seen.messages["imu/data"] or seen.messages["beacons"] or seen.messages["pose"]
    ):
        yield Finding("warning", "the tag is sending, but no driver is running", LAUNCH)
    elif seen.messages["pose"]:
        yield Finding("ok", "poses are being published")
    else:
        yield Finding("warning", "no poses: the fusion node is not running, or not active", LAUNCH)
    yield from seen.complaints.values()


def _why_silent(seen: Observation, agent_is_running: bool) -> Finding:
    nothing = f"no sensor topics in namespace {seen.namespace} of domain {seen.domain}"
    if others := sorted(seen.tags - {seen.namespace}):
        remedy = f"pass --namespace {others[0]}"
        return Finding("warning", f"{nothing}, but there is a tag in {', '.join(others)}", remedy)
    if seen.tags:
        remedy = "restart the agent; in Docker it needs `--net=host -v /dev/shm:/dev/shm`"
        return Finding("error", "the tag's topics exist, but nothing arrives on them", remedy)
    if agent_is_running:
        return Finding(
            "error",
            f"{nothing}, though an agent is running: wrong domain, or no tag connected",
            f"run `ips tag set domain={seen.domain}`, or set ROS_DOMAIN_ID to match the tag's; if"
            " its LED is not green, check the agent's port, and `ips tag show` for WiFi",
        )
    return Finding("warning", f"{nothing}, and no micro-ROS agent on this computer", LAUNCH)


def _motion(seen: Observation) -> Finding:
    if seen.imu_rate >= SLOWEST_IMU:
        return Finding("ok", f"the IMU sends {seen.imu_rate:.0f} samples a second")
    if seen.messages["odom"]:
        return Finding("ok", "odometry is arriving")
    if seen.imu_rate:
        text = f"the IMU sends only {seen.imu_rate:.0f} samples a second, too few to find steps"
        return Finding("warning", text, "look for losses in /diagnostics; try USB in place of WiFi")
    if seen.has_board:
        remedy = "check the BNO085's wiring, with INT, RST, P0 and P1, against docs/hardware.md"
        return Finding("error", "the tag is connected, but its IMU is silent", remedy)
    return Finding(
        "warning", "no IMU and no odometry", "publish imu/data or odom for a better pose"
    )
