// The track from above, as the replay and the map of a lap both draw it.

class TrackView {
  constructor(canvas, data) {
    Object.assign(this, { canvas, data });
    const range = (axis) => {
      const values = data.walls.flatMap((wall) => [...wall[axis]]).sort((a, b) => a - b);
      return { middle: (values[0] + values.at(-1)) / 2, span: values.at(-1) - values[0] };
    };
    this.bounds = { x: range("x"), y: range("y") };
  }

  /** A camera under which the track takes a `share` of the view. */
  wholeTrack(share) {
    const { canvas: { clientWidth: width, clientHeight: height }, bounds: { x, y } } = this;
    return { x: x.middle, y: y.middle, scale: share * Math.min(width / x.span, height / y.span) };
  }

  /** Clears the canvas for a camera: the middle of the view in metres, and its pixels a metre. */
  begin({ x, y, scale }) {
    const { pen, width, height } = blank(this.canvas);
    const toPixels = (px, py) => [width / 2 + (px - x) * scale, height / 2 - (py - y) * scale];
    Object.assign(this, { pen, scale, toPixels });
    return { width, height };
  }

  trace({ x, y }, reversed = false) {
    for (let n = 0; n < x.length; n++) {
      const row = reversed ? x.length - 1 - n : n;
      this.pen[n ? "lineTo" : "moveTo"](...this.toPixels(x[row], y[row]));
    }
  }

  drawLine(line, colour, lineWidth) {
    this.pen.beginPath();
    this.trace(line);
    stroke(this.pen, colour, lineWidth);
  }

  drawTrack() {
    const { pen, data: { walls, colours } } = this;
    pen.beginPath();
    walls.forEach((wall, side) => {
      this.trace(wall, side > 0);
      pen.closePath();
    });
    pen.fillStyle = colours.road;
    pen.fill();
    stroke(pen, colours.wall, 1.6);
    const across = (axis) => walls.map((wall) => wall[axis][0]);
    pen.beginPath();
    this.trace({ x: across("x"), y: across("y") });
    stroke(pen, colours.muted, 1, [3, 4]);
  }

  /** It lies under the walls, and its label at the middle of its length. */
  drawPatch({ x, y, grip }) {
    const { pen, data: { colours } } = this;
    pen.save();
    pen.beginPath();
    this.trace({ x, y });
    Object.assign(pen, { fillStyle: colours.patch, globalCompositeOperation: "darken" });
    pen.fill();
    const middle = (values) => (values[values.length >> 2] + values.at(-1 - (values.length >> 2))) / 2;
    Object.assign(pen, { fillStyle: colours.muted, textAlign: "center" });
    pen.fillText(`grip × ${short(grip)}`, ...this.toPixels(middle(x), middle(y)));
    pen.restore();
  }

  drawScaleBar(height) {
    const { pen, data: { colours } } = this;
    const metres = roundStep(100 / this.scale);
    Object.assign(pen, { fillStyle: colours.muted, textAlign: "left", textBaseline: "alphabetic" });
    pen.fillRect(12, height - 14, metres * this.scale, 2);
    pen.fillText(`${short(metres)} m`, 12, height - 19);
  }
}
