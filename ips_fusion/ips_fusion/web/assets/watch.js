// Watch: the tags on the plan, their health, and the pose that the user gives.
import { drawBeacons, levelParts, levelText, reception, showLevel } from "./beacons.js";
import { byId, fill, make, sentence, set, setAll, toast } from "./dom.js";
import { drawing, map, under } from "./map.js";
import { ask } from "./server.js";
import { chooseTag, chosenTag, savedFloor, state, tagTitle } from "./state.js";

const TRAIL = { seconds: 40, others: 6, spacing: 3, jump: 4 }; // s, s, pixels and m
const CROWD = 12; // tags, above which only the chosen one is named and drawn boldly
const MOST_LEVELS = 100;
const TONES = { tracking: "accent", searching: "warning", lost: "error" };
const UNPLACED = {
  searching: "Looking for its place",
  lost: "Does not know where it is",
  silent: "Nothing comes from its tracker",
  unknown: "Shown where it last was",
  waiting: "Its tracker has no input yet",
  untracked: "No tracker is running",
};

const trails = new Map(); // by tag, of places with their time and floor
const toggles = { "set-pose": false, follow: false, particles: false };
let arrow = null; // the pose being given: from where, and towards where
let followedFloor;

const colourOf = (tag) => drawing.colours[TONES[tag.state] ?? "muted"];
const isHere = (tag) => tag.x !== undefined && tag.floor === state.floorName;

function extendTrail({ name, x, y, floor, state: tagState }, now) {
  const trail = (trails.get(name) ?? []).filter(({ at }) => now - at < TRAIL.seconds);
  const last = trail.at(-1);
  const step = last?.floor === floor ? Math.hypot(x - last.x, y - last.y) : Infinity;
  if (step > TRAIL.jump || tagState !== "tracking") trail.length = 0;
  if (tagState === "tracking" && step * drawing.view.scale > TRAIL.spacing) trail.push({ x, y, floor, at: now });
  return [name, trail];
}

function whereabouts(tag) {
  if (tag.floor && !state.site.floors.some(({ name }) => name === tag.floor)) return `This site has no floor ${tag.floor}`;
  if (tag.state !== "tracking") return UNPLACED[tag.state] ?? "";
  const place = [tag.cell, tag.floor !== state.floorName && `floor ${tag.floor}`];
  const [radius = 0] = tag.ellipse ?? []; // a site of rooms alone gives none
  const within = radius < 0.95 ? `${Math.round(100 * radius)} cm` : `${radius.toFixed(1)} m`;
  return [...place, radius && `within ${within}`].filter(Boolean).join(" · ");
}

function choose(name) {
  chooseTag(name);
  followedFloor = undefined;
}

function showTags() {
  const create = ({ name }) => make("li", {}, make(
    "button",
    { className: "row", onclick: () => choose(name) },
    make("span", { className: "name" }, make("b", {}, tagTitle(name)), make("small")),
    make("span"),
  ));
  fill(byId("tags"), state.tags, ({ name }) => name, create, ({ firstChild: button }, tag) => {
    set(button, { ariaPressed: `${tag.name === state.tagName}` });
    set(button.querySelector("small"), { textContent: whereabouts(tag) });
    set(button.lastChild, { textContent: tag.state, className: `chip ${tag.state in TONES ? tag.state : ""}` });
  });
}

function allProblems() {
  const troubled = state.tags.filter((tag) => ["lost", "silent"].includes(tag.state));
  const own = troubled.map((tag) => ({ name: tagTitle(tag.name), level: "error", text: UNPLACED[tag.state] }));
  return [...own, ...state.problems];
}

function showProblems(problems) {
  const create = () => make("li", {}, make("b"), make("span"));
  fill(byId("problems"), problems, ({ name }) => name, create, (row, { name, level, text }) => {
    set(row, { className: `note ${level}` });
    set(row.firstChild, { textContent: name });
    set(row.lastChild, { textContent: sentence(text) });
  });
}

async function givePose(place, towards) {
  const apart = Math.hypot(towards[0] - place[0], towards[1] - place[1]) * drawing.view.scale;
  const yaw = apart > 12 ? Math.atan2(towards[1] - place[1], towards[0] - place[0]) : null;
  [arrow, toggles["set-pose"]] = [null, false];
  await ask("pose", { tag: state.tagName, place, yaw });
  trails.delete(state.tagName);
  toast(yaw === null ? "pose sent, with no heading" : "pose sent");
}

const poseTool = {
  tap: (place) => (arrow ? givePose(arrow[0], place) : (arrow = [place, place])),
  drag: (from, to, ended) => (ended ? givePose(from, to) : (arrow = [from, to])),
};
const chooseTool = {
  tap(place) {
    const tag = under(place, state.tags.filter(isHere));
    if (!tag) return;
    choose(tag.name);
    byId("tags").children[state.tags.indexOf(tag)]?.scrollIntoView({ block: "nearest" });
  },
};

export const watch = {
  floor: savedFloor,
  wantsParticles: () => toggles.particles,

  onFrame() {
    const extended = state.tags.map((tag) => extendTrail(tag, performance.now() / 1000));
    trails.clear();
    for (const [name, trail] of extended) trails.set(name, trail);
  },

  escape() {
    [arrow, toggles["set-pose"]] = [null, false];
  },

  // Go to the chosen tag's floor when that changes. In between, the user may look at another.
  prepare() {
    const tag = chosenTag();
    if (tag?.floor !== followedFloor && state.site.floors.some(({ name }) => name === tag?.floor)) {
      state.floorName = followedFloor = tag.floor;
    }
    // A pose names no floor. A tracker that has had no input has not told of its own.
    const onlyFloor = tag?.state === "waiting" && state.site.floors.length < 2;
    const canGive = state.connected && (onlyFloor || tag?.floor === state.floorName);
    if (!canGive) this.escape();
    set(byId("set-pose"), { disabled: !canGive });
    if (!toggles["set-pose"]) return { tool: chooseTool };
    const hint = arrow ? "Now show which way it faces" : "Drag from where the tag is, the way it faces";
    return { tool: poseTool, hint, picking: true };
  },

  show() {
    const [{ tags, heard }, problems] = [state, allProblems()];
    const tracked = tags.filter((tag) => tag.state === "tracking").length;
    const beacons = heard ? savedFloor().beacons : [];
    const silent = beacons.filter((beacon) => reception(beacon).silent).length;
    const outdated = state.savedAt > (state.trackedSince ?? Infinity);
    setAll({
      "tag-count": { textContent: tags.length > 1 ? `${tracked} of ${tags.length} tracking` : "" },
      "no-tags": { hidden: tags.length > 0 },
      "tag-tools": { hidden: !tags.length },
      health: { hidden: !state.connected || !(tags.length || problems.length) },
      outdated: { hidden: !outdated },
      healthy: { hidden: problems.length > 0 || outdated },
      "levels-part": { hidden: !beacons.length },
      "beacon-count": { textContent: heard?.settled ? `${beacons.length - silent} of ${beacons.length} heard` : "" },
    });
    for (const [id, on] of Object.entries(toggles)) set(byId(id), { ariaPressed: `${on}` });
    showTags();
    showProblems(problems);
    // On a floor with very many, most are out of range.
    const listed = beacons.length > MOST_LEVELS ? beacons.filter((each) => !reception(each).silent) : beacons;
    const create = ({ id }) => make("li", {}, ...levelParts(id));
    fill(byId("levels"), listed.slice(0, MOST_LEVELS), ({ id }) => id, create, (row, each) => showLevel(row, reception(each)));
  },

  draw() {
    const chosen = chosenTag();
    const here = state.tags.filter(isHere).sort((a, b) => (a === chosen) - (b === chosen));
    const crowd = here.length > CROWD;
    if (toggles.follow && here.includes(chosen)) Object.assign(drawing.view, { x: chosen.x, y: chosen.y });
    drawing.floor(savedFloor());
    drawBeacons(savedFloor().beacons, (_, level) => levelText(level));
    if (here.includes(chosen)) drawing.dots(state.particles, 1.6, colourOf(chosen), 0.45);
    const now = performance.now() / 1000;
    for (const tag of here) {
      const [trail, faint] = [trails.get(tag.name) ?? [], crowd && tag !== chosen];
      for (const seconds of tag === chosen ? [TRAIL.seconds, TRAIL.others] : [TRAIL.others]) {
        const places = [...trail.filter(({ at }) => now - at < seconds), tag].map(({ x, y }) => [x, y]);
        drawing.line(places, colourOf(tag), { alpha: 0.4, width: faint ? 1 : 3 });
      }
      drawing.ellipse(tag, colourOf(tag), faint);
    }
    for (const tag of here) drawing.tag(tag, colourOf(tag), tag === chosen ? 8 : 6);
    const named = here.filter((tag) => state.tags.length > 1 && (!crowd || tag === chosen)).reverse();
    drawing.names(named.map((tag) => ({ ...tag, text: tagTitle(tag.name), weight: tag === chosen ? 700 : 500 })), drawing.colours.ink);
    if (arrow) {
      const [[x, y], [toX, toY]] = arrow;
      const yaw = x === toX && y === toY ? null : Math.atan2(toY - y, toX - x);
      drawing.line(arrow, drawing.colours.good, { width: 2, dashes: [5, 5] });
      drawing.tag({ x, y, yaw, state: "tracking" }, drawing.colours.good, 8);
    }
  },
};

for (const id of Object.keys(toggles)) {
  byId(id).onclick = () => {
    toggles[id] = !toggles[id];
    arrow = null;
    if (id === "follow") [map.fitted, followedFloor] = [!toggles.follow, undefined];
    if (id === "set-pose" && toggles[id]) byId("map").focus();
  };
}
byId("restart").onclick = async ({ target }) => {
  target.disabled = true;
  await ask("restart", { tag: state.tagName }).finally(() => (target.disabled = false));
  toast("the tracker has read the site again");
};
map.onPan = () => (toggles.follow = false);
