"""A site on disk: `site.yaml`, and the files that it names.

Saved files are named after their content, and `site.yaml` is replaced last. So it names only whole
files at every instant, and a survey that is killed leaves the old site as it was.
"""

import hashlib
import logging
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from ips_fusion.declarations import unknown
from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.atomic import exclusive, replacing
from ips_fusion.files.text import legible, read_text
from ips_fusion.files.yaml_files import Entry, read_yaml
from ips_fusion.site import site_file
from ips_fusion.site.learned_files import learned_bytes
from ips_fusion.site.map_server import plan_image, plan_yaml
from ips_fusion.site.model import Floor, Site

_STORE = "floors"
_QUOTED = re.compile(r"'[^'\n]*'|\"[^\"\n]*\"")
_STORED_NAME = re.compile(r"[A-Za-z0-9_]+-[0-9a-f]{12}\.(yaml|png|npz)")


def site_yaml(site_path: Path | str) -> Path:
    """The site's YAML file, given that or its folder. It need not exist yet."""
    path = Path(site_path)
    is_yaml = path.is_file() or (path.suffix.lower() in (".yaml", ".yml") and not path.is_dir())
    return path if is_yaml else path / "site.yaml"


def load_site(path: Path | str) -> Site:
    """Read a site from its folder or its YAML file."""
    floors: list[Floor] = []
    for entry in _entries(path).values():
        floors.append(site_file.read_floor(entry))
        cells = sum(floor.plan.occupancy.size for floor in floors if floor.plan)
        limits.check_count(entry.place, cells, limits.SITE_MAP_CELLS, "map cells in one site")
    return Site(tuple(floors))


def plan_file(site_path: Path | str, floor_name: str | None = None) -> Path:
    """The map_server YAML of the floor of that name, or of the first, for Nav2 to serve."""
    entries = _entries(site_path)
    name = floor_name or next(iter(entries))
    if name not in entries:
        raise IpsError(f"{site_path}: {unknown('floor', name, entries)}")
    plan = entries[name].fields().get("map")
    if plan is None or plan.file().suffix.lower() not in (".yaml", ".yml"):
        entries[name].refuse(f"floor {name!r} has no map_server map; `ips survey --map` adds one")
    return plan.file()


def save_floor(
    site_path: Path | str,
    floor: Floor,
    approve: Callable[[], None] = lambda: None,
    keep: bool = False,
) -> None:
    """Make the site, or add or replace one floor of it. The others stay as they were typed.

    `approve` is called once no other save can come between, and may raise to stop this one.
    With `keep`, `restore_previous` can bring back the site as it was.
    """
    path = site_yaml(site_path)
    name = legible(floor.name, path).strip()
    path.parent.mkdir(parents=True, exist_ok=True)
    with exclusive(path.parent):
        approve()
        before = site_file.floor_entries(path) if path.exists() else {}
        nodes = {key: entry.node for key, entry in before.items()}
        nodes[name] = site_file.floor_node(floor, _store_floor(path.parent, floor))
        replaced = _stored_files(before.values()) | _files_of(_previous(path))
        with replacing(path) as draft:
            draft.write_text(site_file.site_text(list(nodes.values())), encoding="utf-8")
            _check_readable(draft, name, path)
            _keep_comments(path)
            if keep and before:
                _write(_previous(path), path.read_bytes())
        for file in replaced - _files_of(path) - _files_of(_previous(path)):
            file.unlink(missing_ok=True)


def restore_previous(site_path: Path | str) -> None:
    """Swap the site with the one that was last kept, so that this too can be undone."""
    path, previous = site_yaml(site_path), _previous(site_yaml(site_path))
    if not (path.exists() and previous.exists()):
        raise IpsError(f"{site_path}: there is no earlier site; `ips survey --add` keeps one")
    with exclusive(path.parent):
        load_site(previous)
        with replacing(previous) as draft:
            draft.write_bytes(path.read_bytes())
            _write(path, previous.read_bytes())


def _previous(path: Path) -> Path:
    return path.with_suffix(".previous" + path.suffix)


def _files_of(path: Path) -> set[Path]:
    return _stored_files(site_file.floor_entries(path).values()) if path.exists() else set()


def _entries(site_path: Path | str) -> dict[str, Entry]:
    path = site_yaml(site_path)
    if not path.exists():
        raise IpsError(f"{site_path}: no site is there; `ips survey --out` makes one")
    return site_file.floor_entries(path)


def _check_readable(draft: Path, name: str, path: Path) -> None:
    """A floor that is past a limit or holds a NaN must not make the whole site unreadable."""
    try:
        site_file.read_inline(site_file.floor_entries(draft)[name])
    except IpsError as fault:
        raise IpsError(f"{path} is unchanged: {str(fault).partition(': ')[2]}") from None


def _store_floor(folder: Path, floor: Floor) -> dict[str, str]:
    stem = re.sub(r"[^A-Za-z0-9]+", "_", floor.name).strip("_")[:40] or "floor"

    def store(content: bytes, suffix: str) -> str:
        name = f"{stem}-{hashlib.sha256(content).hexdigest()[:12]}{suffix}"
        _write(folder / _STORE / name, content)
        return name

    names = {}
    if floor.plan is not None:
        image_name = store(plan_image(floor.plan), ".png")
        names["map"] = store(plan_yaml(floor.plan, image_name), ".yaml")
    if floor.learned:
        names["learned"] = store(learned_bytes(floor.learned), ".npz")
    return {key: f"{_STORE}/{name}" for key, name in names.items()}


def _write(path: Path, content: bytes) -> None:
    if path.is_symlink():  # in a stranger's site, it could lead anywhere
        path.unlink()
    with replacing(path) as draft:
        draft.write_bytes(content)


def _stored_files(entries: Iterable[Entry]) -> set[Path]:
    """The files that these floors use and that saving made. The user's own are never among them."""
    files = set()
    for entry in entries:
        fields, used = entry.fields(), []
        with suppress(IpsError):
            used += [fields["learned"].file()] if "learned" in fields else []
        with suppress(IpsError, KeyError):
            used.append(fields["map"].file())
            used.append(read_yaml(used[-1]).fields()["image"].file())
        store = entry.path.parent.resolve() / _STORE
        resolved = (file.resolve() for file in used)
        files |= {f for f in resolved if f.parent == store and _STORED_NAME.fullmatch(f.name)}
    return files


def _keep_comments(path: Path) -> None:
    """Writing YAML drops its comments, so a file that has any is kept beside the new one."""
    text = read_text(path, limits.YAML_BYTES) if path.exists() else ""
    if re.search(r"(^|\s)#", _QUOTED.sub("", text.removeprefix(site_file.HEADING))):
        backup = path.with_name(path.name + ".bak")
        _write(backup, path.read_bytes())
        logging.getLogger(__name__).warning("the comments in %s are kept in %s", path, backup.name)
