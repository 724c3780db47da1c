"""What the page can ask of the server. Each handler takes and gives JSON."""

from __future__ import annotations

import asyncio
import secrets
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from aiohttp import web

from ips_fusion.errors import IpsError
from ips_fusion.reports.replay import floor_drawing
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.site.model import Floor, FloorPlan
from ips_fusion.site.plan_files import plan_from_rectangle
from ips_fusion.site.storage import site_yaml
from ips_fusion.web import fields
from ips_fusion.web.fields import Json
from ips_fusion.web.floors import describe_floors, save_edits
from ips_fusion.web.surveying import Survey
from ips_fusion.web.uploads import read_upload
from ips_fusion.web.walks import Walks

if TYPE_CHECKING:
    from ips_fusion.web.graph import Graph
    from ips_fusion.web.recording import WalkRecording

MOST_PLANS = 4  # that are loaded, but not yet saved


class Api:
    """Without ROS there is no `graph`, and `offline` says why."""

    def __init__(self, site: Path, recordings: Path, graph: Graph | None, offline: str) -> None:
        self._site, self._recordings = site, recordings
        self.graph, self._offline = graph, offline
        self._bundled = site_yaml(site).resolve() == site_yaml(DEMO_SITE).resolve()
        self._plans: dict[str, FloorPlan] = {}
        self._recording: WalkRecording | None = None
        self._survey: Survey | None = None
        self._recording_fault = ""
        self._restarting = asyncio.Lock()
        self._changes = secrets.randbits(32)  # so that a page notices a new server too

    def state(self) -> Json:
        """A page reads the site again when `revision` changes, whoever changed it."""
        saved = 0.0
        with suppress(OSError):
            saved = site_yaml(self._site).stat().st_mtime
        return {
            "savedAt": saved,
            "revision": f"{self._changes} {saved}",
            "recording": self._recording and self._recording.describe(),
            "recordingFault": self._recording_fault,
            "survey": self._survey and self._survey.state,
        }

    async def close(self) -> None:
        """Keeps the walk that is being recorded, and gives up the survey."""
        await self.stop_recording({})
        await self.cancel_survey({})

    async def site(self) -> Json:
        floors = await asyncio.to_thread(describe_floors, self._site)
        return {
            "name": site_yaml(self._site).resolve().parent.name,
            "floors": [
                each | Walks(self._recordings, each["name"]).describe(each["basis"])
                for each in floors
            ],
            "offline": self._offline,
            "readOnly": self._bundled,
        }

    async def set_pose(self, given: Json) -> Json:
        x, y = fields.numbers(given.get("place"), "the place", 2)
        yaw = None if given.get("yaw") is None else fields.number(given["yaw"], "the yaw")
        self._live().tag(given.get("tag")).set_pose(x, y, yaw)
        return {}

    async def restart_tracker(self, given: Json) -> Json:
        tag = self._live().tag(given.get("tag"))
        from ips_fusion.web.restarting import restart_tracker

        async with self._restarting:
            await asyncio.to_thread(restart_tracker, tag.namespace)
        return {}

    async def upload(self, request: web.Request) -> Json:
        self._check_writable()
        plan, preview, warnings = await read_upload(request, site_yaml(self._site).parent)
        return {"plan": plan and await self._offer(plan), "picture": preview, "warnings": warnings}

    async def empty_room(self, given: Json) -> Json:
        size = fields.numbers(given.get("size"), "the room's size", 2)
        return {"plan": await self._offer(plan_from_rectangle(*size))}

    async def save(self, given: Json) -> Json:
        self._check_writable()
        plan = self._plans.get(str(given.get("plan")))
        if given.get("plan") and not plan:
            raise IpsError("the server no longer has that plan: load it again")
        return {"warnings": await asyncio.to_thread(save_edits, self._site, given, plan)}

    async def start_recording(self, given: Json) -> Json:
        self._check_writable()
        tag, floor = (
            self._live().tag(given.get("tag")),
            fields.text(given.get("floor"), "the floor"),
        )
        if self._recording:
            raise IpsError("a walk is being recorded already")
        from ips_fusion.web.recording import WalkRecording

        self._recording = WalkRecording(tag, floor, Walks(self._recordings, floor).new_path())
        self._recording_fault = ""
        self._recording.task.add_done_callback(self._recorded)
        return {}

    async def stop_recording(self, _: Json) -> Json:
        if self._recording:
            self._recording.stop()
            await asyncio.wait([self._recording.task])
        return {}

    async def mark(self, given: Json) -> Json:
        x, y = fields.numbers(given.get("place"), "the place", 2)
        self._walk().mark(self._live().time(), x, y)
        return {}

    async def undo_mark(self, _: Json) -> Json:
        self._walk().undo()
        return {}

    async def start_survey(self, given: Json) -> Json:
        self._check_writable()
        if self._recording or (self._survey and self._survey.state["running"]):
            raise IpsError("a recording or a survey is under way: let it end first")
        floor = fields.text(given.get("floor"), "the floor")
        walks = Walks(self._recordings, floor).chosen(fields.items(given.get("walks"), "the walks"))
        self._survey = Survey(self._site, self._recordings, floor, walks)
        self._survey.task.add_done_callback(self._changed)
        return {}

    async def cancel_survey(self, _: Json) -> Json:
        if survey := self._survey:
            self._survey = None
            survey.task.cancel()
            await asyncio.wait([survey.task])
        return {}

    async def _offer(self, plan: FloorPlan) -> Json:
        """A save can then name the plan by its `id`."""
        name = secrets.token_hex(8)
        self._plans = dict([*self._plans.items(), (name, plan)][-MOST_PLANS:])
        drawing = await asyncio.to_thread(floor_drawing, Floor("", plan))
        return {"id": name, **drawing["plan"]}

    def _recorded(self, task: asyncio.Task[None]) -> None:
        self._recording, self._recording_fault = None, str(task.exception() or "")
        self._changed(task)

    def _changed(self, _: object) -> None:
        self._changes += 1

    def _live(self) -> Graph:
        if not self.graph:
            raise IpsError(self._offline)
        return self.graph

    def _walk(self) -> WalkRecording:
        if not self._recording:
            raise IpsError("no walk is being recorded")
        return self._recording

    def _check_writable(self) -> None:
        if self._bundled:
            raise IpsError("the bundled demo site cannot be changed: run `ips web --site my-site`")
