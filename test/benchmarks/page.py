"""How long a pose takes from its publication to the live page's canvas, in headless Chromium."""

import argparse
import itertools
import math
import os
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil
from rclpy.node import Node

from ips_fusion.estimates import Estimate
from ips_fusion.ros.io.endpoints import Endpoints
from ips_fusion.ros.io.outputs import Outputs
from ips_fusion.settings import Settings
from support.browser import DESKTOP, browser
from support.graph import open_graph
from support.web import serving

TARGET = 0.15  # s
WARM_UP = 8.0  # s, in which trails grow to their full length
# A task that is queued while the page draws runs once the browser has painted that frame.
NOTE_PAINTS = """async () => {
  const [{ drawing }, { state }] = await Promise.all([import("./map.js"), import("./state.js")]);
  const [clear, { port1, port2 }] = [drawing.clear.bind(drawing), new MessageChannel()];
  window.paints = [];
  port1.onmessage = ({ data }) => paints.push([Date.now() / 1000, ...data]);
  drawing.clear = () => {
    port2.postMessage(state.tags.map(({ t }) => t));
    clear();
  };
}"""


def publish(count, stamps, stop):
    """Tags that walk round the demo site. Each pose is stamped as it is published."""
    node, period = Node("fleet"), 1 / Settings().rate
    tags = [Outputs(Endpoints(node, f"/tag{n}"), "map", "odom", "base") for n in range(count)]
    began = time.time()
    for turn in itertools.count():
        if stop.wait(began + turn * period / count - time.time()):
            return
        number, t = turn % count, time.time()
        angle, radius = 0.2 * t + 2.4 * number, 0.3 + 0.6 * number / count
        x, y = 10 + 9 * radius * math.cos(angle), 6 + 5 * radius * math.sin(angle)
        row = Estimate(
            t, x, y, angle + 1.57, 0.3, 0.05, 0.2, 0.05, floor="ground", state="tracking"
        )
        tags[number].publish(row, informed=True)
        stamps[number].append(t)


def delays(stamps, paints, start, end):
    """Of every pose. One that was skipped waits until a newer one of its tag is drawn."""
    painted, *shown = np.array(paints).T
    for published, drawn in zip(map(np.array, stamps), shown, strict=True):
        due = published[(start < published) & (published < end)]
        yield from np.append(painted, np.inf)[np.searchsorted(drawn, due - 1e-5)] - due


def measure(count, seconds):
    stamps, stop = [[] for _ in range(count)], threading.Event()
    with (
        tempfile.TemporaryDirectory() as folder,
        open_graph(Path(folder)) as graph,
        serving(Path(folder, "server.log")) as server,
        browser() as chromium,
    ):
        (sender := threading.Thread(target=publish, args=(count, stamps, stop))).start()
        try:
            page = chromium.new_page(**DESKTOP)
            page.goto(server.link)
            graph.until(lambda: page.locator("#tags .tracking").count() == count)
            time.sleep(WARM_UP)
            page.evaluate(NOTE_PAINTS)
            process, start = psutil.Process(server.process.pid), time.time()
            process.cpu_percent()
            time.sleep(seconds + 1)
            cpu, paints = process.cpu_percent(), page.evaluate("paints")
        finally:
            stop.set()
            sender.join()
    return list(delays(stamps, paints, start, start + seconds)), len(paints) / (seconds + 1), cpu


def main():
    parser = argparse.ArgumentParser(prog="./ips bench page", description=__doc__)
    parser.add_argument("--tags", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=20)
    options = parser.parse_args()
    load = os.getloadavg()[0]
    found, rate, cpu = measure(options.tags, options.seconds)
    median, high, worst = np.percentile(found, (50, 99, 100), method="higher")
    verdict = "met" if high <= TARGET else "MISSED"
    print(
        f"{options.tags} simulated tags, {len(found)} poses; load {load:.1f} before the run\n"
        f"Publication to paint: median {1e3 * median:.0f} ms, 99th percentile {1e3 * high:.0f} ms,"
        f" worst {1e3 * worst:.0f} ms\n"
        f"{rate:.0f} frames a second; the server used {cpu:.0f} % of a core\n"
        f"Target, {1e3 * TARGET:.0f} ms at the 99th percentile: {verdict}"
    )


if __name__ == "__main__":
    main()
