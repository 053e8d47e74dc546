// A recording, as data.rs writes it, and the questions that the page asks of it.

/** @typedef {"preempted" | "waiting" | "service" | "delay" | "blocked"} State */
/** @typedef {{ state: State, text: string, wanted: number[], held: number[] }} Activity */
/** @typedef {{ width: number, counts: number[], zeros: number, mean: number, longest: number }} Histogram */

/**
 * In order of start. Holds have a lane and units, and waits may be those of the evicted.
 * @typedef {object} Stretches
 * @property {number[]} life
 * @property {number[]} start
 * @property {number[]} end
 * @property {number[]} lane
 * @property {number[]} units
 * @property {number[]} evicted
 * @property {number[]} [reach] the latest end so far, made on first need
 */

/**
 * Each count lasts from its time to the next.
 * @typedef {object} Place
 * @property {string} name
 * @property {boolean} isResource
 * @property {boolean} isShared whether `inUse` counts the jobs that share a processor
 * @property {boolean} isRegion whether `waiting` counts those who pass through
 * @property {number[]} time
 * @property {number[]} waiting
 * @property {number[]} inUse
 * @property {number[]} capacity
 * @property {Stretches} holds
 * @property {Stretches} waits
 * @property {Histogram | null} histogram
 */

/**
 * @typedef {object} Lives
 * @property {number[]} kind
 * @property {number[]} number
 * @property {number[]} born
 * @property {number[]} fate present, finished, unserved, failed or killed
 * @property {number[]} priority
 * @property {number[]} firstPhase
 * @property {number[]} phaseEnd
 * @property {number[]} phaseActivity
 * @property {[number, number, string][]} marks
 */

/**
 * @typedef {object} RunData
 * @property {number} start
 * @property {number} end
 * @property {number | null} reset
 * @property {boolean} hasEveryone
 * @property {string[]} kinds
 * @property {Activity[]} activities
 * @property {Lives} lives
 * @property {Place[]} places
 */

/** @typedef {{ start: number, end: number, activity: Activity }} Phase */

/** Waiting differs from service in shape too. @type {Record<State, Look>} */
const STATES = {
  waiting: { colour: COLOURS.orange, shape: "thin" },
  service: { colour: COLOURS.blue },
  preempted: { colour: COLOURS.purple, shape: "hatched" },
  delay: { colour: COLOURS.sky },
  blocked: { colour: COLOURS.grey, shape: "thin" },
};

/**
 * The first index in a rising list whose value is above `value`.
 * @param {number[]} list @param {number} value
 */
function firstAbove(list, value, low = 0, high = list.length) {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (list[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** @param {number[]} list */
function largest(list) {
  return list.reduce((most, value) => Math.max(most, value), 0);
}

/**
 * The indices of the stretches that go on after `from` and have begun by `to`.
 * @param {Stretches} stretches @param {number} from @param {number} to
 */
function during(stretches, from, to) {
  let latest = -Infinity;
  stretches.reach ??= stretches.end.map((end) => (latest = Math.max(latest, end)));
  const found = [];
  const last = firstAbove(stretches.start, to);
  for (let index = firstAbove(stretches.reach, from); index < last; index++) {
    if (stretches.end[index] > from) found.push(index);
  }
  return found;
}

/** The index of the counts of a place at a time. @param {Place} place @param {number} time */
function countsAt(place, time) {
  return Math.max(0, firstAbove(place.time, time) - 1);
}

/**
 * The highest value and the integral of one of a place's counts between two times.
 * @param {Place} place @param {number[]} counts @param {number} from @param {number} to
 */
function survey(place, counts, from, to) {
  let [peak, area] = [0, 0];
  for (let index = countsAt(place, from); place.time[index] < to; index++) {
    const length = Math.min(to, place.time[index + 1] ?? to) - Math.max(from, place.time[index]);
    peak = Math.max(peak, counts[index]);
    area += counts[index] * length;
  }
  return { peak, area };
}

/** What the count of a place's queue means. @param {Place} place */
function stayWord(place) {
  return place.isRegion ? "inside" : "waiting";
}

/**
 * The stretches between two times in which a resource had no capacity.
 * @param {Place} place @param {number} from @param {number} to
 */
function closures(place, from, to) {
  /** @type {[number, number][]} */
  const found = [];
  for (let index = countsAt(place, from); place.isResource && place.time[index] < to; index++) {
    if (place.capacity[index] > 0) continue;
    const [start, end] = [
      Math.max(from, place.time[index]),
      Math.min(to, place.time[index + 1] ?? to),
    ];
    const last = found.at(-1);
    if (last?.[1] === start) last[1] = end;
    else found.push([start, end]);
  }
  return found;
}

/**
 * The longest queue of a place, or the peak of another of its counts, within each pixel of a scale.
 * @param {Place} place @param {Scale} x
 */
function queuePeaks(place, x, counts = place.waiting) {
  return Array.from({ length: Math.max(0, Math.floor(x.to - x.from)) }, (_, pixel) => {
    return survey(place, counts, x.value(x.from + pixel), x.value(x.from + pixel + 1)).peak;
  });
}

class Run {
  /** @param {RunData} data @param {string | null} timeUnit */
  constructor(data, timeUnit) {
    this.data = data;
    this.lives = data.lives;
    this.timeUnit = timeUnit;
    this.everyone = data.lives.kind.map((_, life) => life);
    /** Those that have anything to show. */
    this.places = data.places.filter((place) => place.isResource || largest(place.waiting) > 0);
    const counts = data.kinds.map(() => 0);
    data.lives.kind.forEach((kind) => counts[kind]++);
    this.commonestKinds = [...counts.keys()]
      .filter((kind) => counts[kind])
      .sort((a, b) => counts[b] - counts[a]);
    /** @type {Map<number, [number, string][]>} */
    this.marks = new Map();
    for (const [life, time, text] of data.lives.marks) {
      if (!this.marks.has(life)) this.marks.set(life, []);
      this.marks.get(life)?.push([time, text]);
    }
  }

  /** @param {number} life */
  label(life) {
    return `${this.data.kinds[this.lives.kind[life]]} #${this.lives.number[life]}`;
  }

  /** @param {number} life */
  start(life) {
    return Math.max(this.data.start, this.lives.born[life]);
  }

  /** @param {number} life */
  end(life) {
    const { firstPhase, phaseEnd } = this.lives;
    const next = firstPhase[life + 1];
    return next > firstPhase[life] ? phaseEnd[next - 1] : this.start(life);
  }

  /** Its phases that go on after `from` and have begun by `to`. @param {number} life */
  phases(life, from = -Infinity, to = Infinity) {
    const { firstPhase, phaseEnd, phaseActivity } = this.lives;
    const [first, next] = [firstPhase[life], firstPhase[life + 1]];
    /** @type {Phase[]} */
    const found = [];
    for (let index = firstAbove(phaseEnd, from, first, next); index < next; index++) {
      const start = index === first ? this.start(life) : phaseEnd[index - 1];
      if (start > to) break;
      found.push({
        start,
        end: phaseEnd[index],
        activity: this.data.activities[phaseActivity[index]],
      });
    }
    return found;
  }

  /** The transaction that spent longest waiting or preempted, if any did. */
  longestWaiter() {
    const { firstPhase, phaseEnd, phaseActivity } = this.lives;
    let [found, longest] = [-1, 0];
    for (const life of this.everyone) {
      let [time, waited] = [this.start(life), 0];
      for (let index = firstPhase[life]; index < firstPhase[life + 1]; time = phaseEnd[index++]) {
        if (this.data.activities[phaseActivity[index]].wanted.length > 0)
          waited += phaseEnd[index] - time;
      }
      if (waited > longest) [found, longest] = [life, waited];
    }
    return found < 0 ? null : found;
  }

  /**
   * The transactions that match every word: by their number, their kind, or a place they were at.
   * @param {string} query
   */
  search(query) {
    const { kind, number, firstPhase, phaseActivity } = this.lives;
    const words = query
      .toLowerCase()
      .replaceAll("#", " #")
      .split(/\s+/)
      .filter((word) => /[^#]/.test(word));
    return words.reduce((found, word) => {
      const wanted = /^#?\d+$/.test(word) ? Number(word.replace("#", "")) : null;
      /** A number matches only a whole word of a name. @param {string} name */
      const matches = (name) => (wanted === null ? name : name.split(/\s+/)).includes(word);
      const kinds = this.data.kinds.map((name) => matches(name.toLowerCase()));
      const places = this.data.places.map((place) => matches(place.name.toLowerCase()));
      const visits = this.data.activities.map((it) =>
        [...it.wanted, ...it.held].some((at) => places[at]),
      );
      return found.filter((life) => {
        if (number[life] === wanted || kinds[kind[life]]) return true;
        return phaseActivity.slice(firstPhase[life], firstPhase[life + 1]).some((it) => visits[it]);
      });
    }, this.everyone);
  }
}

/** @param {number} start @param {number} end */
function stretchText(start, end) {
  return `${when(start)} to ${when(end)}, for ${short(end - start)}`;
}
