// The track and the cars from above.

const LEAST_CAR_PIXELS = 11; // A car is drawn at least this long, to be seen on a large track.
const NAMED_CAR_PIXELS = 30; // From this length on, an opponent has its name beside it.
const SPECK_PIXELS = 3.5;
const BAND_OPACITY = 0.25;
const ENDED_OPACITY = "50"; // in hexadecimal, of the ego of a run that is over
const PATH_SECONDS = 180;
const TRACK_SHARE = 0.88; // of the view, when it shows the whole track
const ZOOM_LIMIT = 1000;
const WHEEL_DOUBLING = 400; // pixels of scrolling that double the scale

class Replay extends TrackView {
  constructor(canvas, data, state, changed) {
    super(canvas, data);
    Object.assign(this, { state, changed });
    this.setFollowing(false);
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoomBy(2 ** (-event.deltaY / WHEEL_DOUBLING), event);
    }, { passive: false });
    onDrag(canvas, (event) => this.panBy(event.movementX, event.movementY));
  }

  setFollowing(following) {
    Object.assign(this, { following, zoom: 1, pan: { x: 0, y: 0 } });
    this.changed();
  }

  /** Zooms about the pointer if there is one, and otherwise about the middle or the ego. */
  zoomBy(factor, pointer) {
    const before = this.camera().scale;
    this.zoom = clamp(this.zoom * factor, 1 / ZOOM_LIMIT, ZOOM_LIMIT);
    if (pointer && !this.following) {
      const shift = 1 / before - 1 / this.camera().scale;
      this.pan.x += (pointer.offsetX - this.canvas.clientWidth / 2) * shift;
      this.pan.y -= (pointer.offsetY - this.canvas.clientHeight / 2) * shift;
    }
    this.changed();
  }

  panBy(right, down) {
    const { scale } = this.camera();
    this.pan = { x: this.pan.x - right / scale, y: this.pan.y + down / scale };
    this.changed();
  }

  /** The middle of the view in metres, and its pixels a metre. */
  camera() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const closeUp = Math.min(width, height) / this.data.closeUp;
    const { x, y, scale } = this.following
      ? { ...poseAt(this.state.run.ego, this.state.t), scale: closeUp }
      : this.wholeTrack(TRACK_SHARE);
    return { x: x + this.pan.x, y: y + this.pan.y, scale: scale * this.zoom };
  }

  draw() {
    const { height } = this.begin(this.camera());
    const { colours, runs } = this.data;
    const { run: chosen, t, layers } = this.state;
    const ordered = [...runs.filter((run) => run !== chosen), chosen];
    const [prediction, ...outlines] = linesAt(chosen.plans, t);
    const rival = chosen.manoeuvres.rival[rowAt(chosen.manoeuvres.t, t)];

    this.drawTrack();
    chosen.patches.forEach((patch) => this.drawPatch(patch));
    this.drawSpecks();
    if (layers.corridor) this.drawBands(chosen.corridors, colours.corridor);
    if (layers.forecast) this.drawBands(chosen.forecasts, colours.forecast);
    if (layers.outline) outlines.forEach((line) => this.drawLine(line, colours.outline, 1.2));
    if (layers.path) {
      for (const run of ordered) this.drawPath(run.ego, runs.length > 1 ? run.colour : colours.path);
    }
    for (const box of chosen.obstacles) {
      if (t < (box.until ?? Infinity)) this.drawObstacle(box, box.name === rival);
    }
    for (const car of chosen.opponents) {
      const colour = t < (car.retired ?? Infinity) ? colours.opponent : colours.retired;
      if (shownRow(car, t) >= 0) this.drawCar(car, colour, car.name, car.name === rival);
    }
    for (const run of ordered) this.drawCar(run.ego, run.colour + (hasEnded(run, t) ? ENDED_OPACITY : ""));
    if (layers.prediction && prediction) this.drawPrediction(prediction);
    this.drawContacts();
    this.drawScaleBar(height);
  }

  drawBands(bands, colour) {
    const { pen } = this;
    for (const line of linesAt(bands, this.state.t)) {
      this.drawLine(line, colour, 1);
      Object.assign(pen, { fillStyle: colour, globalAlpha: BAND_OPACITY });
      pen.fill();
      pen.globalAlpha = 1;
    }
  }

  drawSpecks() {
    const { pen, data: { specks, colours } } = this;
    pen.beginPath();
    specks.x.forEach((metres, row) => {
      const [x, y] = this.toPixels(metres, specks.y[row]);
      for (const slope of [SPECK_PIXELS, -SPECK_PIXELS]) {
        pen.moveTo(x - SPECK_PIXELS, y - slope);
        pen.lineTo(x + SPECK_PIXELS, y + slope);
      }
    });
    stroke(pen, colours.obstacle, 2.5);
  }

  /** At its true size. Its edge keeps it in sight on a large track. */
  drawObstacle({ x, y, yaw, length, width }, binds) {
    const { pen, scale, data: { colours } } = this;
    pen.save();
    pen.translate(...this.toPixels(x, y));
    pen.rotate(-yaw);
    pen.beginPath();
    pen.rect(-length * scale / 2, -width * scale / 2, length * scale, width * scale);
    pen.fillStyle = colours.obstacle;
    pen.fill();
    stroke(pen, binds ? colours.path : colours.obstacle, binds ? 2 : 1);
    pen.restore();
  }

  drawPath(ego, colour) {
    const { t } = this.state;
    const rows = [Math.max(rowAt(ego.t, t - PATH_SECONDS), 0), rowAt(ego.t, t) + 1];
    this.drawLine({ x: ego.x.subarray(...rows), y: ego.y.subarray(...rows) }, colour, 2);
  }

  drawPrediction(line) {
    const { pen, data: { colours } } = this;
    this.drawLine(line, colours.prediction, 2);
    pen.fillStyle = colours.prediction;
    line.x.forEach((x, row) => {
      pen.beginPath();
      pen.arc(...this.toPixels(x, line.y[row]), this.following ? 2.5 : 1.5, 0, 2 * Math.PI);
      pen.fill();
    });
  }

  /** The car that `binds` the manoeuvre has a frame. */
  drawCar(car, colour, name, binds = false) {
    const { pen } = this;
    const { x, y, yaw } = poseAt(car, this.state.t);
    const scale = Math.max(this.scale, LEAST_CAR_PIXELS / car.size[0]);
    const [length, width] = car.size.map((metres) => metres * scale);
    pen.save();
    pen.translate(...this.toPixels(x, y));
    if (name && length >= NAMED_CAR_PIXELS) {
      Object.assign(pen, { fillStyle: this.data.colours.muted, textAlign: "center" });
      pen.fillText(name, 0, -0.65 * length);
    }
    pen.rotate(-yaw);
    pen.fillStyle = colour;
    pen.fillRect(-length / 2, -width / 2, length, width);
    pen.fillStyle = "#ffffff80"; // The windscreen shows which way the car points.
    pen.fillRect(0.12 * length, -0.38 * width, 0.16 * length, 0.76 * width);
    if (binds) {
      pen.beginPath();
      pen.rect(-length / 2, -width / 2, length, width);
      stroke(pen, this.data.colours.path, 2);
    }
    pen.restore();
  }

  drawContacts() {
    const { pen, data: { colours }, state: { run, t } } = this;
    for (const event of run.events) {
      const onPath = t - PATH_SECONDS <= event.t && event.t <= t;
      if (!onPath || eventColour(colours, event) !== colours.contact) continue;
      const { x, y } = poseAt(run.ego, event.t);
      const radius = Math.max(0.7 * run.ego.size[0] * this.scale, LEAST_CAR_PIXELS);
      pen.beginPath();
      pen.arc(...this.toPixels(x, y), radius, 0, 2 * Math.PI);
      stroke(pen, colours.contact, 2);
    }
  }
}
