"""What a folder, an archive or a workbook holds, and `PATH#PART` to choose among that."""

from pathlib import Path

from ips_fusion.declarations import unknown
from ips_fusion.errors import IpsError
from ips_fusion.files.archives import Member, Source, archive_members, is_archive, is_hidden
from ips_fusion.files.workbooks import is_workbook, read_sheets


def split_part(path: Path) -> tuple[Path, str]:
    """`book.xlsx#Sheet2` as a file and a part, unless a file has that whole name."""
    name, mark, part = str(path).rpartition("#")
    return (Path(name), part) if mark and name and not path.exists() else (path, "")


def contents(path: Path) -> list[Source]:
    """A folder's or an archive's files, or a workbook's sheets; or else the file itself."""
    if path.is_dir():
        return [file for file in sorted(path.iterdir()) if not is_hidden(file.name)]
    whole, part = split_part(path)
    if not is_archive(whole):
        return [path]
    members = read_sheets(whole) if is_workbook(whole) else archive_members(whole)
    chosen: list[Source] = [each for each in members if not part or is_named(each, part)]
    if part and not chosen:
        raise IpsError(f"{whole}: {unknown('part', part, (str(each.inner) for each in members))}")
    return chosen


def is_named(member: Member, part: str) -> bool:
    """Whether `part` names the member, or a folder that holds it."""
    return f"/{part.strip('/')}/".casefold() in f"/{member.inner}/".casefold()
