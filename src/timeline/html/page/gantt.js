// The Gantt chart. Only the rows in sight are drawn, so their number does not matter.

const GUTTER = 150;
const ROW = 21;
/** Browsers cannot scroll through much more than this many pixels. */
const TALLEST = 8e6;

/** The colour of each kind from the commonest on, and of text on it. They repeat after the sixth. */
const KINDS = [
  [COLOURS.sky, COLOURS.ink],
  [COLOURS.vermilion, "white"],
  [COLOURS.blue, "white"],
  [COLOURS.yellow, COLOURS.ink],
  [COLOURS.green, "white"],
  [COLOURS.ink, "white"],
];

/** @type {Look} */
const CLOSED = { colour: COLOURS.grey, shape: "hatched" };

/**
 * One way of filling the rows.
 * @typedef {object} Rows
 * @property {number} count
 * @property {number} height of each
 * @property {[string, Look][]} legend
 * @property {(life: number) => number} rowOf -1 if it has none
 * @property {(pen: CanvasRenderingContext2D, x: Scale, row: number, top: number) => void} draw
 * @property {(row: number, time: number, slack: number) => { life?: number, text: string } | null} find
 */

/** @param {CanvasRenderingContext2D} pen @param {string} colour */
function hatching(pen, colour) {
  const tile = new OffscreenCanvas(6, 6);
  const small = /** @type {OffscreenCanvasRenderingContext2D} */ (tile.getContext("2d"));
  small.fillStyle = colour;
  small.fillRect(0, 0, 6, 6);
  small.strokeStyle = "#ffffffb0";
  small.lineWidth = 1.5;
  small.stroke(new Path2D("M-1 1 1-1M0 6 6 0M5 7 7 5"));
  return pen.createPattern(tile, "repeat") ?? colour;
}

/**
 * Draws the bars of one row from left to right, and skips those that would hide under the last.
 * @param {CanvasRenderingContext2D} pen @param {Scale} x @param {number} top @param {number} room
 */
function barsIn(pen, x, top, room) {
  let reached = -Infinity;
  /** @type {string | CanvasPattern | undefined} */
  let hatched;
  /** @param {number} start @param {number} end @param {Look} look @param {string} text @param {string} ink */
  return (start, end, look, text, ink) => {
    const left = x.within(start);
    const width = x.within(end) - left;
    if (left + width < reached) return;
    reached = left + Math.max(1, width);
    const height = look.shape === "thin" ? 7 : room - 6;
    const fill = look.shape === "hatched" ? (hatched ??= hatching(pen, look.colour)) : look.colour;
    box(pen, fill, left, top + (room - height) / 2, width > 4 ? width - 1 : Math.max(1, width), height);
    if (text && width > 20 && pen.measureText(text).width < width - 8) {
      write(pen, text, left + 4, top + room / 2 + 0.5, { colour: ink });
    }
  };
}

/** The transactions that are present in the window and match the search. @param {View} view @returns {Rows} */
function transactionRows(view) {
  const { run, from, to } = view;
  const lives = (view.matches ?? run.everyone).filter((life) => run.start(life) <= to && run.end(life) >= from);
  const states = new Set(run.data.activities.map((activity) => activity.state));
  return {
    count: lives.length,
    height: ROW,
    legend: Object.entries(STATES).filter(([state]) => states.has(/** @type {State} */ (state))),
    rowOf: (life) => lives.indexOf(life),
    draw(pen, x, row, top) {
      const life = lives[row];
      if (life === view.chosen) box(pen, "#0072b21f", 0, top, x.to, ROW);
      write(pen, run.label(life), 4, top + ROW / 2, { colour: COLOURS.ink, room: GUTTER - 12 });
      const bar = barsIn(pen, x, top, ROW);
      const phases = run.phases(life, from, to);
      if (run.start(life) === run.end(life)) bar(run.start(life), run.start(life), STATES.delay, "", "");
      for (const { start, end, activity } of phases) {
        const held = activity.state === "service" ? activity.held.map((at) => run.data.places[at].name) : [];
        bar(start, end, STATES[activity.state], held.join(" + "), "white");
      }
      const marks = (run.marks.get(life) ?? []).filter(([time]) => time >= from && time <= to);
      for (const at of new Set(marks.map(([time]) => Math.round(x.pixel(time))))) {
        pen.fillStyle = COLOURS.ink;
        pen.fill(new Path2D(`M${at - 3.5} ${top + 1}h7l-3.5 6z`));
      }
    },
    find(row, time, slack) {
      const life = lives[row];
      const marks = (run.marks.get(life) ?? []).filter(([at]) => Math.abs(at - time) <= slack);
      const [phase] = [...run.phases(life, time, time), ...run.phases(life, time - slack, time + slack)];
      const lines = phase ? [phase.activity.text, stretchText(phase.start, phase.end)] : [];
      const deeds = marks.slice(0, 3).map(([at, text]) => `▾ ${text}, at ${short(at)}`);
      return { life, text: [run.label(life), ...lines, ...deeds].join("\n") };
    },
  };
}

/**
 * For each place a row for its queue, and one for each unit that was ever used.
 * @param {Run} run
 * @returns {{ place: Place, lane?: number, holds?: Stretches, peak: number }[]}
 */
function lanesOf(run) {
  return run.places.flatMap((place) => {
    /** @type {Map<number, Stretches>} */
    const lanes = new Map();
    place.holds.lane.forEach((lane, index) => {
      const own = lanes.get(lane) ?? { life: [], start: [], end: [], lane: [], units: [], evicted: [] };
      lanes.set(lane, own);
      for (const column of /** @type {const} */ (["life", "start", "end", "units"])) {
        own[column].push(place.holds[column][index]);
      }
    });
    const units = [...lanes].sort((a, b) => a[0] - b[0]).map(([lane, holds]) => ({ place, lane, holds, peak: 0 }));
    return [{ place, peak: largest(place.waiting) }, ...units];
  });
}

/** @param {View} view @param {ReturnType<typeof lanesOf>} lanes @param {number} sight @returns {Rows} */
function resourceRows(view, lanes, sight) {
  const { run, from, to } = view;
  const matches = view.matches && new Set(view.matches);
  const room = clamp(Math.floor(sight / lanes.length), ROW, 2 * ROW);
  const colours = new Map(run.commonestKinds.map((kind, rank) => [kind, KINDS[rank % KINDS.length]]));
  /** @type {[string, Look][]} */
  const kinds = [...colours].map(([kind, [colour]]) => [run.data.kinds[kind], { colour }]);
  if (run.places.some((place) => closures(place, from, to).length > 0)) kinds.unshift(["no capacity", CLOSED]);
  return {
    count: lanes.length,
    height: room,
    legend: [["queue length", { colour: COLOURS.orange }], ...kinds.slice(0, 12)],
    rowOf: () => -1,
    draw(pen, x, row, top) {
      const { place, lane, holds, peak } = lanes[row];
      if (!holds) {
        box(pen, "#1d27330d", 0, top, x.to, room);
        write(pen, place.name, 4, top + room / 2, { colour: COLOURS.ink, room: GUTTER - 12 });
        queuePeaks(place, x).forEach((length, pixel) => {
          const height = length && Math.max(1.5, ((room - 4) * length) / peak);
          box(pen, COLOURS.orange, x.from + pixel, top + room - height, 1, height);
        });
        return;
      }
      write(pen, `unit ${lane}`, 18, top + room / 2);
      const closed = barsIn(pen, x, top, room);
      closures(place, from, to).forEach(([start, end]) => closed(start, end, CLOSED, "", ""));
      const bar = barsIn(pen, x, top, room);
      for (const index of during(holds, from, to)) {
        const [life, start, end] = [holds.life[index], holds.start[index], holds.end[index]];
        const own = matches?.has(life) === false ? undefined : colours.get(run.lives.kind[life]);
        const [colour, ink] = own ?? [COLOURS.rule, COLOURS.soft];
        const width = x.within(end) - x.within(start);
        const isRoomy = width > 20 && pen.measureText(run.label(life)).width < width - 8;
        bar(start, end, { colour }, isRoomy ? run.label(life) : `#${run.lives.number[life]}`, ink);
        if (life === view.chosen) {
          pen.strokeStyle = COLOURS.ink;
          pen.lineWidth = 2;
          pen.strokeRect(x.within(start), top + 2, width - 1, room - 4);
        }
      }
    },
    find(row, time, slack) {
      const { place, holds } = lanes[row];
      if (time < from) return null;
      if (!holds) return { text: `${place.name}\n${place.waiting[countsAt(place, time)]} ${stayWord(place)} at ${short(time)}` };
      const [index] = [...during(holds, time, time), ...during(holds, time - slack, time + slack)];
      if (index === undefined) return null;
      const [life, units] = [holds.life[index], counted(holds.units[index], "unit")];
      const stretch = stretchText(holds.start[index], holds.end[index]);
      return { life, text: `${run.label(life)}\nholds ${units} of ${place.name}\n${stretch}` };
    },
  };
}

class Gantt {
  /** @param {View} view */
  constructor(view) {
    this.view = view;
    this.canvas = byId("gantt-canvas", HTMLCanvasElement);
    this.scroller = byId("gantt-rows");
    /** Set while the rows are those of resources. @type {ReturnType<typeof lanesOf> | null} */
    this.lanes = null;
    this.rows = transactionRows(view);
    this.listen();
    view.watch(["window", "search"], () => this.fill());
    view.watch(["choice"], () => this.reveal());
    view.watch(["window", "time"], () => this.placeCursor());
    new ResizeObserver(() => view.announce("window")).observe(this.canvas);
  }

  get x() {
    return new Scale(this.view.from, this.view.to, GUTTER, Math.max(GUTTER + 1, this.canvas.clientWidth));
  }

  /** Pixels of rows to a pixel of scrolling, which is 1 unless there are very many. */
  get gearing() {
    const [all, sight] = [this.rows.count * this.rows.height, this.canvas.clientHeight];
    return all > TALLEST ? (all - sight) / (TALLEST - sight) : 1;
  }

  get offset() {
    return this.scroller.scrollTop * this.gearing;
  }

  fill() {
    const { view, lanes } = this;
    const sight = this.canvas.clientHeight;
    this.rows = lanes ? resourceRows(view, lanes, sight) : transactionRows(view);
    byId("gantt-height").style.height = `${clamp(this.rows.count * this.rows.height, sight, TALLEST)}px`;
    byId("legend").replaceChildren(...legend(this.rows.legend));
    if (!lanes && view.run.marks.size > 0) byId("legend").append(make("span", "", "▾ event"));
    const shown = lanes ? "" : `: ${whole(this.rows.count)} of ${counted(view.run.everyone.length, "transaction")}`;
    byId("window").textContent = `${short(view.from)} to ${short(view.to)}${shown}`;
    this.draw();
  }

  /** Scrolls to the chosen transaction, unless it is in sight. */
  reveal() {
    const top = this.view.chosen === null ? -1 : this.rows.rowOf(this.view.chosen) * ROW;
    const sight = this.canvas.clientHeight;
    if (top >= 0 && (top + ROW <= this.offset || top >= this.offset + sight)) {
      this.scroller.scrollTop = (top - ROW * Math.floor(sight / ROW / 2)) / this.gearing;
    }
    this.draw();
  }

  draw() {
    const { x, offset, rows, canvas } = this;
    const [pen, axis] = [penOf(canvas), penOf(byId("gantt-axis", HTMLCanvasElement))];
    write(axis, inUnit("Model time", this.view.run.timeUnit), 4, 12, { room: GUTTER - 8 });
    for (const [time, text] of x.ticks(80)) {
      const [at, half] = [Math.round(x.pixel(time)), axis.measureText(text).width / 2];
      box(pen, COLOURS.rule, at, 0, 1, canvas.clientHeight);
      write(axis, text, clamp(at, x.from + half, x.to - half), 12, { align: "center" });
    }
    const last = Math.min(rows.count, Math.ceil((offset + canvas.clientHeight) / rows.height));
    for (let row = Math.max(0, Math.floor(offset / rows.height)); row < last; row++) {
      rows.draw(pen, x, row, row * rows.height - offset);
    }
    if (rows.count === 0) {
      const text = this.lanes ? "This model has no resources or queues." : "No transaction to show in this window.";
      write(pen, text, (x.from + x.to) / 2, 60, { align: "center" });
    }
  }

  placeCursor() {
    const { time, from, to } = this.view;
    byId("cursor").hidden = time < from || time > to;
    byId("cursor").style.left = `${this.x.within(time)}px`;
  }

  /** @param {number} left @param {number} top */
  find(left, top) {
    const { x } = this;
    const row = Math.floor((top + this.offset) / this.rows.height);
    if (row < 0 || row >= this.rows.count) return null;
    return this.rows.find(row, left < GUTTER ? -Infinity : x.value(left), x.value(x.from + 3) - x.low);
  }

  listen() {
    const { view, canvas, scroller } = this;
    const modes = [byId("by-transaction"), byId("by-resource")];
    modes.forEach((mode, index) => {
      mode.addEventListener("click", () => {
        modes.forEach((other) => other.setAttribute("aria-pressed", String(other === mode)));
        this.lanes = index === 1 ? lanesOf(view.run) : null;
        scroller.scrollTop = 0;
        this.fill();
        this.reveal();
      });
    });
    byId("zoom-in").addEventListener("click", () => view.zoom(2));
    byId("zoom-out").addEventListener("click", () => view.zoom(1 / 2));
    byId("zoom-all").addEventListener("click", () => view.show(view.first, Infinity));
    const search = byId("search", HTMLInputElement);
    search.addEventListener("input", () => {
      view.search(search.value);
      byId("found").textContent = view.matches ? `${whole(view.matches.length)} found` : "";
      view.announce("choice");
    });
    scroller.addEventListener("scroll", () => this.draw());
    scroller.addEventListener("keydown", (event) => {
      const zoom = { "+": 2, "=": 2, "-": 1 / 2 }[event.key];
      const move = { ArrowLeft: -0.1, ArrowRight: 0.1 }[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (zoom) view.zoom(zoom);
      if (move) view.show(view.from + move * view.span, view.span);
    });
    canvas.addEventListener("wheel", (event) => this.turnWheel(event), { passive: false });
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    onHover(canvas, (left, top) => this.find(left, top)?.text ?? null);
  }

  /** @param {WheelEvent} event */
  turnWheel(event) {
    const { view, x } = this;
    if (event.ctrlKey || event.metaKey) {
      view.zoom(Math.exp(-clamp(event.deltaY, -40, 40) / 100), x.value(Math.max(GUTTER, event.offsetX)));
    } else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      view.show(x.value(x.from + event.deltaX), view.span);
    } else {
      return;
    }
    event.preventDefault();
  }

  /** A press is a drag if the pointer moves, and a click otherwise. @param {PointerEvent} press */
  press(press) {
    if (press.button !== 0) return;
    const { view, canvas, x } = this;
    const held = new AbortController();
    let isDrag = false;
    canvas.setPointerCapture(press.pointerId);
    const move = (/** @type {PointerEvent} */ event) => {
      isDrag ||= Math.abs(event.clientX - press.clientX) > 3;
      if (isDrag) view.show(x.value(x.from + press.clientX - event.clientX), view.span);
    };
    const lift = (/** @type {PointerEvent} */ event) => {
      if (isDrag) return;
      const life = this.find(event.offsetX, event.offsetY)?.life;
      if (life !== undefined) view.choose(life);
      if (event.offsetX >= GUTTER) view.seek(x.value(event.offsetX));
      else if (life !== undefined) view.visit(life);
    };
    canvas.addEventListener("pointermove", move, { signal: held.signal });
    canvas.addEventListener("pointerup", lift, { signal: held.signal });
    canvas.addEventListener("lostpointercapture", () => held.abort(), { signal: held.signal });
  }
}

