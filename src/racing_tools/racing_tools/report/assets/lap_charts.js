// Two laps by place on the track: the coloured path, and the plots against s.
// Their `state` has the `lap` and the `other`, each as {run, lap, colour}, and the cursor's `station`.

const PLACE_PLOTS = [
  { key: "speed", title: "Speed", unit: "m/s", digits: 2 },
  { key: "gained", title: "Time gained", unit: "s", digits: 3, remark: "rising: the first lap is quicker" },
  { key: "grip", title: "Grip in use", unit: "% of the vehicle file's", digits: 0 },
  { key: "offset", title: "Lateral offset", unit: "m", digits: 2 },
  { key: "intervention", title: "Size of the filter's change", unit: "%", digits: 0 },
];
const PATH_PIXELS = 6;
const NAME_OFFSET = 14; // pixels from the wall to a corner's name
const MAP_SHARE = 0.8; // of the view, which leaves room for those names and the scale

/** The time that the lap has gained on the other since s = 0, where both were driven. */
function timeGained({ lap, other }) {
  if (!other) return lap.lap.drawn.t.map(() => NaN);
  const [ours, theirs] = [lap.lap.drawn, other.lap.drawn];
  let total = 0;
  return ours.elapsed.map((_, row) => {
    const step = (drawn) => drawn.elapsed[row] - drawn.elapsed[row - 1];
    const unknown = (at) => Number.isNaN(ours.t[at] + theirs.t[at]);
    if (row && !unknown(row) && !unknown(row - 1)) total += step(theirs) - step(ours);
    return unknown(row) ? NaN : total;
  });
}

/** A plot's curves as {values, colour}, the first lap's first. */
function placeCurves(key, state) {
  if (key === "gained") return [{ values: timeGained(state), colour: state.lap.colour }];
  const shown = [state.lap, state.other].filter(Boolean);
  return shown.map(({ lap, colour }) => ({ values: lap.drawn[key], colour }));
}

/** The colour at a `share` of a scale of hexadecimal colours. */
function shade(scale, share) {
  const place = clamp(share, 0, 1) * (scale.length - 1);
  const row = Math.min(Math.floor(place), scale.length - 2);
  const channel = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  const mixed = (at) => channel(scale[row], at) * (row + 1 - place) + channel(scale[row + 1], at) * (place - row);
  return `rgb(${[1, 3, 5].map((at) => Math.round(mixed(at)))})`;
}

class LapMap extends TrackView {
  constructor(canvas, data, state, moveTo) {
    super(canvas, data);
    this.state = state;
    onDrag(canvas, ({ offsetX, offsetY }) => {
      const { x, y } = state.lap.lap.drawn;
      const distances = [...x].map((_, row) => {
        const [right, down] = this.toPixels(x[row], y[row]);
        return Math.hypot(right - offsetX, down - offsetY) || Infinity;
      });
      moveTo(distances.indexOf(Math.min(...distances)));
    });
  }

  /** `key` is the quantity that colours the path. */
  draw(key) {
    const { width, height } = this.begin(this.wholeTrack(MAP_SHARE));
    const { state: { lap, other, station }, data: { colours } } = this;
    this.drawTrack();
    lap.run.patches.forEach((patch) => this.drawPatch(patch));
    if (other) this.drawLine(other.lap.drawn, other.colour, 1.5);
    this.drawColours(key, width, height);
    this.drawNames();
    for (const { x, y, size } of lap.run.interventions ?? []) {
      this.drawDot(x, y, 3 + 7 * size, `${colours.intervention}70`);
    }
    for (const { lap: { drawn }, colour } of [other, lap].filter(Boolean)) {
      this.drawDot(drawn.x[station], drawn.y[station], 5, colour);
    }
    this.drawScaleBar(height);
  }

  drawColours(key, width, height) {
    const { pen, data: { colours }, state: { lap: { lap: { drawn } } } } = this;
    const { x, y } = drawn;
    const values = drawn[key];
    const known = values.filter(Number.isFinite);
    const [low, high] = [Math.min(...known), Math.max(...known)];
    for (let row = 1; row < x.length; row++) {
      const share = ((values[row - 1] + values[row]) / 2 - low) / (high - low || 1);
      const piece = { x: x.subarray(row - 1, row + 1), y: y.subarray(row - 1, row + 1) };
      this.drawLine(piece, Number.isNaN(share) ? colours.retired : shade(colours.scale, share), PATH_PIXELS);
    }
    if (!known.length) return;
    const { digits, unit } = PLACE_PLOTS.find((spec) => spec.key === key);
    const [left, right] = [width - 190, width - 70];
    pen.fillStyle = pen.createLinearGradient(left, 0, right, 0);
    colours.scale.forEach((colour, row) => pen.fillStyle.addColorStop(row / (colours.scale.length - 1), colour));
    pen.fillRect(left, height - 20, right - left, 8);
    Object.assign(pen, { fillStyle: colours.muted, textAlign: "right", textBaseline: "middle" });
    pen.fillText(low.toFixed(digits), left - 5, height - 16);
    pen.textAlign = "left";
    pen.fillText(`${high.toFixed(digits)} ${unit.split(" ")[0]}`, right + 5, height - 16);
  }

  /** Each corner's stands outside it, and each sector's inside the line where it begins. */
  drawNames() {
    const { pen, data: { colours, circuit }, state: { lap: { lap: { drawn } } } } = this;
    const write = (text, [from, to], colour, weight) => {
      const [[fromX, fromY], [x, y]] = [from, to].map((point) => this.toPixels(...point));
      const beyond = NAME_OFFSET / (Math.hypot(x - fromX, y - fromY) || 1);
      const place = [x + beyond * (x - fromX), y + beyond * (y - fromY)];
      Object.assign(pen, { font: `${weight} ${FONT}`, textAlign: "center", textBaseline: "middle" });
      Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 3 });
      pen.setLineDash([]);
      pen.strokeText(text, ...place);
      pen.fillText(text, ...place);
    };
    circuit.sectors.forEach(({ across }, row) => {
      this.drawLine({ x: across.map(([x]) => x), y: across.map(([, y]) => y) }, colours.muted, 1);
      write(`S${row + 1}`, across.toReversed(), colours.muted, 400);
    });
    circuit.corners.forEach(({ name, across }, row) =>
      write(name, across, row === drawn.slowest ? colours.contact : colours.stop, 700));
    pen.font = FONT;
  }

  drawDot(x, y, radius, colour) {
    const { pen } = this;
    pen.beginPath();
    pen.arc(...this.toPixels(x, y), radius, 0, 2 * Math.PI);
    pen.fillStyle = colour;
    pen.fill();
    stroke(pen, "#fff", 1);
  }
}

class PlacePlot {
  /** The first plot names the corners, and the last has the values of s under it. */
  constructor(spec, canvas, data, state, moveTo, { first, last }) {
    Object.assign(this, { spec, canvas, data, state, first, below: last ? BELOW : 0 });
    const stations = data.circuit.stations.length - 1;
    onDrag(canvas, (event) => moveTo(Math.round(shareAlong(canvas, event) * stations)));
  }

  /** Returns each curve's value at the cursor, with its colour. */
  draw() {
    const { pen, width, height: whole } = blank(this.canvas);
    const { spec, state, data: { colours, circuit: { length, stations, corners } } } = this;
    const height = whole - this.below;
    const toX = (s) => LEFT + (s / length) * (width - LEFT - 1);
    const curves = placeCurves(spec.key, state);
    corners.forEach(({ start, end }, row) => {
      pen.fillStyle = row % 2 ? "#fff" : colours.road;
      for (const lap of [-length, 0, length]) {
        const [left, right] = [start, end].map((s) => toX(clamp(s + lap, 0, length)));
        pen.fillRect(left, 0, right - left, height);
      }
    });
    const toY = drawAxes(pen, colours, {
      width, height, toX, range: [0, length], unit: "m", labelled: this.below > 0,
      values: curves.flatMap(({ values }) => [...values]).filter(Number.isFinite),
    });
    for (const { values, colour } of curves.toReversed()) {
      pen.beginPath();
      values.forEach((value, row) =>
        pen[Number.isNaN(values[row - 1]) ? "moveTo" : "lineTo"](toX(stations[row]), toY(value)));
      stroke(pen, colour, 1.5);
    }
    Object.assign(pen, { fillStyle: colours.muted, textAlign: "center" });
    for (const { name, start, middle, end } of this.first ? corners : []) {
      const fits = pen.measureText(name).width < toX(end) - toX(start);
      if (fits) pen.fillText(name, toX((middle + length) % length), height - INSET - 7);
    }
    pen.fillStyle = colours.path;
    pen.fillRect(toX(stations[state.station]) - 0.5, 0, 1, height);
    return curves.map(({ values, colour }) => ({ value: values[state.station], colour }));
  }
}
