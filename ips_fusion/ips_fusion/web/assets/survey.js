// Survey: record walks with marks, learn from them, and see where to walk next.
import { drawBeacons } from "./beacons.js";
import { byId, counted, fill, make, sentence, setAll, showWarnings, toast } from "./dom.js";
import { drawing } from "./map.js";
import { ask } from "./server.js";
import { chosenTag, savedFloor, state } from "./state.js";

const LATE = 1; // s of a mark's round trip, from which its stamp is in doubt

const leftOut = new Set(); // walks, by floor and name
let target = null; // the place that the next mark is for

const keyOf = ({ name }) => `${state.floorName}/${name}`;
const chosenWalks = () => savedFloor().walks.filter((walk) => !leftOut.has(keyOf(walk)));

function walkRow(walk) {
  const onchange = ({ target: { checked } }) => leftOut[checked ? "delete" : "add"](keyOf(walk));
  const box = make("input", { type: "checkbox", checked: !leftOut.has(keyOf(walk)), onchange });
  const name = make("span", { className: "name" }, walk.name);
  return make("li", {}, make("label", { className: "row" }, box, name, make("small", {}, walk.made)));
}

function showCoverage({ covered, reach, error, whyNoError, transmitters, next, warnings }) {
  const unknown = whyNoError ? ` The error is not known, since ${whyNoError}.` : "";
  setAll({
    covered: { textContent: `${Math.floor(100 * covered)} %` },
    expected: { textContent: error === null ? "–" : `${error.toFixed(1)} m` },
    mapped: { textContent: `${transmitters}` },
    next: { textContent: `${next.length ? "Hatched" : "No"} floor is over ${reach} m from any walk.${unknown}` },
  });
  showWarnings(byId("warnings"), warnings);
}

function drawCoverage({ walked, gaps, spacing, next }) {
  const { pen, colours, view, width, height } = drawing;
  pen.save();
  drawing.begin(colours.warning, { alpha: 0.08 });
  const side = spacing * view.scale;
  for (const [x, y] of gaps) pen.rect(...drawing.toPixels(x - spacing / 2, y + spacing / 2), side, side);
  pen.fill();
  pen.clip();
  drawing.begin(colours.warning, { alpha: 0.45 });
  for (let across = -height; across < width; across += 9) {
    pen.moveTo(across, height);
    pen.lineTo(across + height, 0);
  }
  pen.stroke();
  pen.restore();
  drawing.dots(walked, 2, colours.good, 0.6);
  next.forEach(([x, y], index) => drawing.badge(x, y, "ABC"[index], colours.warning, 11));
}

export const survey = {
  floor: savedFloor,
  escape: () => (target = null),

  prepare() {
    if (!state.recording) {
      target = null;
      return { hint: savedFloor().coverage?.next.length && "Walk to the lettered places next" };
    }
    state.floorName = state.recording.floor;
    const first = state.recording.marks.length ? "Tap the next place that you will walk to" : "Tap where you stand";
    const hint = target ? "Press “I am here” at the moment you are there" : first;
    return { tool: { tap: (place) => (target = place) }, hint, picking: true };
  },

  show() {
    const { recording, connected, site } = state;
    const { walks, coverage, surveyed, version } = savedFloor();
    const job = state.survey?.floor === state.floorName || state.survey?.running ? state.survey : null;
    const running = Boolean(job?.running);
    const marks = recording?.marks.length;
    const recordable = chosenTag()?.recordable;
    setAll({
      "survey-view": { disabled: site.readOnly || !connected },
      recording: { hidden: !recording },
      "not-recording": { hidden: Boolean(recording) },
      "recording-name": { textContent: recording ? `${recording.name} · ${counted(marks, "mark")}` : "" },
      "recording-fault": { textContent: sentence(state.recordingFault ?? "") },
      mark: { disabled: !(recording?.ready && target) },
      "undo-mark": { disabled: !marks },
      "no-walks": { hidden: walks.length > 0 },
      "no-radio": { hidden: recordable || !connected || Boolean(site.offline) || site.readOnly },
      record: { disabled: !recordable || !version || running, className: walks.length ? "" : "primary" },
      run: { disabled: !chosenWalks().length || running, className: walks.length ? "primary" : "" },
      replaces: { hidden: !(surveyed && walks.length) || running },
      surveying: { hidden: !running },
      "stage-name": { textContent: job?.stage ?? "" },
      "survey-fault": { textContent: sentence(job?.error ?? "") },
      coverage: { hidden: !coverage || running },
    });
    if (job?.share) byId("progress").value = job.share;
    else byId("progress").removeAttribute("value");
    document.body.classList.toggle("walking", Boolean(recording));
    fill(byId("walks"), walks, keyOf, walkRow);
    if (coverage) showCoverage(coverage);
  },

  notice: () => !savedFloor().version && "Set this floor up, and save it, before you survey it.",

  draw() {
    const { accent, ink } = drawing.colours;
    const marks = state.recording?.marks ?? [];
    drawing.floor(savedFloor());
    drawBeacons(savedFloor().beacons);
    if (savedFloor().coverage) drawCoverage(savedFloor().coverage);
    drawing.line([...marks, target], accent, { width: 2, dashes: [2, 6] });
    marks.forEach(([x, y], index) => drawing.badge(x, y, `${index + 1}`, accent));
    if (target) {
      drawing.dots([target], 20, accent, 0.2);
      drawing.badge(...target, "+", ink);
    }
  },
};

byId("record").onclick = () => ask("recording/start", { tag: state.tagName, floor: state.floorName });
byId("stop").onclick = () => ask("recording/stop", {});
byId("undo-mark").onclick = () => ask("recording/undo", {});
byId("run").onclick = () => ask("survey/start", { floor: state.floorName, walks: chosenWalks().map(({ name }) => name) });
byId("cancel").onclick = () => ask("survey/cancel", {});
// The server stamps the mark as it arrives. The place stays, for a second mark on leaving it.
byId("mark").onclick = async () => {
  const sent = performance.now();
  await ask("recording/mark", { place: target });
  const took = (performance.now() - sent) / 1000;
  navigator.vibrate?.(40);
  if (took > LATE) toast(`that mark may be ${took.toFixed(0)} s late: undo it, unless you stood still`, "error");
};
