// The rows of the Gantt chart: by transaction, or by resource.

const GUTTER = 150;
const ROW = 21;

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
    box(
      pen,
      fill,
      left,
      top + (room - height) / 2,
      width > 4 ? width - 1 : Math.max(1, width),
      height,
    );
    if (text && width > 20 && pen.measureText(text).width < width - 8) {
      write(pen, text, left + 4, top + room / 2 + 0.5, { colour: ink });
    }
  };
}

/** The transactions that are present in the window and match the search. @param {View} view @returns {Rows} */
function transactionRows(view) {
  const { run, from, to } = view;
  const lives = (view.matches ?? run.everyone).filter(
    (life) => run.start(life) <= to && run.end(life) >= from,
  );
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
      if (run.start(life) === run.end(life))
        bar(run.start(life), run.start(life), STATES.delay, "", "");
      for (const { start, end, activity } of phases) {
        const held =
          activity.state === "service" ? activity.held.map((at) => run.data.places[at].name) : [];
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
      const [phase] = [
        ...run.phases(life, time, time),
        ...run.phases(life, time - slack, time + slack),
      ];
      const lines = phase ? [phase.activity.text, stretchText(phase.start, phase.end)] : [];
      const deeds = marks.slice(0, 3).map(([at, text]) => `▾ ${text}, at ${when(at)}`);
      return { life, text: [run.label(life), ...lines, ...deeds].join("\n") };
    },
  };
}

/**
 * For each place a row for its queue, and one for each unit that was ever used.
 * @param {Run} run
 * @returns {{ place: Place, lane?: number, holds?: Stretches, peak: number, isPooled?: boolean }[]}
 */
function lanesOf(run) {
  return run.places.flatMap((place) => {
    /** @type {Map<number, Stretches>} */
    const lanes = new Map();
    place.holds.lane.forEach((lane, index) => {
      const own = lanes.get(lane) ?? {
        life: [],
        start: [],
        end: [],
        lane: [],
        units: [],
        evicted: [],
      };
      lanes.set(lane, own);
      for (const column of /** @type {const} */ (["life", "start", "end", "units"])) {
        own[column].push(place.holds[column][index]);
      }
    });
    const isPooled = largest(place.holds.units) > 1;
    const units = [...lanes]
      .sort((a, b) => a[0] - b[0])
      .map(([lane, holds]) => ({ place, lane, holds, peak: 0, isPooled }));
    return [{ place, peak: largest(place.waiting) }, ...units];
  });
}

/** @param {View} view @param {ReturnType<typeof lanesOf>} lanes @param {number} sight @returns {Rows} */
function resourceRows(view, lanes, sight) {
  const { run, from, to } = view;
  const matches = view.matches && new Set(view.matches);
  const room = clamp(Math.floor(sight / lanes.length), ROW, 2 * ROW);
  const colours = new Map(
    run.commonestKinds.map((kind, rank) => [kind, KINDS[rank % KINDS.length]]),
  );
  /** @type {[string, Look][]} */
  const kinds = [...colours].map(([kind, [colour]]) => [run.data.kinds[kind], { colour }]);
  if (run.places.some((place) => closures(place, from, to).length > 0))
    kinds.unshift(["no capacity", CLOSED]);
  return {
    count: lanes.length,
    height: room,
    legend: [["queue length", { colour: COLOURS.orange }], ...kinds.slice(0, 12)],
    rowOf: () => -1,
    draw(pen, x, row, top) {
      const { place, lane, holds, peak, isPooled } = lanes[row];
      if (!holds) {
        box(pen, "#1d27330d", 0, top, x.to, room);
        write(pen, place.name, 4, top + room / 2, { colour: COLOURS.ink, room: GUTTER - 12 });
        queuePeaks(place, x).forEach((length, pixel) => {
          const height = length && Math.max(1.5, ((room - 4) * length) / peak);
          box(pen, COLOURS.orange, x.from + pixel, top + room - height, 1, height);
        });
        return;
      }
      write(pen, `${isPooled || place.isShared ? "lane" : "unit"} ${lane}`, 18, top + room / 2);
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
      if (!holds)
        return {
          text: `${place.name}\n${place.waiting[countsAt(place, time)]} ${stayWord(place)} at ${when(time)}`,
        };
      const [index] = [...during(holds, time, time), ...during(holds, time - slack, time + slack)];
      if (index === undefined) return null;
      const [life, units] = [holds.life[index], counted(holds.units[index], "unit")];
      const stretch = stretchText(holds.start[index], holds.end[index]);
      return { life, text: `${run.label(life)}\nholds ${units} of ${place.name}\n${stretch}` };
    },
  };
}
