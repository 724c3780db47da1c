"""Output that appears whole or not at all."""

import errno
import os
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ips_fusion.errors import IpsError

_DRAFT = ".ips-draft-"
_OLD = ".ips-old"
_open_drafts: dict[Path, int] = {}  # with the process that writes each, since workers are forked
_FULL = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "the disk quota is used up",
    errno.EFBIG: "the file is too large for the disk",
}


@contextmanager
def writing(place: Path | str, remark: str = "") -> Iterator[None]:
    """Say where a disk is full: the system's error for a failed write names no file."""
    try:
        yield
    except OSError as fault:
        if fault.errno not in _FULL and not (fault.errno == errno.EIO and fault.filename):
            raise
        cause = _FULL.get(fault.errno, f"{fault.strerror}; is the disk full?")
        raise IpsError(f"{place}: {cause}{remark}") from None


@contextmanager
def replacing(path: Path | str) -> Iterator[Path]:
    """Yield a path of the same name, not yet made. The file or folder put there becomes `path`."""
    target = Path(path).resolve()
    if target.exists() and not (target.is_file() or target.is_dir()):
        raise IpsError(f"{path}: output must go to a file, not a pipe or device")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned_drafts(target.parent)
        scratch = Path(tempfile.mkdtemp(prefix=_DRAFT, dir=target.parent))
    except OSError as fault:
        raise IpsError(f"{path}: cannot write there: {fault.strerror}") from None
    _open_drafts[scratch] = os.getpid()
    try:
        with exclusive(scratch), writing(path):
            draft = scratch / target.name
            yield draft
            _flush(draft)
            _swap(draft, target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        del _open_drafts[scratch]


def remove_open_drafts() -> None:
    """For a process that is about to be ended by a signal."""
    for scratch, writer in list(_open_drafts.items()):
        if writer == os.getpid():
            _remove_draft(scratch)


def check_replaceable(path: Path, own_names: Collection[str]) -> None:
    """Refuse to replace a folder that holds anything but an earlier output of the same kind."""
    for file in sorted(path.iterdir()) if path.is_dir() else ():
        if file.name not in own_names or not file.is_file():
            raise IpsError(f"{path}: holds {file.name}, which would be lost; choose another folder")


@contextmanager
def exclusive(folder: Path, *, wait: bool = True) -> Iterator[None]:
    """Wait until no other process is changing this folder. A killed holder lets go."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        yield
    finally:
        os.close(descriptor)


def _remove_abandoned_drafts(folder: Path) -> None:
    """Those of writers that were killed. A living writer locks its own before it writes."""
    for scratch in folder.glob(f"{_DRAFT}*") if sys.platform != "win32" else ():
        with suppress(OSError):
            if any(scratch.iterdir()):
                with exclusive(scratch, wait=False):
                    _remove_draft(scratch)


def _remove_draft(scratch: Path) -> None:
    if not (scratch / _OLD).exists():  # A swap that was cut short has the only copy there.
        shutil.rmtree(scratch, ignore_errors=True)


def _flush(draft: Path) -> None:
    """Without this, a power cut can leave the new name on an empty file."""
    for file in (draft, *draft.rglob("*")):
        if file.is_file():
            with file.open("rb+") as stream:
                os.fsync(stream.fileno())


def _swap(draft: Path, target: Path) -> None:
    if target.exists() and target.is_dir() != draft.is_dir():
        kind = "folder" if target.is_dir() else "file"
        raise IpsError(f"{target}: a {kind} of that name is in the way")
    if not target.is_dir():
        draft.replace(target)
        return
    old = target.rename(draft.with_name(_OLD))
    try:
        draft.rename(target)
    except BaseException:
        old.rename(target)
        raise
