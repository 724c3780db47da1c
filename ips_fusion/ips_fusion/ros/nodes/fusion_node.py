"""The fusion node: a lifecycle node that can stand in for AMCL."""

from contextlib import ExitStack
from typing import Any

from lifecycle_msgs.srv import ChangeState
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from std_srvs.srv import Empty

from ips_fusion.errors import IpsError
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.topics import SERVICES
from ips_fusion.ros.nodes.bond import bonded
from ips_fusion.ros.nodes.diagnostics import ERROR, WARN, Diagnostics, Report
from ips_fusion.ros.nodes.live_tracker import LiveTracker
from ips_fusion.ros.nodes.loading import load
from ips_fusion.ros.nodes.localiser import Localiser
from ips_fusion.ros.runtime.node_settings import NodeSettings
from ips_fusion.ros.runtime.parameters import Parameters
from ips_fusion.ros.runtime.spinning import Faults, every
from ips_fusion.settings import Settings

SUCCESS, FAILURE = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE
TICK = 0.1  # s


class FusionNode(LifecycleNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("fusion", **options)
        self._while_active = ExitStack()  # First: Kilted destroys even a half-made node.
        self._localiser: Localiser | None = None
        self._settings = Parameters(self, (Settings, NodeSettings), self._reconfigure)
        self._settings.frozen = False
        self._faults = Faults()
        self._diagnostics = Diagnostics(self)
        self._idle: Report | None = Report(WARN, "unconfigured")
        self._early_pose: Any = None
        self._logged = ""
        Endpoints(self).subscription("initialpose", self._faults.guard(self._on_initial_pose))
        for name, serve in zip(SERVICES, (self._search, self._repeat), strict=True):
            self.create_service(Empty, name, serve)
        self._refuse_impossible_transitions()
        every(self, TICK, self._tick)
        every(self, 1.0, self._diagnose)
        if self._settings[NodeSettings].autostart:
            self._start()

    def on_configure(self, state: Any) -> Any:
        settings, own = self._settings[Settings], self._settings[NodeSettings]
        self._idle = Report(WARN, "loading the site")
        try:
            site = load(own.site, settings, self._diagnose)
            live = LiveTracker(site, settings, own.start, self._faults)
        except IpsError as fault:
            self._idle = Report(ERROR, str(fault))
            if not own.autostart:
                self.get_logger().error(str(fault))
            return FAILURE
        self._localiser = Localiser(self, live, own)
        self._settings.frozen = True
        self._idle = Report(WARN, "inactive")
        for warning in live.health().warnings:
            self.get_logger().warning(warning)
        return SUCCESS

    def on_activate(self, state: Any) -> Any:
        assert self._localiser
        self._localiser.activate()
        self._while_active.callback(self._localiser.deactivate)
        if not self._settings[NodeSettings].autostart:
            self._while_active.enter_context(bonded(self))
        if self._early_pose is not None:
            self._localiser.set_pose(self._early_pose)
        self._idle = self._early_pose = None
        return SUCCESS

    def on_deactivate(self, state: Any) -> Any:
        self._while_active.close()
        self._idle = Report(WARN, "inactive")
        return SUCCESS

    def on_cleanup(self, state: Any) -> Any:
        self._release(Report(WARN, "unconfigured"))
        return SUCCESS

    def on_shutdown(self, state: Any) -> Any:
        self._release(Report(WARN, "shut down"))
        return SUCCESS

    def on_error(self, state: Any) -> Any:
        self._release(Report(ERROR, f"a transition from {state.label} failed"))
        return SUCCESS

    def destroy_node(self) -> None:
        self._while_active.close()
        super().destroy_node()

    def _start(self) -> None:
        if self.trigger_configure() != SUCCESS or self.trigger_activate() != SUCCESS:
            raise IpsError(self._idle.message if self._idle else "could not start")

    def _release(self, why: Report) -> None:
        self._while_active.close()
        if self._localiser:
            self._localiser.close()
        self._localiser, self._idle, self._settings.frozen = None, why, False

    def _refuse_impossible_transitions(self) -> None:
        """rclpy raises on one and never replies, which would leave the caller waiting."""
        service = next(each for each in self.services if each.srv_type is ChangeState)
        change_state = service.callback

        def answer(request: Any, response: Any) -> Any:
            try:
                return change_state(request, response)
            except RuntimeError:
                hint = "; a lifecycle manager needs autostart: false"
                started = self._settings[NodeSettings].autostart
                self.get_logger().warning(f"no such transition from this state{hint * started}")
                return response

        service.callback = answer

    def _reconfigure(self) -> None:
        if self._localiser:
            self._localiser.live.reconfigure(self._settings[Settings])
            self._localiser.settings = self._settings[NodeSettings]

    def _on_initial_pose(self, message: Any) -> None:
        if self._localiser and not self._idle:
            self._localiser.set_pose(message)
        else:
            self._early_pose = message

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

    def _diagnose(self) -> None:
        report = self._idle or (self._localiser and self._localiser.report())
        assert report
        self._diagnostics.publish([(self.get_fully_qualified_name(), "tracking", report)])
        if (state := report.values.get("state", self._logged)) != self._logged:
            self._logged = state
            self.get_logger().info(f"{state} on floor {report.values['floor']}")
