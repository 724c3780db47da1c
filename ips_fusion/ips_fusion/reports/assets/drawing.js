// Floors and tags on a canvas, for the reports' replay and for the live page.
// Places are in metres. Drawing is in pixels, so that lines and text keep their size.
const TURN = 2 * Math.PI;
const FONT = "system-ui, sans-serif";
// A state is told by a sign and a kind of line, never by colour alone.
const STATES = {
  tracking: { sign: "", dashes: [] },
  searching: { sign: "?", dashes: [7, 5] },
  lost: { sign: "!", dashes: [2, 4] },
  silent: { sign: "–", dashes: [2, 4] },
};
const RULER = 110; // pixels
const NAME_CLEARANCE = 2; // m from a beacon at which a room's name is out of its way

// The left end and the width of a room, along the line at `y`.
function widestSpan(outline, y) {
  const crossings = outline.flatMap(([x0, y0], index) => {
    const [x1, y1] = outline.at(index - 1);
    return y0 > y !== y1 > y ? [x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)] : [];
  }).sort((a, b) => a - b);
  let best = { left: 0, width: 0 };
  for (let index = 1; index < crossings.length; index += 2) {
    const width = crossings[index] - crossings[index - 1];
    if (width > best.width) best = { left: crossings[index - 1], width };
  }
  return best;
}

// The middle of the room, or else further along it, away from the beacons.
function placeName({ name, outline }, beacons) {
  const ys = outline.map(([, y]) => y);
  const [bottom, height] = [Math.min(...ys), Math.max(...ys) - Math.min(...ys)];
  const corridor = widestSpan(outline, bottom + height / 2).width > 3 * height;
  const places = [0.5, 0.25, 0.75].map((share) => {
    const y = bottom + height * (corridor ? 0.5 : share);
    const { left, width } = widestSpan(outline, y);
    const x = left + width * (corridor ? share : 0.5);
    const clear = beacons.reduce((least, each) => Math.min(least, Math.hypot(each.x - x, each.y - y)), NAME_CLEARANCE);
    return { name, x, y, width, clear };
  });
  return places.reduce((best, place) => (place.clear > best.clear ? place : best));
}

// `colours` has paper, wall, ink, muted and beacon. `redraw` is called when an image has loaded.
export class Drawing {
  view = { x: 0, y: 0, scale: 40 }; // the middle, and pixels to a metre
  #images = new WeakMap();
  #names = new WeakMap();

  constructor(canvas, colours, redraw) {
    Object.assign(this, { canvas, colours, redraw, pen: canvas.getContext("2d") });
  }

  clear() {
    const { canvas, pen } = this;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    const [width, height] = [this.width, this.height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, this.width, this.height);
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round", lineCap: "round" });
  }

  fit([left, bottom, right, top], margins = [12, 12]) {
    const [width, height] = [this.width, this.height].map((side, axis) => Math.max(side - 2 * margins[axis], 1));
    const scale = Math.min(width / (right - left), height / (top - bottom));
    this.view = { x: (left + right) / 2, y: (bottom + top) / 2, scale };
  }

  toPixels(x, y) {
    const { view } = this;
    return [this.width / 2 + (x - view.x) * view.scale, this.height / 2 - (y - view.y) * view.scale];
  }

  toMetres(across, down) {
    const { view } = this;
    return [view.x + (across - this.width / 2) / view.scale, view.y - (down - this.height / 2) / view.scale];
  }

  begin(colour, { alpha = 1, width = 1, dashes = [] } = {}) {
    Object.assign(this.pen, { fillStyle: colour, strokeStyle: colour, globalAlpha: alpha, lineWidth: width });
    this.pen.setLineDash(dashes);
    this.pen.beginPath();
  }

  dots(places, radius, colour, alpha = 1) {
    this.begin(colour, { alpha });
    for (const [x, y] of places) {
      this.pen.beginPath();
      this.pen.arc(...this.toPixels(x, y), radius, 0, TURN);
      this.pen.fill();
    }
  }

  // A null among the places is a gap.
  line(places, colour, style) {
    this.begin(colour, style);
    places.forEach((place, index) => {
      if (place) this.pen[places[index - 1] ? "lineTo" : "moveTo"](...this.toPixels(...place));
    });
    this.pen.stroke();
  }

  label(text, x, y, colour, { below = 0, size = 12, weight = 400, halo = true } = {}) {
    const [across, down] = this.toPixels(x, y);
    this.begin(colour, { width: 3 });
    Object.assign(this.pen, { font: `${weight} ${size}px ${FONT}`, strokeStyle: this.colours.paper });
    if (halo) this.pen.strokeText(text, across, down + below);
    this.pen.fillText(text, across, down + below);
  }

  // Each goes above its place, or else below, or is left out: none covers an earlier one.
  names(items, colour) {
    const taken = [];
    for (const { text, x, y, weight } of items) {
      this.pen.font = `${weight} 12px ${FONT}`;
      const [[across, down], half] = [this.toPixels(x, y), this.pen.measureText(text).width / 2 + 3];
      const covers = (below, other) => Math.abs(other.across - across) < other.half + half && Math.abs(other.down - down - below) < 14;
      const below = [-25, 25].find((each) => !taken.some((other) => covers(each, other)));
      if (!below) continue;
      taken.push({ across, down: down + below, half });
      this.label(text, x, y, colour, { below, weight });
    }
  }

  // A disc with a sign in it.
  badge(x, y, sign, colour, radius = 9) {
    this.dots([[x, y]], radius + 2, this.colours.paper);
    this.dots([[x, y]], radius, colour);
    if (sign) this.label(sign, x, y, this.colours.paper, { below: 0.5, size: 1.3 * radius, weight: 700, halo: false });
  }

  // With a `tint`, only the picture's opacity is used.
  picture(picture, tint) {
    const [left, bottom, right, top] = picture.bounds;
    const [width, height] = [(right - left) * this.view.scale, (top - bottom) * this.view.scale];
    const image = this.#image(picture, tint);
    if (!image) return;
    this.pen.globalAlpha = 1;
    this.pen.imageSmoothingEnabled = width * devicePixelRatio < 1.5 * image.width;
    this.pen.drawImage(image, ...this.toPixels(left, top), width, height);
  }

  floor(floor) {
    const rooms = floor.cells.filter(({ outline }) => outline.length);
    if (!this.#names.has(floor)) this.#names.set(floor, rooms.map((room) => placeName(room, floor.beacons)));
    this.line(rooms.flatMap(({ outline }) => [...outline, outline[0], null]), this.colours.wall, { alpha: 0.35 });
    if (floor.plan) this.picture(floor.plan, this.colours.wall);
    const size = this.width < 500 ? 11 : 13;
    for (const { name, x, y, width } of this.#names.get(floor)) {
      const fits = 0.55 * size * name.length < width * this.view.scale;
      if (fits) this.label(name, x, y, this.colours.muted, { size });
    }
  }

  // One that is silent is hollow.
  beacon({ x, y }, { silent = false, size = 7 } = {}) {
    const { pen, colours } = this;
    const [across, down] = this.toPixels(x, y);
    this.begin(silent ? colours.muted : colours.beacon, { width: 1.5 });
    pen.moveTo(across, down - size);
    pen.lineTo(across + 0.9 * size, down + 0.6 * size);
    pen.lineTo(across - 0.9 * size, down + 0.6 * size);
    pen.closePath();
    if (silent) pen.fillStyle = colours.paper;
    pen.fill();
    pen.stroke();
  }

  ellipse({ x, y, ellipse: [long, short, angle], state }, colour, faint = false) {
    const { pen, view } = this;
    this.begin(colour, { alpha: 0.12, width: faint ? 1 : 1.5, dashes: STATES[state]?.dashes });
    pen.ellipse(...this.toPixels(x, y), long * view.scale, short * view.scale, -angle, 0, TURN);
    if (state === "tracking" && !faint) pen.fill();
    pen.globalAlpha = faint ? 0.22 : 0.75;
    pen.stroke();
  }

  tag({ x, y, yaw, state }, colour, radius = 7) {
    const { pen } = this;
    const [across, down] = this.toPixels(x, y);
    if (Number.isFinite(yaw) && state === "tracking") {
      this.begin(colour, { width: 3 });
      pen.strokeStyle = this.colours.paper;
      pen.arc(across, down, radius + 2, -yaw - 0.75, -yaw + 0.75);
      pen.lineTo(across + 2.7 * radius * Math.cos(yaw), down - 2.7 * radius * Math.sin(yaw));
      pen.closePath();
      pen.stroke();
      pen.fill();
    }
    const sign = STATES[state]?.sign;
    this.badge(x, y, sign, colour, sign ? radius + 2 : radius);
  }

  // The longest round length that the ruler has room for.
  get rulerLength() {
    const most = RULER / this.view.scale;
    const power = 10 ** Math.floor(Math.log10(most));
    return power * ([5, 2].find((each) => each * power <= most) ?? 1);
  }

  ruler() {
    const metres = this.rulerLength;
    const [x, y] = this.toMetres(16, this.height - 14);
    const tick = y + 4 / this.view.scale;
    this.line([[x, tick], [x, y], [x + metres, y], [x + metres, tick]], this.colours.muted, { width: 1.5 });
    const [length, unit] = metres < 1 ? [100 * metres, "cm"] : [metres, "m"];
    this.label(`${+length.toPrecision(2)} ${unit}`, x + metres / 2, y, this.colours.muted, { below: -12 });
  }

  #image(picture, tint) {
    if (!this.#images.has(picture)) {
      this.#images.set(picture, { image: Object.assign(new Image(), { onload: this.redraw, src: picture.source }) });
    }
    const kept = this.#images.get(picture);
    const { naturalWidth: width, naturalHeight: height, complete } = kept.image;
    if (!complete || !width) return null;
    if (tint && kept.tint !== tint) {
      kept.tinted = Object.assign(document.createElement("canvas"), { width, height });
      const pen = kept.tinted.getContext("2d");
      pen.drawImage(kept.image, 0, 0);
      Object.assign(pen, { globalCompositeOperation: "source-in", fillStyle: (kept.tint = tint) });
      pen.fillRect(0, 0, width, height);
    }
    return tint ? kept.tinted : kept.image;
  }
}
