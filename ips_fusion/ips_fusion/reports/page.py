"""One HTML file that needs nothing else. All text is escaped here."""

import base64
import json
import re
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.files.atomic import replacing

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_IMPORT = re.compile(r'^import .* from "\./(.+)";$', re.MULTILINE)


def wants_png(path: Path) -> bool:
    if path.suffix.lower() not in (".html", ".htm", ".png"):
        raise IpsError(f"{path}: a report's name must end in .html or .png")
    return path.suffix.lower() == ".png"


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def write_page(path: Path, title: str, parts: Iterable[str]) -> None:
    page = f"""<!DOCTYPE html>
<html lang="en-GB">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<style>{_asset("report.css")}</style>
</head>
<body><main>
<h1>{escape(title)}</h1>
{"".join(parts)}
</main></body>
</html>
"""
    write_bytes(path, page.encode(errors="replace"))


def section(heading: str, explanation: str, *parts: str) -> str:
    return f"<section><h2>{escape(heading)}</h2>{note(explanation)}{''.join(parts)}</section>\n"


def note(text: str, kind: str = "note") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'


def tiles(figures: Iterable[tuple[str, str]]) -> str:
    """Headline figures, each under its label."""
    items = (
        f"<div><dt>{escape(label)}</dt><dd>{escape(text)}</dd></div>" for label, text in figures
    )
    return f'<dl class="tiles">{"".join(items)}</dl>'


def table(
    rows: Sequence[Sequence[str]], caption: str = "", shades: Sequence[Sequence[float]] = ()
) -> str:
    """The first row and column are headings. `shades`, from 0 to 1, tint the other cells."""
    header, *body = rows
    lines = ["".join(f'<th scope="col">{escape(text)}</th>' for text in header)]
    for number, (name, *texts) in enumerate(body):
        tints = shades[number] if shades else [0.0] * len(texts)
        lines.append(f'<th scope="row">{escape(name)}</th>{"".join(map(_cell, texts, tints))}')
    heading = f"<caption>{escape(caption)}</caption>" if caption else ""
    content = "".join(f"<tr>{line}</tr>" for line in lines)
    return f'<div class="scroll"><table>{heading}{content}</table></div>'


def data_uri(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def image(png: bytes, description: str) -> str:
    return f'<img src="{data_uri(png)}" alt="{escape(description)}">'


def gallery(figures: Iterable[tuple[str, bytes]]) -> str:
    """Small images, each under its caption."""
    items = (
        f"<figure><figcaption>{escape(caption)}</figcaption>{image(png, caption)}</figure>"
        for caption, png in figures
    )
    return f'<div class="gallery">{"".join(items)}</div>'


def widget(name: str, data: object) -> str:
    """The markup and script of that name among the assets, and the data that the script reads."""
    # Without "<", no name in the data can end the element that holds it.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    # One file cannot import another, so each module goes in the place of its import.
    script = _IMPORT.sub(lambda found: _asset(found[1]), _asset(f"{name}.js"))
    return (
        f'{_asset(f"{name}.html")}<script type="application/json" id="{name}-data">{text}</script>'
        f'<script type="module">{script}</script>'
    )


def _cell(text: str, shade: float) -> str:
    tint = f' style="--shade:{shade:.2f}"' if shade else ""
    return f"<td{tint}>{escape(text)}</td>"


def _asset(name: str) -> str:
    return (files("ips_fusion.reports") / "assets" / name).read_text(encoding="utf-8")
