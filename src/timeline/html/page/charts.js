// Queue lengths and utilisation over time, and histograms of waits.

/** Utilisation is the mean over steps of about this many pixels. */
const STEP = 12;

/** The chart of one of a place's counts, such as the number "waiting".
 * @param {Place} place @param {number[]} counts @param {string} word @param {string} colour
 * @returns {(across: Axis, canvas: HTMLCanvasElement) => [Plot, (time: number) => string]} */
function countChart(place, counts, word, colour) {
  return (across, canvas) => {
    const high = Math.max(1, survey(place, counts, across.low, across.high).peak);
    const plot = new Plot(canvas, across, { label: `Number ${word}`, low: 0, high, step: 1 });
    const { pen, x, y } = plot;
    queuePeaks(place, x, counts).forEach((peak, pixel) => {
      box(pen, colour, x.from + pixel, y.from, 1, y.pixel(peak) - y.from);
    });
    return [plot, (time) => `${counts[countsAt(place, time)]} ${word}\nat ${when(time)}`];
  };
}

/** The share of a place's capacity that was in use in each of `count` steps.
 * @param {Place} place @param {number} from @param {number} to @param {number} count */
function utilisations(place, from, to, count) {
  return Array.from({ length: count }, (_, index) => {
    const [start, end] = [index, index + 1].map((edge) => from + ((to - from) * edge) / count);
    const capacity = survey(place, place.capacity, start, end).area;
    return {
      start,
      end,
      share: capacity > 0 ? survey(place, place.inUse, start, end).area / capacity : null,
    };
  });
}

/** @param {Plot} plot @param {ReturnType<typeof utilisations>} steps */
function drawUtilisation({ pen, x, y }, steps) {
  for (const { start, end, share } of steps) {
    if (share === null) continue;
    const [left, top] = [Math.round(x.pixel(start)), y.within(100 * share)];
    const width = Math.round(x.pixel(end)) - left;
    box(pen, "#0072b240", left, top, width, y.from - top);
    box(pen, COLOURS.blue, left, top - 1, width, 2);
  }
  return (/** @type {number} */ time) => {
    const step = steps.find((it) => time <= it.end);
    if (!step) return null;
    return `${step.share === null ? "No capacity" : `${percent(step.share)} in use`}\nfrom ${when(step.start)} to ${when(step.end)}`;
  };
}

/** @param {View} view */
function showSeries(view) {
  const { run } = view;
  const [parent, follow] = [byId("series"), byId("follow", HTMLInputElement)];

  /**
   * @param {string} title
   * @param {string} note
   * @param {(across: Axis, canvas: HTMLCanvasElement) => [Plot, (time: number) => string | null]} draw
   */
  function add(title, note, draw) {
    const { figure, redraw } = addFigure(parent, title, note, (canvas) => {
      const [low, high] = follow.checked ? [view.from, view.to] : [view.first, view.last];
      const [plot, describe] = draw(
        { label: timeLabel(run.timeUnit), low, high, isTime: true },
        canvas,
      );
      if (run.data.reset !== null) plot.mark(run.data.reset, "statistics reset");
      return (left) =>
        left >= plot.x.from && left <= plot.x.to ? describe(plot.x.value(left)) : null;
    });
    follow.addEventListener("change", redraw);
    view.watch(["window"], () => follow.checked && redraw());
    return figure;
  }

  inPages(parent, run.places, (place) => {
    const title = `${place.name}: ${place.isRegion ? "number inside" : "queue length"}`;
    const queue = countChart(place, place.waiting, stayWord(place), COLOURS.orange);
    const length = add(title, `At most ${whole(largest(place.waiting))}`, queue);
    if (!place.isResource) return length.classList.add("whole");
    // The events do not say how much of a processor's speed its jobs use.
    if (place.isShared) {
      const jobs = countChart(place, place.inUse, "sharing", COLOURS.blue);
      return void add(
        `${place.name}: jobs sharing`,
        `At most ${whole(largest(place.inUse))}`,
        jobs,
      );
    }
    const [{ share }] = utilisations(place, run.data.reset ?? view.first, run.data.end, 1);
    const note =
      share === null
        ? "No capacity"
        : `Mean ${short(100 * share)}%${run.data.reset === null ? "" : " since the reset"}`;
    add(`${place.name}: utilisation`, note, (across, canvas) => {
      const steps = utilisations(
        place,
        across.low,
        across.high,
        Math.ceil(canvas.clientWidth / STEP),
      );
      // Work that goes on after a cut in capacity takes it over 100%.
      const high = clamp(100 * largest(steps.map((step) => step.share ?? 0)), 100, 200);
      const plot = new Plot(canvas, across, { label: "Utilisation (%)", low: 0, high });
      return [plot, drawUtilisation(plot, steps)];
    });
  });
}

/** @param {Run} run @param {string} name @param {Histogram} histogram */
function addHistogram(run, name, { width, counts, zeros, mean, longest }) {
  const waited = counts.reduce((sum, count) => sum + count, 0);
  const note = `${whole(waited)} of ${whole(waited + zeros)} waited. Mean ${short(mean)}, longest ${short(longest)}.`;
  addFigure(byId("histograms"), name, note, (canvas) => {
    const across = { label: inUnit("Wait", run.timeUnit), low: 0, high: width * counts.length };
    const { pen, x, y } = new Plot(canvas, across, {
      label: "Requests",
      low: 0,
      high: largest(counts),
      step: 1,
    });
    counts.forEach((count, index) => {
      const [left, right] = [index, index + 1].map((edge) => Math.round(x.pixel(edge * width)));
      box(
        pen,
        COLOURS.orange,
        left + 1,
        y.from,
        right - left - 1,
        count && Math.min(-1, y.pixel(count) - y.from),
      );
    });
    return (left) => {
      const index = Math.floor(x.value(left) / width);
      if (counts[index] === undefined) return null;
      return `${counted(counts[index], "request")}\nwaited over ${short(index * width)}, up to ${short((index + 1) * width)}`;
    };
  });
}

/** @param {Run} run */
function showHistograms(run) {
  const places = run.data.places.filter((place) => place.histogram);
  const whose = run.data.hasEveryone ? "" : " of the recorded transactions";
  const when = run.data.reset === null ? "" : " since the statistics were reset";
  byId("waits").hidden = places.length === 0;
  byId("waits-note").textContent =
    `Requests${whose} that were met${when}. Those with no wait are in the mean, but have no bar.`;
  inPages(
    byId("histograms"),
    places,
    (place) => place.histogram && addHistogram(run, place.name, place.histogram),
  );
}
