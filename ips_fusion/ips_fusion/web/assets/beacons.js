// Beacons with their live levels, in lists and on the plan.
import { make, set } from "./dom.js";
import { drawing } from "./map.js";
import { state } from "./state.js";

const LEVELS = [-100, -40]; // dBm of an empty bar, and of a full one
const LONGEST_ID = 22;
const SPACING = { label: 140, full: 70 }; // pixels between beacons, on average, for a label and for full size

// Ids of one kind differ at their ends.
export function shortId(id, longest = LONGEST_ID) {
  return id.length > longest ? `…${id.slice(1 - longest)}` : id;
}

const indexes = new WeakMap(); // of each list of those heard, by name; a crowd makes it long

// What the chosen tag hears of a listed beacon: a level, silence, or nothing known yet.
export function reception({ id }) {
  const { heard } = state;
  if (!heard) return {};
  if (!indexes.has(heard)) {
    // The first with a name is the strongest, and must win.
    indexes.set(heard, new Map(heard.beacons.flatMap((each) => each.names.map((name) => [name, each])).reverse()));
  }
  return indexes.get(heard).get(id) ?? { silent: heard.settled };
}

export function levelText({ dbm, range, silent }) {
  if (range !== undefined) return `${range.toFixed(2)} m`;
  return dbm === undefined ? (silent ? "silent" : "") : `−${-dbm} dBm`;
}

export function levelParts(id) {
  return [
    make("span", { className: "name id", title: id }, shortId(id)),
    make("span", { className: "bar" }),
    make("span", { className: "level" }),
  ];
}

export function showLevel(row, level) {
  const share = ((level.dbm ?? LEVELS[0]) - LEVELS[0]) / (LEVELS[1] - LEVELS[0]);
  const bar = row.querySelector(".bar");
  bar.style.setProperty("--share", `${Math.round(100 * share)}%`);
  set(bar, { hidden: level.dbm === undefined });
  set(row.querySelector(".level"), { textContent: levelText(level) });
  row.classList.toggle("silent", Boolean(level.silent));
}

// `caption` gives the text under a beacon, which is left out where they crowd.
export function drawBeacons(beacons, caption = () => "") {
  const inView = beacons.filter(({ x, y }) => {
    const [across, down] = drawing.toPixels(x, y);
    return across > -40 && across < drawing.width + 40 && down > -40 && down < drawing.height + 40;
  });
  const spacing = Math.sqrt((drawing.width * drawing.height) / inView.length);
  for (const beacon of inView) {
    const level = reception(beacon);
    drawing.beacon(beacon, { silent: level.silent, size: spacing > SPACING.full ? 7 : 4 });
    const colour = drawing.colours[level.silent ? "muted" : "beacon"];
    if (spacing > SPACING.label) drawing.label(caption(beacon, level), beacon.x, beacon.y, colour, { below: 15, size: 11 });
  }
}
