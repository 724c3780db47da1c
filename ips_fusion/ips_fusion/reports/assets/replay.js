// Rows of tracks and truth start [t, x, y, floor].
import { Drawing } from "./drawing.js";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("replay-data").textContent);
const [slider, button] = ["time", "play"].map(byId);
const drawing = new Drawing(byId("replay"), data.colours, draw);
const TRAIL = 20; // s for which a track stays bold
let frame;

function newest(rows, t) {
  return rows.findLast((row) => row[0] <= t) ?? rows[0];
}

function places(rows, floor) {
  return rows.map(([, x, y, on]) => (on === floor ? [x, y] : null));
}

function drawTruth(floor, t) {
  const path = places(data.truth, floor);
  drawing.line(path, data.colours.ink, { alpha: 0.55, width: 1.2, dashes: data.sparseTruth ? [2, 4] : [6, 4] });
  if (data.sparseTruth) drawing.dots(path.filter(Boolean), 3, data.colours.ink, 0.55);
  const [when, x, y, on] = newest(data.truth, t);
  const current = !data.sparseTruth || Math.abs(when - t) < 1;
  if (on === floor && current) drawing.dots([[x, y]], 4.5, data.colours.ink);
}

function drawTrack({ rows, colour }, floor, t) {
  const past = rows.filter(([when]) => when <= t);
  drawing.line(places(past, floor), colour, { alpha: 0.35, width: 1.5 });
  drawing.line(places(past.filter(([when]) => when > t - TRAIL), floor), colour, { width: 2.5 });
  const [, x, y, on, long, short, angle, state] = newest(rows, t);
  if (on !== floor) return;
  drawing.ellipse({ x, y, ellipse: [long, short, angle], state }, colour);
  drawing.tag({ x, y, state }, colour, 5);
}

// Few clouds are kept, so the newest moves with the estimate. It would otherwise trail behind.
function drawParticles({ rows, colour }, t) {
  const [when, cloud] = newest(data.clouds, t);
  const [then, now] = [newest(rows, when), newest(rows, t)];
  const moved = (axis) => (then.at(-2) === "tracking" ? now[axis] - then[axis] : 0);
  drawing.dots(cloud.map(([x, y]) => [x + moved(1), y + moved(2)]), 1.8, colour, 0.45);
}

function showKey(floor, t) {
  const entries = data.tracks.map(({ name, colour, rows }) => {
    const [, , , on, , , , state, cell] = newest(rows, t);
    const where = data.floors.length > 1 && `floor ${data.floors[on].name}`;
    return ["●", colour, `${name}: ${[state, where, cell].filter(Boolean).join(", ")}`];
  });
  if (data.clouds.length) entries.push(["∴", data.tracks[0].colour, "particles"]);
  if (data.truth.length) entries.push(["●", data.colours.ink, "truth"]);
  if (floor.beacons.length) entries.push(["▲", data.colours.beacon, "beacon"]);
  byId("key").replaceChildren(...entries.map(([symbol, colour, text]) => {
    const item = Object.assign(document.createElement("li"), { textContent: text });
    item.dataset.symbol = symbol;
    item.style.setProperty("--colour", colour);
    return item;
  }));
}

function draw() {
  const t = slider.valueAsNumber;
  const [, , , number, , , , state] = newest(data.tracks[0].rows, t);
  const converging = state === "searching" && data.clouds.length;
  const floor = data.floors[number];
  drawing.clear();
  drawing.fit(byId("whole").checked || converging ? floor.whole : floor.close);
  byId("whole").parentElement.hidden = `${floor.whole}` === `${floor.close}`;
  drawing.floor(floor);
  floor.beacons.forEach((beacon, index) => {
    drawing.beacon(beacon);
    drawing.label(floor.beaconNames[index] ?? "", beacon.x, beacon.y, data.colours.beacon, { below: -15 });
  });
  if (data.clouds.length) drawParticles(data.tracks[0], t);
  for (const track of data.tracks.toReversed()) drawTrack(track, number, t);
  if (data.truth.length) drawTruth(number, t);
  drawing.ruler();
  showKey(floor, t);
  byId("clock").value = `${t.toFixed(1)} of ${data.duration.toFixed(1)} s`;
}

function advance(then) {
  frame = requestAnimationFrame((now) => {
    slider.valueAsNumber += (Math.max(now - then, 0) / 1000) * byId("speed").value;
    draw();
    if (slider.valueAsNumber < data.duration) advance(now);
    else pause();
  });
}

function pause() {
  frame = cancelAnimationFrame(frame);
  button.textContent = "Play";
}

function play() {
  if (slider.valueAsNumber >= data.duration) slider.value = 0;
  button.textContent = "Pause";
  advance(performance.now());
}

slider.max = data.duration;
slider.value = data.clouds.length ? 0 : data.duration;
button.onclick = () => (frame ? pause() : play());
slider.oninput = byId("whole").onchange = window.onresize = draw;
draw();
