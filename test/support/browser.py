"""Headless Chromium: to drive a page, or to run JavaScript in one."""

import html
import json
import os
import re
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    *(["--no-sandbox"] if os.geteuid() == 0 else []),  # it will not start as root otherwise
]
PROBE = """<script>
const errors = [];
addEventListener("error", (event) => errors.push(event.message ?? "failed to load"), true);
addEventListener("securitypolicyviolation", (event) => errors.push(event.blockedURI));
addEventListener("load", () => {
  const result = (() => { SCRIPT })();
  document.body.textContent = JSON.stringify({ errors, result });
});
</script></head>"""

PHONE = {"viewport": {"width": 390, "height": 750}, "has_touch": True, "is_mobile": True}
DESKTOP = {"viewport": {"width": 1280, "height": 760}}

# In CI a missing browser is a failure.
needs_chromium = pytest.mark.skipif(
    not (CHROMIUM or os.environ.get("CI")), reason="Chromium is not installed"
)


@contextmanager
def browser():
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        try:
            yield chromium
        finally:
            chromium.close()


def run_in_page(page, script):
    """What the script returns once the page has loaded, which it must do without an error."""
    probed = page.with_name("probed.html")
    text = page.read_text("utf-8").replace("</head>", PROBE.replace("SCRIPT", script))
    probed.write_text(text, "utf-8")
    profile = f"--user-data-dir={page.parent / 'profile'}"
    command = [CHROMIUM, *FLAGS, "--window-size=1200,900", profile, "--dump-dom", probed.as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    outcome = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.S)[1]))
    assert outcome["errors"] == []
    return outcome["result"]
