// Join the views to the server, the plan and the frame round them.
//
// A view gives its `floor()`. `prepare()` gives its tool and hint for the plan, `show()` fills its
// panel and `draw()` its plan. It may have a `notice()`, and `escape()` gives up what it has begun.
import { byId, fill, make, sentence, set, setAll, showPanelTop, toast } from "./dom.js";
import { drafts } from "./draft.js";
import { boundsOf, drawCrosshair, drawGrid, drawing, drawPaper, map } from "./map.js";
import { isForbidden, Refusal, stream } from "./server.js";
import { setup } from "./setup.js";
import { chooseTag, chosenTag, readSite, render, renderWith, state, tagTitle } from "./state.js";
import { survey } from "./survey.js";
import { watch } from "./watch.js";

const LINKS = {
  connecting: { textContent: "Connecting", className: "chip" },
  live: { textContent: "Live", className: "chip good" },
  offline: { textContent: "No ROS", className: "chip" },
  lost: { textContent: "No connection", className: "chip error" },
};

const views = { watch, setup, survey };
const tagChoices = document.querySelectorAll(".tag-choice");
const byName = new Intl.Collator("en", { numeric: true });
let revision, shownPlan;
let [lost, siteFault] = ["", ""]; // why, if so

const viewName = () => Object.keys(views).find((name) => location.hash === `#${name}`) ?? "watch";
const option = (value, text = value) => make("option", { value }, text);

function notice(view) {
  const { offline, readOnly } = state.site;
  if (siteFault) return `The site cannot be read. ${sentence(siteFault)}`;
  if (readOnly) return "This is the bundled demo site. To show or make your own, start “ips web” with --site.";
  return view.notice?.() || (offline && view !== setup && `Without ROS 2 there are no tags. ${sentence(offline)}`);
}

function showFrame(view, floors, hint) {
  const { connected, site } = state;
  const link = lost ? "lost" : !connected ? "connecting" : site.offline ? "offline" : "live";
  const shownHint = lost || hint;
  const shownNotice = notice(view);
  setAll({
    "site-name": { textContent: site.name },
    link: LINKS[link],
    hint: { textContent: shownHint || "", hidden: !shownHint },
    notice: { textContent: shownNotice || "", hidden: !shownNotice },
  });
  document.body.classList.toggle("cut-off", Boolean(lost));
  for (const [name, each] of Object.entries(views)) {
    set(byId(`${name}-view`), { hidden: each !== view });
    set(document.querySelector(`nav [href="#${name}"]`), { ariaCurrent: each === view ? "page" : null });
  }
  fill(byId("floor"), floors, (name) => name, (name) => option(name));
  set(byId("floor"), { value: state.floorName, hidden: floors.length < 2 });
  for (const choice of tagChoices) {
    fill(choice, state.tags, ({ name }) => name, ({ name }) => option(name, tagTitle(name)));
    set(choice, { value: state.tagName, hidden: state.tags.length < 2 });
  }
}

renderWith(() => {
  const view = views[viewName()];
  const floors = [...new Set([...state.site.floors.map(({ name }) => name), ...drafts.keys()])];
  if (!floors.includes(state.floorName)) state.floorName = floors[0] ?? "ground";
  const { tool = {}, hint, picking = false } = view.prepare();
  map.tool = tool;
  byId("map").classList.toggle("picking", picking);
  showFrame(view, floors, hint);
  view.show();

  const floor = view.floor();
  const plan = `${floor.name} ${floor.plan?.bounds}`;
  if (plan !== shownPlan) [shownPlan, map.fitted] = [plan, true];
  drawing.clear();
  if (map.fitted) drawing.fit(boundsOf(floor), [drawing.width < 500 ? 14 : 40, 54]); // clear of the buttons
  // Without walls, the bounds would move with each beacon that is placed.
  if (view === setup && !floor.plan) map.fitted = false;
  if (floor.plan) drawPaper(floor.plan.bounds);
  else drawGrid();
  view.draw();
  if (view.hasScale?.() ?? true) drawing.ruler();
  drawCrosshair();
});

async function refreshSite() {
  siteFault = await readSite().then(() => "", (fault) => fault.message);
  document.title = `${state.site.name} · Indoor positioning`;
  if (!location.hash && !siteFault && !state.site.floors.length) location.hash = "setup";
  render();
}

stream({
  wish: () => ({ tag: state.tagName, particles: watch.wantsParticles() }),
  onFrame(frame) {
    Object.assign(state, frame, { connected: true });
    state.tags.sort((a, b) => byName.compare(a.name, b.name));
    if (!chosenTag() && state.tags.length) chooseTag(state.tags[0].name);
    if (frame.revision !== revision || lost) refreshSite();
    [revision, lost] = [frame.revision, ""];
    watch.onFrame();
    render();
  },
  async onLost() {
    const tags = state.tags.map((tag) => ({ ...tag, state: "unknown" }));
    Object.assign(state, { connected: false, tags, heard: null, particles: [] });
    lost ||= "The connection is lost, so this is not live. Trying again…";
    render();
    if (await isForbidden()) lost = "The server has restarted, so this is not live. Open its new link.";
  },
});

byId("floor").onchange = ({ target }) => (state.floorName = target.value);
for (const choice of tagChoices) choice.onchange = () => chooseTag(choice.value);
addEventListener("keydown", ({ key }) => key === "Escape" && views[viewName()].escape());
addEventListener("hashchange", showPanelTop);
for (const kind of ["click", "change", "submit", "keydown", "hashchange"]) addEventListener(kind, render);
// Whatever the server or a view refuses ends here, and is told.
addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Refusal)) return;
  event.preventDefault();
  toast(event.reason.message, "error");
  render();
});
