"""The fusion node: a lifecycle node that can stand in for AMCL."""

from contextlib import ExitStack
from typing import Any

from ips_fusion.ros.io.endpoints import Endpoints, serve
from ips_fusion.ros.nodes.diagnostics import ERROR, WARN, Diagnostics, Report
from ips_fusion.ros.nodes.last_pose import LastPose
from ips_fusion.ros.nodes.lifecycle import ManagedNode
from ips_fusion.ros.nodes.live_tracker import LiveTracker
from ips_fusion.ros.nodes.loading import load
from ips_fusion.ros.nodes.localiser import Localiser
from ips_fusion.ros.runtime.node_settings import NodeSettings
from ips_fusion.ros.runtime.spinning import Faults, every
from ips_fusion.settings import Settings
from ips_fusion.site.plausibility import placement_warnings

TICK = 0.1  # s


class FusionNode(ManagedNode):
    def __init__(self, **options: Any) -> None:
        self._localiser: Localiser | None = None
        super().__init__("fusion", (Settings, NodeSettings), **options)
        self._faults = Faults()
        self._diagnostics = Diagnostics(self)
        self._last_pose = LastPose(self.get_fully_qualified_name())
        self._early_pose: Any = None
        self._logged = ""
        Endpoints(self).subscription("initialpose", self._faults.guard(self._on_initial_pose))
        serve(self, "reinitialize_global_localization", self._search)
        serve(self, "request_nomotion_update", self._repeat)
        serve(self, "set_initial_pose", self._set_initial_pose)
        every(self, TICK, self._tick)
        every(self, 1.0, self._diagnose)
        self.start()

    def configure(self, stack: ExitStack) -> None:
        settings, own = self.settings[Settings], self.settings[NodeSettings]
        site = load(own, settings, lambda: self._publish(Report(WARN, "loading the site")))
        live = LiveTracker(site, settings, own.start, self._faults)
        self._last_pose.restore(live, own)
        self._localiser = Localiser(self, live, own)
        stack.callback(self._close, self._localiser)
        misplaced = (each for floor in site.floors for each in placement_warnings(floor))
        for warning in (*misplaced, *live.tracker.health().warnings):
            self.get_logger().warning(warning)

    def activate(self, stack: ExitStack) -> None:
        assert self._localiser
        stack.callback(self._localiser.deactivate)
        self._localiser.activate()
        if self._early_pose is not None:
            self._localiser.set_pose(self._early_pose)
        self._early_pose = None
        self.get_logger().info("ready, and waiting for input")

    def reconfigure(self) -> None:
        if self._localiser:
            self._localiser.live.reconfigure(self.settings[Settings])
            self._localiser.settings = self.settings[NodeSettings]

    def _close(self, localiser: Localiser) -> None:
        self._localiser = None
        self._last_pose.keep(localiser.live, localiser.settings)
        localiser.close()

    def _on_initial_pose(self, message: Any) -> None:
        if self._localiser and self.phase == "active":
            self._localiser.set_pose(message)
        else:
            self._early_pose = message

    def _set_initial_pose(self, request: Any, response: Any) -> Any:
        self._on_initial_pose(request.pose)
        return response

    def _search(self, _: Any, response: Any) -> Any:
        self._early_pose = None
        if self._localiser:
            self._localiser.live.restart()
        return response

    def _repeat(self, _: Any, response: Any) -> Any:
        if self._localiser:
            self._localiser.repeat()
        return response

    def _tick(self) -> None:
        if self._localiser:
            self._localiser.tick()
            self._last_pose.save_if_due(self._localiser.live, self._localiser.settings)

    def _diagnose(self) -> None:
        if not (self._localiser and self.phase == "active"):
            self._publish(Report(ERROR if self.failure else WARN, self.failure or self.phase))
            return
        report = self._localiser.report(self._last_pose.warnings)
        self._publish(report)
        if (state := report.values.get("state", self._logged)) != self._logged:
            self._logged = state
            self.get_logger().info(f"{state} on floor {report.values['floor']}")

    def _publish(self, report: Report) -> None:
        self._diagnostics.publish([(self.get_fully_qualified_name(), "tracking", report)])
