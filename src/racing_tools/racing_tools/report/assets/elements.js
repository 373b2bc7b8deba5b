// The page's small building blocks. Text from the data is only ever set as text.

const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const cells = (tag, texts) => texts.map((text) => element(tag, {}, text));

function swatch(colour, shape = "") {
  const node = element("span", { className: `swatch ${shape}` });
  node.style.background = colour;
  return node;
}

/** A number as text, or a dash for none. A tiny one is not -0.00. */
function fixed(value, digits) {
  return Number.isFinite(value) ? Number(value.toFixed(digits)).toFixed(digits) : "–";
}

/** A table with no rows is hidden. */
function fillTable(id, headings, rows) {
  byId(id).replaceChildren(element("tr", {}, ...cells("th", headings)), ...rows);
  byId(id).parentElement.hidden = !rows.length;
}

/** Adds a plot of `spec` against some `axis` under a caption, and returns its canvas. */
function addPlot(parent, id, spec, axis, readouts) {
  const aside = [spec.unit, spec.remark].filter(Boolean).join(", ");
  const title = element("b", {}, spec.title, element("small", {}, aside ? ` (${aside})` : ""));
  const canvas = element("canvas", { role: "img", ariaLabel: `${spec.title} against ${axis}` });
  parent.append(element("figure", { className: "plot", id },
    element("figcaption", {}, title, ...readouts), element("div", {}, canvas)));
  return canvas;
}

/** Calls back at a press on a canvas, and at each move until it is let go. */
function onDrag(canvas, callback) {
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    callback(event);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (canvas.hasPointerCapture(event.pointerId)) callback(event);
  });
}
