"""A node that Nav2's lifecycle manager can run, or that starts itself."""

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

from lifecycle_msgs.srv import ChangeState
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

from ips_fusion.errors import IpsError
from ips_fusion.ros.nodes.bond import bonded
from ips_fusion.ros.runtime.parameters import Parameters

SUCCESS, FAILURE = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE


class ManagedNode(LifecycleNode):
    """Subclasses fill in `configure` and `activate`, and end their constructor with `start`.

    What those two put on the stack that they are given is undone by the opposite transition.
    `failure` says why the last of them failed, if it did.
    """

    def __init__(self, name: str, groups: Sequence[type], **options: Any) -> None:
        # First: Kilted destroys even a half-made node.
        self._while_configured, self._while_active = ExitStack(), ExitStack()
        super().__init__(name, **options)
        self.phase, self.failure = "unconfigured", ""
        self.settings = Parameters(self, groups, self.reconfigure)
        self.settings.frozen = False
        self._refuse_impossible_transitions()

    def configure(self, stack: ExitStack) -> None:
        raise NotImplementedError

    def activate(self, stack: ExitStack) -> None:
        raise NotImplementedError

    def reconfigure(self) -> None:
        """A parameter has changed."""

    def start(self) -> None:
        if self._autostart and not (
            self.trigger_configure() == SUCCESS and self.trigger_activate() == SUCCESS
        ):
            raise IpsError(self.failure)

    def on_configure(self, state: Any) -> Any:
        return self._enter("inactive", self.configure, self._while_configured)

    def on_activate(self, state: Any) -> Any:
        return self._enter("active", self._activate_and_bond, self._while_active)

    def on_deactivate(self, state: Any) -> Any:
        self._while_active.close()
        self.phase = "inactive"
        return SUCCESS

    def on_cleanup(self, state: Any) -> Any:
        return self._release("unconfigured")

    def on_shutdown(self, state: Any) -> Any:
        return self._release("shut down")

    def on_error(self, state: Any) -> Any:
        self.failure = f"a transition from {state.label} failed"
        return self._release("unconfigured")

    def destroy_node(self) -> None:
        self._while_active.close()
        self._while_configured.close()
        super().destroy_node()

    @property
    def _autostart(self) -> bool:
        return bool(self.get_parameter("autostart").value)

    def _activate_and_bond(self, stack: ExitStack) -> None:
        self.activate(stack)
        if not self._autostart:
            stack.enter_context(bonded(self))

    def _enter(self, phase: str, work: Callable[[ExitStack], None], stack: ExitStack) -> Any:
        self.failure = ""
        try:
            work(stack)
        except Exception as fault:  # rclpy would swallow it without a word.
            stack.close()
            self.failure = str(fault) or repr(fault)
            if not isinstance(fault, IpsError):
                logging.getLogger(__name__).exception("could not become %s", phase)
            elif not self._autostart:
                self.get_logger().error(self.failure)
            return FAILURE
        self.phase, self.settings.frozen = phase, True
        return SUCCESS

    def _release(self, phase: str) -> Any:
        self._while_active.close()
        self._while_configured.close()
        self.phase, self.settings.frozen = phase, False
        return SUCCESS

    def _refuse_impossible_transitions(self) -> None:
        """rclpy raises on one and never replies, which would leave the caller waiting."""
        service = next(each for each in self.services if each.srv_type is ChangeState)
        change_state = service.callback

        def answer(request: Any, response: Any) -> Any:
            try:
                return change_state(request, response)
            except RuntimeError:
                hint = "; a lifecycle manager needs autostart: false" * self._autostart
                self.get_logger().warning(f"no such transition from this state{hint}")
                return response

        service.callback = answer
