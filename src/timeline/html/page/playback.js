// The overview of the whole run, the time slider, and the queues and servers at its time.

/** At normal speed, the playback crosses the window in this many milliseconds. */
const CROSSING = 15000;

/** @param {View} view */
function showOverview(view) {
  const canvas = byId("overview", HTMLCanvasElement);
  const scale = () => new Scale(view.first, view.last, 0, canvas.clientWidth);
  /** @type {number[]} */
  let totals = [];
  view.watch(["window"], () => {
    const [pen, x, height] = [penOf(canvas), scale(), canvas.clientHeight];
    if (totals.length !== x.to) {
      totals = new Array(x.to).fill(0);
      for (const place of view.run.places.filter((it) => !it.isRegion)) {
        queuePeaks(place, x).forEach((peak, pixel) => (totals[pixel] += peak));
      }
    }
    const y = new Scale(0, largest(totals), 0, height - 3);
    box(pen, COLOURS.wash, 0, 0, x.to, height);
    totals.forEach((total, pixel) => box(pen, COLOURS.orange, pixel, height, 1, -y.pixel(total)));
    const [left, width] = [x.pixel(view.from), Math.max(3, x.pixel(view.to) - x.pixel(view.from))];
    box(pen, "#0072b226", left, 0, width, height);
    pen.strokeStyle = COLOURS.blue;
    pen.strokeRect(left + 0.5, 0.5, width - 1, height - 1);
  });
  const go = (/** @type {PointerEvent} */ event) => {
    if (event.buttons !== 1) return;
    view.centre(scale().value(event.offsetX));
    view.seek(scale().value(event.offsetX));
  };
  canvas.addEventListener("pointerdown", go);
  canvas.addEventListener("pointermove", go);
}

/** @param {View} view */
function showPlayer(view) {
  const [play, slider] = [byId("play"), byId("slider", HTMLInputElement)];
  const speed = byId("speed", HTMLSelectElement);
  const { end } = view.run.data;
  /** The frame that is asked for while it plays. */
  let frame = 0;

  function stop() {
    cancelAnimationFrame(frame);
    frame = 0;
    play.textContent = "Play";
  }

  /** @param {number} [before] when the last frame was */
  function go(before) {
    frame = requestAnimationFrame((now) => {
      const elapsed = Math.min(250, now - (before ?? now));
      view.seek(view.time + (elapsed / CROSSING) * view.span * Number(speed.value));
      if (view.time >= end) stop();
      else go(now);
    });
  }

  play.addEventListener("click", () => {
    if (frame) return stop();
    if (view.time >= end) view.seek(view.first);
    else if (view.time < view.from || view.time > view.to) view.seek(view.from);
    play.textContent = "Pause";
    go();
  });
  slider.addEventListener("input", () =>
    view.seek(view.first + slider.valueAsNumber * (view.last - view.first)),
  );
  view.watch(["time"], () => {
    slider.valueAsNumber = (view.time - view.first) / (view.last - view.first);
    slider.setAttribute("aria-valuetext", when(view.time));
    byId("clock").textContent = clock ? when(view.time) : `t = ${short(view.time)}`;
  });
}

/** @param {View} view @param {Place} place */
function stationCard(view, place) {
  const CHIPS = 24;
  const { run } = view;
  const { holds, waits } = place;
  const [summary, servers, queue] = [
    make("span", "note"),
    make("div", "chips"),
    make("div", "chips two queue"),
  ];
  const row = (/** @type {string} */ name, /** @type {Node} */ chips) =>
    make("div", "row", make("span", "note", name), chips);
  if (largest(place.isShared ? place.inUse : place.capacity) > 3) servers.classList.add("two");
  const rows = [
    ...(place.isResource ? [row("In use", servers)] : []),
    ...(place.isRegion ? [] : [row("Queue", queue)]),
  ];
  /** @param {string} look @param {number} life */
  const chip = (look, life, more = "") =>
    button(`chip ${look}`, run.label(life) + more, () => view.choose(life));
  let shown = -1;

  view.watch(["time"], () => {
    // All stretches end with the recording, so its last moment is shown as the one just before.
    const time = Math.min(view.time, run.data.end - (view.last - view.first) * 1e-9);
    const [busy, waiting] = [during(holds, time, time), during(waits, time, time)];
    const at = countsAt(place, time);
    // Chips that stay in place can be clicked during the playback.
    const state = at + firstAbove(holds.start, time) + firstAbove(waits.start, time);
    if (state === shown) return;
    shown = state;
    const evicted = waiting.filter((index) => waits.evicted[index]);
    const how = place.isShared ? "sharing" : `of ${place.capacity[at]} in use`;
    const use = place.isResource ? `${place.inUse[at]} ${how}, ` : "";
    summary.textContent = `${use}${place.waiting[at]} ${stayWord(place)}${evicted.length ? `, ${evicted.length} preempted` : ""}`;
    busy.sort((a, b) => holds.lane[a] - holds.lane[b]).splice(CHIPS);
    const idle = Math.max(0, place.capacity[at] - place.inUse[at]);
    const spare =
      place.capacity[at] === 0
        ? ["no capacity"]
        : idle > 3
          ? [`${whole(idle)} idle`]
          : Array(idle).fill("idle");
    servers.replaceChildren(
      ...busy.map((index) =>
        chip("busy", holds.life[index], holds.units[index] > 1 ? ` ×${holds.units[index]}` : ""),
      ),
      ...spare.map((text) => make("span", "chip idle", text)),
    );
    const inOrder = [...evicted, ...waiting.filter((index) => !waits.evicted[index])].slice(
      0,
      CHIPS,
    );
    queue.replaceChildren(
      ...inOrder.map((index) =>
        chip(waits.evicted[index] ? "evicted" : "waiting", waits.life[index]),
      ),
    );
  });
  queue.title = "The preempted first, and then in order of arrival";
  return make("div", "card", make("b", "", place.name), summary, ...rows);
}

/** @param {View} view */
function showStations(view) {
  const stations = byId("stations");
  inPages(stations, view.run.places, (place) => stations.append(stationCard(view, place)));
}
