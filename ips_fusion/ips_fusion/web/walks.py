"""The folder of recordings. Each floor has one inside it, with its walks and their coverage."""

import hashlib
import json
import re
import time
from itertools import count
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.files.atomic import replacing
from ips_fusion.web import fields
from ips_fusion.web.fields import Json

COVERAGE = "coverage.json"


class Walks:
    """No path here is ever made from a name that a page sends."""

    def __init__(self, recordings: Path, floor: str) -> None:
        plain = re.sub(r"[^a-z0-9_-]", "_", floor.lower())[:40]
        digest = hashlib.sha256(floor.encode(errors="replace")).hexdigest()[:8]
        self.folder = recordings / (plain if plain == floor else f"{plain}-{digest}")

    def paths(self) -> dict[str, Path]:
        """By name. Recordings of any format that were copied in count too."""
        found = sorted(self.folder.iterdir()) if self.folder.is_dir() else []
        return {path.name: path for path in found if path.name[0] != "." and path.name != COVERAGE}

    def chosen(self, names: list[object]) -> list[Path]:
        paths = self.paths()
        if not names or not all(isinstance(name, str) and name in paths for name in names):
            raise IpsError("choose one or more of this floor's walks")
        return [path for name, path in paths.items() if name in names]

    def new_path(self) -> Path:
        paths = (self.folder / f"walk-{n:02}.mcap" for n in count(len(self.paths()) + 1))
        return next(path for path in paths if not path.exists())

    def keep_coverage(self, coverage: Json, basis: list[str]) -> None:
        with replacing(self.folder / COVERAGE) as draft:
            draft.write_text(json.dumps(coverage | {"basis": basis}), encoding="utf-8")

    def describe(self, basis: list[str]) -> Json:
        """The coverage is left out once the floor has another plan, or another survey."""
        try:
            kept = fields.parsed((self.folder / COVERAGE).read_bytes(), COVERAGE)
        except (OSError, IpsError):
            kept = {}
        walks = [
            {
                "name": name,
                "made": time.strftime("%d %b %H:%M", time.localtime(path.lstat().st_mtime)),
            }
            for name, path in self.paths().items()
        ]
        return {"walks": walks, "coverage": kept if kept.get("basis") == basis else None}
