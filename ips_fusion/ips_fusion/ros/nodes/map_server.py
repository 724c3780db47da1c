"""Publish a site's floor plan as a latched OccupancyGrid: that of the floor the tag is on."""

from typing import Any

from rclpy.node import Node

from ips_fusion.ros.io.endpoints import Endpoints, make
from ips_fusion.ros.io.maps import to_grid
from ips_fusion.ros.io.topics import PUBLISHED, SUBSCRIBED
from ips_fusion.ros.nodes.loading import read_site
from ips_fusion.ros.runtime.node_settings import SiteSettings
from ips_fusion.ros.runtime.parameters import Parameters
from ips_fusion.ros.runtime.spinning import now


class MapServer(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("map_server", **options)
        settings = Parameters(self, (SiteSettings,))[SiteSettings]
        self._frame = settings.global_frame_id.lstrip("/")
        self._plans = {floor.name: floor.plan for floor in read_site(settings.site).floors}
        self._shown: str | None = None
        endpoints = Endpoints(self)
        self._maps = endpoints.publisher("map", SUBSCRIBED["map"])
        self._show(next(iter(self._plans)))
        if len(self._plans) > 1:
            endpoints.subscription(
                "status", lambda each: self._show(each.floor), PUBLISHED["status"]
            )

    def _show(self, floor: str) -> None:
        if floor == self._shown or floor not in self._plans:
            return
        self._shown = floor
        if plan := self._plans[floor]:
            self._maps.publish(to_grid(plan, make.header(now(self), self._frame)))
        else:
            self.get_logger().warning(f"floor {floor!r} has no plan; `ips survey --map` adds one")
