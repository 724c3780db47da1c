// The plan under the finger, the mouse or the keys: pan, zoom, tap and drag.
import { byId } from "./dom.js";
import { Drawing } from "./drawing.js";
import { render } from "./state.js";

const TAP_SLOP = 6; // pixels that a tap may move
const SCALES = [0.02, 4000]; // pixels to a metre
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const COLOURS = ["paper", "wall", "ink", "muted", "accent", "beacon", "good", "warning", "error"];

const canvas = byId("map");
const pointers = new Map();
let press; // where a single pointer went down, and whether it has moved since

export const drawing = new Drawing(canvas, {}, render);
// `tool` may have `tap(place)`, and `drag(from, to, ended)`, which then takes the place of panning.
export const map = { fitted: true, tool: {}, onPan: () => {} };

export function boundsOf({ plan, beacons, cells }) {
  if (plan) return plan.bounds;
  const places = [...beacons.map(({ x, y }) => [x, y]), ...cells.flatMap(({ outline }) => outline)];
  if (!places.length) places.push([0, 0], [10, 6]);
  const [xs, ys] = [0, 1].map((axis) => places.map((place) => place[axis]));
  const [left, bottom, right, top] = [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
  const margin = 0.1 * Math.max(right - left, top - bottom) || 5;
  return [left - margin, bottom - margin, right + margin, top + margin];
}

// The item nearest to a place, if a finger there would cover it.
export function under(place, items, reach = 22) {
  const apart = ({ x, y }) => Math.hypot(x - place[0], y - place[1]) * drawing.view.scale;
  return items.filter((item) => apart(item) < reach).sort((a, b) => apart(a) - apart(b))[0];
}

export function drawPaper([left, bottom, right, top]) {
  const { scale } = drawing.view;
  drawing.begin(drawing.colours.paper);
  drawing.pen.fillRect(...drawing.toPixels(left, top), (right - left) * scale, (top - bottom) * scale);
}

// Something to measure by, where there is no plan. The axes are darker.
export function drawGrid() {
  const step = drawing.rulerLength;
  const [[left, top], [right, bottom]] = [drawing.toMetres(0, 0), drawing.toMetres(drawing.width, drawing.height)];
  const ticks = (low, high) => Array.from({ length: (high - low) / step + 1 }, (_, n) => (Math.ceil(low / step) + n) * step);
  const lines = [
    ...ticks(left, right).flatMap((x) => [[x, bottom], [x, top], null]),
    ...ticks(bottom, top).flatMap((y) => [[left, y], [right, y], null]),
  ];
  drawing.line(lines, drawing.colours.wall, { alpha: 0.25 });
  drawing.line([[0, bottom], [0, top], null, [left, 0], [right, 0]], drawing.colours.wall, { alpha: 0.7 });
}

export function drawCrosshair() {
  if (!canvas.matches(":focus-visible")) return;
  const { x, y, scale } = drawing.view;
  const arm = 14 / scale;
  drawing.line([[x - arm, y], [x + arm, y], null, [x, y - arm], [x, y + arm]], drawing.colours.ink, { width: 1.5 });
}

function readColours() {
  const style = getComputedStyle(canvas);
  for (const name of COLOURS) drawing.colours[name] = style.getPropertyValue(`--${name}`);
  render();
}

function pan(across, down) {
  drawing.view.x -= across / drawing.view.scale;
  drawing.view.y += down / drawing.view.scale;
  map.fitted = false;
  render();
}

function zoom(factor, pixel = [drawing.width / 2, drawing.height / 2]) {
  const place = drawing.toMetres(...pixel);
  drawing.view.scale = Math.min(Math.max(drawing.view.scale * factor, SCALES[0]), SCALES[1]);
  const [across, down] = drawing.toPixels(...place);
  pan(pixel[0] - across, pixel[1] - down);
}

function fit() {
  map.fitted = true;
  map.onPan();
  render();
}

function pixelOf(event) {
  const { left, top } = canvas.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

const distance = ([x0, y0], [x1, y1]) => Math.hypot(x1 - x0, y1 - y0);

canvas.onpointerdown = (event) => {
  if (event.button) return;
  canvas.setPointerCapture(event.pointerId);
  const pixel = pixelOf(event);
  pointers.set(event.pointerId, pixel);
  press = pointers.size === 1 ? { pixel, place: drawing.toMetres(...pixel), moved: false } : null;
};

canvas.onpointermove = (event) => {
  const [before, now] = [pointers.get(event.pointerId), pixelOf(event)];
  if (!before || (press && !(press.moved ||= distance(press.pixel, now) > TAP_SLOP))) return;
  const other = [...pointers.values()].find((pixel) => pixel !== before);
  pointers.set(event.pointerId, now);
  if (other) {
    zoom(distance(other, now) / (distance(other, before) || 1), other);
  } else if (press && map.tool.drag) {
    map.tool.drag(press.place, drawing.toMetres(...now), false);
  } else {
    pan(now[0] - before[0], now[1] - before[1]);
    map.onPan();
  }
  render();
};

canvas.onpointerup = canvas.onpointercancel = (event) => {
  const ended = pointers.delete(event.pointerId) && event.type === "pointerup" && press;
  press = null;
  if (ended?.moved) map.tool.drag?.(ended.place, drawing.toMetres(...pixelOf(event)), true);
  else if (ended) map.tool.tap?.(ended.place);
  render();
};

canvas.onwheel = (event) => {
  event.preventDefault();
  zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), pixelOf(event));
};

canvas.onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key in ARROWS) {
    pan(...ARROWS[event.key].map((each) => each * (event.shiftKey ? 2 : 20)));
    map.onPan();
  } else if (["+", "=", "-"].includes(event.key)) zoom(event.key === "-" ? 1 / 1.4 : 1.4);
  else if (event.key === "0") fit();
  else if (["Enter", " "].includes(event.key)) map.tool.tap?.([drawing.view.x, drawing.view.y]);
  else return;
  event.preventDefault();
  render();
};

canvas.onfocus = canvas.onblur = render;
byId("zoom-in").onclick = () => zoom(1.4);
byId("zoom-out").onclick = () => zoom(1 / 1.4);
byId("fit").onclick = fit;
new ResizeObserver(render).observe(canvas);
matchMedia("(prefers-color-scheme: dark)").onchange = readColours;
readColours();
