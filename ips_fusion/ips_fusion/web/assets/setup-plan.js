// Set up, step 1: the walls and their scale.
import { byId, onSubmit, setAll } from "./dom.js";
import { change, draftFloor, drafts } from "./draft.js";
import { drawing, under } from "./map.js";
import { ask, Refusal } from "./server.js";
import { render, state } from "./state.js";

let files = [];
let picture = null; // that waits for its scale; it is drawn with a pixel to the metre
let ends = [];
let busy = false;

async function upload(scale = {}) {
  const options = encodeURIComponent(JSON.stringify({ floor: state.floorName, ...scale }));
  const form = new FormData();
  for (const file of files) form.append("file", file);
  busy = true;
  take(await ask(`upload?options=${options}`, form).finally(() => (busy = false)));
}

function take({ picture: preview, plan, warnings = [] }) {
  ends = [];
  picture = preview ? { ...preview, bounds: [0, 0, preview.width, preview.height] } : null;
  const { beacons, cells, surveyed } = draftFloor();
  if (beacons.length || cells.length || surveyed) {
    warnings.push("beacons, rooms and the survey keep their coordinates: check that they fit this plan");
  }
  if (plan) change({ plan, warnings });
  render();
}

// A third tap moves the nearer end.
function tap([x, y]) {
  const end = { x: Math.min(Math.max(x, 0), picture.width), y: Math.min(Math.max(y, 0), picture.height) };
  ends[ends.length < 2 ? ends.length : ends.indexOf(under([x, y], ends, Infinity))] = end;
}

export const planStep = {
  picture: () => picture,

  prepare() {
    if (busy) return { hint: "Reading the plan…" };
    if (!picture) return { hint: draftFloor().plan ? "" : "Start with a picture or a map of the floor" };
    const hint = ["Tap one end of a known distance", "Tap its other end", "Type its length"][ends.length];
    return { tool: { tap }, hint, picking: true };
  },

  show() {
    const { plan } = draftFloor();
    const [left, bottom, right, top] = plan?.bounds ?? [];
    setAll({
      "scale-form": { hidden: !picture },
      "plan-choices": { hidden: Boolean(picture) },
      "set-scale": { disabled: ends.length < 2 || busy },
      "choose-files": { className: plan ? "wide" : "wide primary", disabled: busy },
      "plan-size": { textContent: plan ? `${(right - left).toFixed(1)} × ${(top - bottom).toFixed(1)} m` : "" },
    });
  },

  draw() {
    drawing.line(ends.map(({ x, y }) => [x, y]), drawing.colours.accent, { width: 2.5 });
    ends.forEach(({ x, y }, index) => drawing.badge(x, y, "AB"[index], drawing.colours.accent));
  },
};

byId("choose-files").onclick = () => byId("files").click();
byId("files").onchange = ({ target }) => {
  files = [...target.files];
  target.value = "";
  return files.length && upload();
};
byId("drop-picture").onclick = () => take({});
onSubmit("scale-form", () => {
  const between = ends.flatMap(({ x, y }) => [x, picture.height - y]);
  return upload({ between, length: byId("length").valueAsNumber });
});
onSubmit("room-form", async () => {
  take(await ask("room", { size: [byId("width").valueAsNumber, byId("depth").valueAsNumber] }));
});
onSubmit("floor-form", async () => {
  const name = byId("floor-name").value.trim().normalize();
  if (!name) throw new Refusal("a floor needs a name");
  state.floorName = name;
  if (!drafts.has(name) && !draftFloor().version) change({});
  byId("floor-form").reset();
});
