"""Carry the pose over a lifecycle reset, in memory, and over a restart, in a file."""

import json
import logging
import os
import time
from dataclasses import asdict
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.estimates import Start
from ips_fusion.files.atomic import replacing
from ips_fusion.ros.nodes.live_tracker import LiveTracker
from ips_fusion.ros.runtime.node_settings import NodeSettings


class LastPose:
    """A pose holds only for the site that it was found in. None stands for one that was lost."""

    def __init__(self, node_name: str) -> None:
        self.warnings: list[str] = []
        self._file_name = f"{node_name.strip('/').replace('/', '.')}.json"
        self._kept: tuple[object, Start | None] | None = None
        self._saved_at = time.monotonic()

    def restore(self, live: LiveTracker, settings: NodeSettings) -> None:
        if settings.always_reset_initial_pose:
            return
        try:
            if self._kept and self._kept[0] == (_site(settings), settings.start):
                live.restart(self._kept[1])
            elif settings.initialize_at_saved_pose and not settings.set_initial_pose:
                live.restart(self._read(settings))
        except IpsError as fault:
            logging.getLogger(__name__).warning("the last pose is not used: %s", fault)

    def keep(self, live: LiveTracker, settings: NodeSettings) -> None:
        """The tracker is about to end."""
        self._kept = (_site(settings), settings.start), live.resume_from
        self._save(live, settings)

    def save_if_due(self, live: LiveTracker, settings: NodeSettings) -> None:
        if (time.monotonic() - self._saved_at) * settings.save_pose_rate >= 1:
            self._saved_at = time.monotonic()
            self._save(live, settings)

    def _save(self, live: LiveTracker, settings: NodeSettings) -> None:
        if not (settings.initialize_at_saved_pose and live.tracker.estimate):
            return
        start = live.resume_from
        content = {"site": _site(settings), "pose": start and asdict(start)}
        try:
            with replacing(self._path(settings)) as draft:
                draft.write_text(json.dumps(content) + "\n")
            self.warnings = []
        except (IpsError, OSError) as fault:
            self.warnings = [f"the pose is not being saved: {fault}"]

    def _read(self, settings: NodeSettings) -> Start | None:
        path = self._path(settings)
        try:
            content = json.loads(path.read_bytes())
            if content["site"] != _site(settings):
                raise IpsError(f"{path}: it was saved in another site")
            if (pose := content["pose"]) is None:
                return None
            floor, yaw = pose["floor"], pose["yaw"]
            x, y, sigma, yaw_sigma = (float(pose[key]) for key in ("x", "y", "sigma", "yaw_sigma"))
            return Start(x, y, yaw and float(yaw), sigma, yaw_sigma, floor and str(floor))
        except FileNotFoundError:
            return None
        except OSError as fault:
            raise IpsError(f"{path}: {fault.strerror}") from None
        except (ValueError, KeyError, TypeError):
            raise IpsError(f"{path}: this node did not write it") from None

    def _path(self, settings: NodeSettings) -> Path:
        usual = Path(os.environ.get("ROS_HOME") or "~/.ros", "ips", self._file_name)
        return Path(settings.saved_pose_filepath or usual).expanduser()


def _site(settings: NodeSettings) -> list[str]:
    return [settings.site, settings.map, settings.beacons]
