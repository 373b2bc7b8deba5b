// Builds the page and ties its parts to one clock.

const KEY_STEP = 0.1; // s
const EVENT_SHOWN = 1; // s for which a momentary event stays in the replay's corner
const LISTED_EVENTS = 100;
const ZOOM_STEP = 1.5;

class Page {
  constructor(data) {
    this.data = data;
    this.state = {
      t: data.start,
      run: data.runs[0],
      window: [data.start, data.end],
      layers: { path: true, prediction: true, outline: true, forecast: true, corridor: true },
    };
    Object.assign(this, { playing: false, lastFrame: null, frameAsked: false });
    for (const [name, colour] of Object.entries(data.colours)) {
      document.documentElement.style.setProperty(`--${name}`, colour);
    }
    this.replay = new Replay(byId("replay"), data, this.state, () => this.changed());
    this.buildHeader();
    this.buildLegend();
    const specs = PLOTS.filter(({ key }) => key !== "intervention" || isFiltered(data));
    this.plots = specs.map((spec) => this.buildPlot(spec));
    new Laps(data, (run, t) => {
      this.choose(run);
      this.seek(t);
      scrollTo(0, 0);
    });
    this.connectControls();
    this.choose(data.runs[0]);
    this.followLink();
    new ResizeObserver(() => this.changed()).observe(document.querySelector("main"));
  }

  buildHeader() {
    const { runs, track, headings } = this.data;
    const several = runs.length > 1;
    const subject = several ? `${runs.length} runs` : runs[0].label;
    document.title = byId("title").textContent = `${subject} on ${track}`;
    byId("figures").tHead.rows[0].append(...cells("th", ["Run", "Result", ...headings]));
    runs.forEach((run, row) => {
      const id = `run-${row}`;
      const radio = element("input", { type: "radio", name: "run", id, onchange: () => this.choose(run) });
      const name = element("label", {}, several ? radio : "", swatch(run.colour), run.name);
      byId("figures").tBodies[0].append(element("tr", {},
        element("td", { title: run.name }, name),
        element("td", { className: run.result === "Clean" ? "clean" : "touched" }, run.result),
        ...cells("td", headings.map((heading) => run.figures[heading]))));
      if (run.label === run.name) return;
      byId("differences").append(element("label", { htmlFor: id }, swatch(run.colour), run.label));
    });
    for (const note of new Set(runs.flatMap((run) => run.notes))) {
      const names = runs.filter((run) => run.notes.includes(note)).map((run) => run.name);
      byId("notes").append(element("li", {}, names.length < runs.length ? `${names.join(", ")}: ` : "", note));
    }
  }

  buildLegend() {
    const { data: { colours, runs }, state: { layers } } = this;
    const entry = (key, text, shape) => {
      const onchange = ({ target }) => {
        layers[key] = target.checked;
        this.changed();
      };
      const box = key in layers ? element("input", { type: "checkbox", checked: true, onchange }) : "";
      return element(box ? "label" : "span", {}, box, swatch(colours[key], shape), text);
    };
    byId("layers").append(
      runs.length > 1 ? "" : entry("ego", "Ego"),
      entry("opponent", "Opponents"),
      runs.some((run) => run.opponents.some((car) => car.retired !== null))
        ? entry("retired", "Retired") : "",
      runs.some((run) => run.obstacles.length) ? entry("obstacle", "Obstacles") : "",
      runs.some((run) => run.patches.length) ? entry("patch", "Other grip") : "",
      this.data.specks.x.length ? element("span", {}, "× Specks") : "",
      entry("wall", "Boundary", "line"),
      entry("path", "Path", "line"),
      entry("prediction", "Prediction", "line"),
      entry("outline", "Barrier h = 0", "line"),
      runs.some((run) => run.forecasts.x.length) ? entry("forecast", "Forecast") : "",
      runs.some((run) => run.corridors.x.length) ? entry("corridor", "Corridor") : "");
  }

  buildPlot(spec) {
    const readouts = this.data.runs.map((run) => {
      const readout = element("span", { className: "readout", title: run.label });
      readout.style.color = run.colour;
      return readout;
    });
    const canvas = addPlot(byId("plots"), spec.key, spec, "time", readouts);
    return { spec, readouts, plot: new Plot(spec, canvas, this.data, this.state, this) };
  }

  connectControls() {
    const { replay, data } = this;
    Object.assign(byId("time"), { min: data.start, max: data.end });
    byId("time").oninput = ({ target }) => this.seek(Number(target.value));
    byId("play").onclick = () => this.setPlaying(!this.playing);
    byId("follow").onclick = () => replay.setFollowing(!replay.following);
    byId("fit").onclick = () => replay.setFollowing(false);
    byId("zoom-in").onclick = () => replay.zoomBy(ZOOM_STEP);
    byId("zoom-out").onclick = () => replay.zoomBy(1 / ZOOM_STEP);
    addEventListener("hashchange", () => this.followLink());
    // A clicked button gives up the focus, so that Space plays instead of pressing it again.
    addEventListener("click", ({ detail, target }) => detail && target.closest("button")?.blur());
    addEventListener("keydown", (event) => this.press(event));
  }

  press(event) {
    const { t, run: { events } } = this.state;
    const step = event.shiftKey ? 10 * KEY_STEP : KEY_STEP;
    const action = {
      " ": () => this.setPlaying(!this.playing),
      arrowleft: () => this.seek(t - step),
      arrowright: () => this.seek(t + step),
      n: () => this.seek(events.find((next) => next.t > t)?.t ?? t),
      p: () => this.seek(events.findLast((previous) => previous.t < t)?.t ?? t),
      f: () => this.replay.setFollowing(!this.replay.following),
    }[event.key.toLowerCase()];
    const pressable = "button, select, summary, [type=checkbox]";
    const taken = event.key === " " && event.target.matches(pressable);
    if (!action || taken || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  /** report.html#t=12.5 opens at that time. */
  followLink() {
    const t = parseFloat(new URLSearchParams(location.hash.slice(1)).get("t"));
    if (Number.isFinite(t)) this.seek(t);
  }

  /** The chosen run is the one whose opponents, plans, events, standings and settings are shown. */
  choose(run) {
    this.state.run = run;
    document.getElementsByName("run").forEach((radio, row) => {
      radio.checked = this.data.runs[row] === run;
    });
    const listed = byImportance(run.events).slice(-LISTED_EVENTS);
    const buttons = listed.sort((a, b) => a.t - b.t).map((event) =>
      element("button", { onclick: () => this.seek(event.t) },
        swatch(eventColour(this.data.colours, event)), `${event.t.toFixed(1)} s: ${event.text}`));
    const more = run.events.length - buttons.length;
    byId("events").replaceChildren(...buttons, more ? `and ${more} more: press N` : "");
    fillTable("standings", Object.keys(run.standings[0] ?? {}),
      run.standings.map((car) => element("tr", {}, ...cells("td", Object.values(car)))));
    byId("settings").hidden = !run.settings.length;
    byId("settings").querySelector("dl").replaceChildren(
      ...run.settings.flatMap(([key, value]) => [element("dt", {}, key), element("dd", {}, value)]));
    this.changed();
  }

  /** Moves the cursor. Zoomed plots move along when it leaves them. */
  seek(time) {
    const { data: { start, end }, state } = this;
    const [from, to] = state.window;
    state.t = clamp(time, start, end);
    if (state.t < from || state.t > to) {
      const first = clamp(state.t - (to - from) / 2, start, end - (to - from));
      state.window = [first, first + to - from];
    }
    this.changed();
  }

  setWindow(from, to) {
    this.state.window = [from, to];
    this.seek(clamp(this.state.t, from, to));
  }

  setPlaying(playing) {
    if (playing && this.state.t >= this.data.end) this.seek(this.data.start);
    Object.assign(this, { playing, lastFrame: null });
    byId("play").textContent = playing ? "Pause" : "Play";
    this.changed();
  }

  /** Asks for one drawing, however many things change before it. */
  changed() {
    if (this.frameAsked) return;
    this.frameAsked = true;
    requestAnimationFrame((now) => {
      this.frameAsked = false;
      if (this.playing) {
        const seconds = (now - (this.lastFrame ?? now)) / 1000;
        this.lastFrame = now;
        this.seek(this.state.t + seconds * Number(byId("rate").value));
        if (this.state.t >= this.data.end) this.setPlaying(false);
      }
      this.draw();
    });
  }

  draw() {
    const { data: { colours, runs }, state: { t, run } } = this;
    this.replay.draw();
    drawTimeline(byId("lanes"), byId("marks"), this.data, run);
    for (const { plot } of this.plots) plot.draw();
    for (const { spec, readouts } of this.plots) {
      readouts.forEach((readout, index) => {
        readout.textContent = fixed(valueAt(runs[index].series[spec.key], t), spec.digits);
      });
    }
    const current = run.events.filter((event) => event.kind !== "manoeuvre" &&
      event.t <= t && t < (event.end > event.t ? event.end : event.t + EVENT_SHOWN));
    const shown = current.find((event) => eventColour(colours, event) === colours.contact)
      ?? current.at(-1);
    Object.assign(byId("status"), { textContent: shown?.text ?? "", className: shown?.kind ?? "" });
    const manoeuvre = run.manoeuvres.text[rowAt(run.manoeuvres.t, t)];
    byId("manoeuvre").textContent = hasEnded(run, t) ? "" : manoeuvre ?? "";
    byId("ended").replaceChildren(...runs.filter((each) => hasEnded(each, t)).map((each) =>
      element("div", {}, swatch(each.colour), `${each.name} ended at ${each.end.toFixed(1)} s`)));
    byId("follow").ariaPressed = String(this.replay.following);
    byId("time").value = t;
    byId("clock").textContent = `${t.toFixed(2)} s`;
  }
}

readData(byId("data").textContent)
  .then((data) => new Page(data))
  .catch((error) => {
    byId("problem").textContent = `This report needs a browser from 2023 or later: ${error}`;
  });
