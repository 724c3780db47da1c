"""Serve a floor plan as Nav2's map server does: that of the floor which the tag is on."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_directory

from ips_fusion.errors import IpsError
from ips_fusion.ros.io.endpoints import Endpoints, make, serve
from ips_fusion.ros.io.maps import to_grid
from ips_fusion.ros.io.topics import PUBLISHED, SUBSCRIBED
from ips_fusion.ros.nodes.lifecycle import ManagedNode
from ips_fusion.ros.runtime.node_settings import MapServerSettings
from ips_fusion.ros.runtime.sites import read_site
from ips_fusion.ros.runtime.spinning import now
from ips_fusion.site.model import FloorPlan, Site
from ips_fusion.site.plan_files import read_plan


class MapServer(ManagedNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("map_server", (MapServerSettings,), **options)
        self._plans: dict[str, FloorPlan | None] = {}
        self._floor = ""
        self._grid: Any = None
        serve(self, "map_server/map", self._get_map)
        serve(self, "map_server/load_map", self._load_map)
        self.start()

    def configure(self, stack: ExitStack) -> None:
        site = _site(self.settings[MapServerSettings])
        self._plans = {floor.name: floor.plan for floor in site.floors}
        self._floor, self._grid = site.floor().name, None
        endpoints = Endpoints(self)
        stack.callback(endpoints.close)
        self._maps = endpoints.publisher("map", SUBSCRIBED["map"])

    def activate(self, stack: ExitStack) -> None:
        self._publish()
        if len(self._plans) > 1:
            endpoints = Endpoints(self)
            stack.callback(endpoints.close)
            endpoints.subscription("status", self._on_status, PUBLISHED["status"])

    def _on_status(self, status: Any) -> None:
        if status.floor != self._floor and status.floor in self._plans:
            self._floor = status.floor
            self._publish()

    def _publish(self) -> None:
        if plan := self._plans[self._floor]:
            frame = self.settings[MapServerSettings].global_frame_id.lstrip("/")
            self._grid = to_grid(plan, make.header(now(self), frame))
            self._maps.publish(self._grid)
        else:
            self.get_logger().warning(
                f"floor {self._floor!r} has no plan: give `map`, or add one with `ips survey --map`"
            )

    def _get_map(self, _: Any, response: Any) -> Any:
        if self.phase == "active" and self._grid is not None:
            response.map = self._grid
        return response

    def _load_map(self, request: Any, response: Any) -> Any:
        response.result = response.RESULT_UNDEFINED_FAILURE
        try:
            if self.phase != "active":
                raise IpsError("the map server is not active")
            response.result = response.RESULT_MAP_DOES_NOT_EXIST
            path = _file(request.map_url)
            response.result = response.RESULT_INVALID_MAP_METADATA
            self._plans[self._floor] = read_plan(path)
        except (IpsError, OSError) as fault:
            self.get_logger().warning(f"load_map: {fault}")
            return response
        self._publish()
        response.result, response.map = response.RESULT_SUCCESS, self._grid
        return response


def _site(settings: MapServerSettings) -> Site:
    """A site's own plan comes before `yaml_filename`, which may be left over from Nav2."""
    if settings.map or not settings.yaml_filename:
        return read_site(settings)
    site = read_site(settings) if settings.site else None
    if site and any(floor.plan for floor in site.floors):
        return site
    return read_site(replace(settings, map=settings.yaml_filename))


def _file(url: str) -> Path:
    path = Path(url.removeprefix("file://")).expanduser()
    if url.startswith("package://"):
        package, _, rest = url.removeprefix("package://").partition("/")
        try:
            path = Path(get_package_share_directory(package), rest)
        except (KeyError, ValueError):
            raise IpsError(f"{url}: no such package") from None
    if not path.is_file():
        raise IpsError(f"{url}: no such file")
    return path
