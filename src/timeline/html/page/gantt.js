// The Gantt chart. Only the rows in sight are drawn, so their number does not matter.

/** Browsers cannot scroll through much more than this many pixels. */
const TALLEST = 8e6;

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
    return new Scale(
      this.view.from,
      this.view.to,
      GUTTER,
      Math.max(GUTTER + 1, this.canvas.clientWidth),
    );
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
    byId("gantt-height").style.height =
      `${clamp(this.rows.count * this.rows.height, sight, TALLEST)}px`;
    byId("legend").replaceChildren(...legend(this.rows.legend));
    if (!lanes && view.run.marks.size > 0) byId("legend").append(make("span", "", "▾ event"));
    const shown = lanes
      ? ""
      : `: ${whole(this.rows.count)} of ${counted(view.run.everyone.length, "transaction")}`;
    byId("window").textContent = `${when(view.from)} to ${when(view.to)}${shown}`;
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
    write(axis, timeLabel(this.view.run.timeUnit), 4, 12, { room: GUTTER - 8 });
    for (const [time, text] of timeTicks(x, 80)) {
      const [at, half] = [Math.round(x.pixel(time)), axis.measureText(text).width / 2];
      box(pen, COLOURS.rule, at, 0, 1, canvas.clientHeight);
      write(axis, text, clamp(at, x.from + half, x.to - half), 12, { align: "center" });
    }
    const last = Math.min(rows.count, Math.ceil((offset + canvas.clientHeight) / rows.height));
    for (let row = Math.max(0, Math.floor(offset / rows.height)); row < last; row++) {
      rows.draw(pen, x, row, row * rows.height - offset);
    }
    if (rows.count === 0) {
      const text = this.lanes
        ? "This model has no resources or queues."
        : "No transaction to show in this window.";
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
    return this.rows.find(
      row,
      left < GUTTER ? -Infinity : x.value(left),
      x.value(x.from + 3) - x.low,
    );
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
      view.zoom(
        Math.exp(-clamp(event.deltaY, -40, 40) / 100),
        x.value(Math.max(GUTTER, event.offsetX)),
      );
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
