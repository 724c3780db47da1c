"""Run a survey in a process of its own, so that the live view goes on meanwhile.

That process reads its job, and tells its progress, as lines of JSON.
"""

import asyncio
import json
import sys
from contextlib import suppress
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.files.progress import told_to
from ips_fusion.recordings.formats import open_recording
from ips_fusion.web.coverage import describe_coverage
from ips_fusion.web.fields import Json
from ips_fusion.web.floors import read_floor, survey_basis, survey_unless_changed
from ips_fusion.web.walks import Walks
from ips_fusion.web.warnings_log import logged_warnings


class Survey:
    """`state` is what the page shows of it."""

    def __init__(self, site: Path, recordings: Path, floor: str, walks: list[Path]) -> None:
        self.state: Json = {"floor": floor, "running": True, "stage": "Starting", "share": None}
        job = [str(site), str(recordings), floor, list(map(str, walks))]
        self.task = asyncio.create_task(self._run(json.dumps(job)))

    async def _run(self, job: str) -> None:
        pipe = asyncio.subprocess.PIPE
        process = await asyncio.create_subprocess_exec(
            sys.executable, "-m", __name__, stdin=pipe, stdout=pipe, start_new_session=True
        )
        assert process.stdin and process.stdout
        try:
            process.stdin.write(job.encode())
            process.stdin.close()
            async for line in process.stdout:
                self.state.update(json.loads(line))
            if await process.wait():
                self.state["error"] = "the survey failed: the terminal of `ips web` says why"
        finally:
            with suppress(ProcessLookupError):
                process.kill()  # the site is replaced in one step, so it is whole
            await process.wait()
            self.state["running"] = False


def _tell(**news: object) -> None:
    print(json.dumps(news), flush=True)


def _survey(site: str, recordings: str, name: str, walks: list[str]) -> None:
    try:
        floor, version = read_floor(Path(site), name)
        with (
            told_to(lambda stage, share: _tell(stage=stage, share=share)),
            logged_warnings() as warnings,
        ):
            opened = [open_recording(path).on_floor(name) for path in walks]
            findings = survey_unless_changed(Path(site), floor, version, opened)
        coverage = describe_coverage(findings) | {"warnings": warnings}
        Walks(Path(recordings), name).keep_coverage(coverage, survey_basis(Path(site), name))
    except (IpsError, OSError) as fault:
        _tell(error=str(fault))


if __name__ == "__main__":
    _survey(*json.load(sys.stdin))
