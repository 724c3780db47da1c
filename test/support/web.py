"""`ips web` as a process on loopback, and a plain client for it."""

import http.client
import json
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import quote, urlsplit

from ips_fusion.recordings.formats import write_recording
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.simulation.scenario import simulate
from ips_fusion.site.storage import load_site

PATIENCE = 90.0  # s; only a failing test waits this long
IPS = "from ips_fusion.cli.main import main; main()"
WITHOUT_ROS = "import sys; sys.modules['rclpy'] = None; "


def until(condition):
    end = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.05)
    return result


def short_walk(path, duration=8):
    walk = simulate(load_site(DEMO_SITE).floor(), duration=duration, imu="none")
    write_recording(path, walk.measurements, walk.truth)
    return path


class Server:
    def __init__(self, process, log):
        self.process, self._log = process, log
        until(lambda: "Ctrl-C" in self.output or process.poll() is not None)
        assert process.poll() is None, self.output
        self.link = re.search(r"http://\S+", self.output)[0]
        self.address = urlsplit(self.link)

    @property
    def output(self):
        return self._log.read_text()

    def request(self, path, body=None, **headers):
        """Status and text. A path is sent as it is, after the link's unless it starts with /."""
        connection = http.client.HTTPConnection(self.address.netloc, timeout=PATIENCE)
        body = json.dumps(body) if isinstance(body, dict) else body
        connection.request(
            "GET" if body is None else "POST",
            path if path.startswith("/") else self.address.path + path,
            body,
            {name.replace("_", "-"): value for name, value in headers.items()},
        )
        response = connection.getresponse()
        self.headers, text = response.headers, response.read().decode()
        connection.close()
        return response.status, text

    def ask(self, path, body=None):
        status, text = self.request(f"api/{path}", body)
        assert status == 200, text
        return json.loads(text)

    def upload(self, files, **options):
        """`files` holds contents by name."""
        head = '--=\r\nContent-Disposition: form-data; name="file"; filename="{}"\r\n\r\n'
        parts = (head.format(name).encode() + content + b"\r\n" for name, content in files.items())
        path, kind = f"api/upload?options={quote(json.dumps(options))}", "multipart/form-data"
        body = b"".join(parts) + b"--=--\r\n"
        return self.request(path, body, Content_Type=f'{kind}; boundary="="')

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(PATIENCE)


@contextmanager
def serving(log, *arguments, ros=True, verb=("web",), before=""):
    """`before` is Python to run first."""
    code = ("" if ros else WITHOUT_ROS) + before + IPS
    command = [sys.executable, "-c", code, *verb, "--port", "0", *map(str, arguments)]
    with (
        log.open("wb") as output,
        subprocess.Popen(command, stdout=output, stderr=output) as process,
    ):
        try:
            yield (server := Server(process, log))
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            finally:
                process.kill()
    assert "Traceback" not in server.output, server.output
