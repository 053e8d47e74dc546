// Canvases, scales and axes.

/** Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. */
const COLOURS = {
  blue: "#0072b2",
  orange: "#e69f00",
  sky: "#56b4e9",
  green: "#009e73",
  purple: "#cc79a7",
  vermilion: "#d55e00",
  yellow: "#f0e442",
  ink: "#1d2733",
  soft: "#586574",
  grey: "#aab4bf",
  rule: "#e6eaee",
  wash: "#f4f6f8",
};

/** From values to pixels. */
class Scale {
  /** @param {number} low @param {number} high @param {number} from @param {number} to */
  constructor(low, high, from, to) {
    this.low = low;
    this.high = high > low ? high : low + Math.max(1, Math.abs(low) * 1e-6);
    this.from = from;
    this.to = to;
  }

  /** @param {number} value */
  pixel(value) {
    return this.from + ((value - this.low) / (this.high - this.low)) * (this.to - this.from);
  }

  /** Kept within the scale. @param {number} value */
  within(value) {
    return this.pixel(clamp(value, this.low, this.high));
  }

  /** @param {number} pixel */
  value(pixel) {
    return this.low + ((pixel - this.from) / (this.to - this.from)) * (this.high - this.low);
  }

  /**
   * Round values, each with its label.
   * @param {number} gap the fewest pixels between two
   * @param {number} [least] the smallest step
   * @returns {[number, string][]}
   */
  ticks(gap, least = 0) {
    const room = Math.max(1, Math.abs(this.to - this.from) / gap);
    const step = Math.max(least, roundUp((this.high - this.low) / room));
    const first = Math.ceil(this.low / step - 1e-9);
    const count = clamp(Math.floor(this.high / step + 1e-9) - first + 1, 0, 100) || 0;
    return Array.from({ length: count }, (_, index) => {
      const value = Number(((first + index) * step).toPrecision(14));
      const isLong = step >= 1e9 || step < 1e-5;
      const text = value.toLocaleString("en-US", { maximumFractionDigits: 6 });
      return [value, isLong && value !== 0 ? value.toExponential() : text];
    });
  }
}

/** The next of 1, 2, 5, 10 and so on. @param {number} value */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((step) => step * power >= value) ?? 10);
}

/** Clears a canvas, and makes it as sharp as the screen. @param {HTMLCanvasElement} canvas */
function penOf(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `12px ${getComputedStyle(canvas).fontFamily}`;
  pen.textBaseline = "middle";
  return pen;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text its middle is left out if it is wider than `room`
 * @param {number} x
 * @param {number} y
 * @param {{ align?: CanvasTextAlign, colour?: string, room?: number }} [style]
 */
function write(pen, text, x, y, { align = "left", colour = COLOURS.soft, room = Infinity } = {}) {
  const letters = [...text];
  for (let kept = Math.min(letters.length, 200); pen.measureText(text).width > room; kept--) {
    if (kept < 2) return;
    const tail = Math.floor(kept / 2);
    text = `${letters.slice(0, kept - tail).join("")}…${letters.slice(-tail).join("")}`;
  }
  pen.textAlign = align;
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string | CanvasPattern} fill
 * @param {number} x @param {number} y @param {number} width @param {number} height
 */
function box(pen, fill, x, y, width, height) {
  pen.fillStyle = fill;
  pen.fillRect(x, y, width, height);
}

/** @typedef {{ label: string, low: number, high: number, step?: number, isTime?: boolean }} Axis */

/** A canvas with two labelled axes. */
class Plot {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Axis} across
   * @param {Axis} up with no label, its ticks are left to the caller
   * @param {number} [margin] on the left, if the ticks are not to decide it
   */
  constructor(canvas, across, up, margin) {
    const pen = (this.pen = penOf(canvas));
    const y = (this.y = new Scale(up.low, up.high, canvas.clientHeight - 40, 10));
    const rows = up.label ? y.ticks(26, up.step) : [];
    const left =
      margin ?? 32 + Math.max(26, ...rows.map(([, text]) => pen.measureText(text).width));
    const x = (this.x = new Scale(across.low, across.high, left, canvas.clientWidth - 22));
    for (const [value, text] of rows) {
      box(pen, COLOURS.rule, x.from, Math.round(y.pixel(value)), x.to - x.from, 1);
      write(pen, text, x.from - 6, y.pixel(value), { align: "right" });
    }
    for (const [value, text] of across.isTime ? timeTicks(x, 64) : x.ticks(64)) {
      const top = up.label ? y.from : y.to;
      box(
        pen,
        up.label ? COLOURS.soft : COLOURS.rule,
        Math.round(x.pixel(value)),
        top,
        1,
        y.from + 4 - top,
      );
      const half = pen.measureText(text).width / 2;
      write(pen, text, clamp(x.pixel(value), half, canvas.clientWidth - half), y.from + 14, {
        align: "center",
      });
    }
    box(pen, COLOURS.soft, x.from, y.from, x.to - x.from, 1);
    write(pen, across.label, (x.from + x.to) / 2, y.from + 32, {
      align: "center",
      room: x.to - x.from,
    });
    pen.save();
    pen.rotate(-Math.PI / 2);
    write(pen, up.label, -(y.from + y.to) / 2, 8, { align: "center", room: y.from });
    pen.restore();
  }

  /** A dashed line at a value of the x axis. @param {number} value @param {string} text */
  mark(value, text) {
    const { pen, x, y } = this;
    if (value < x.low || value > x.high) return;
    const at = Math.round(x.pixel(value));
    for (let top = y.to; top < y.from - 4; top += 7) box(pen, COLOURS.ink, at, top, 1, 4);
    const width = pen.measureText(text).width + 6;
    const left = at + width > x.to ? at - width - 1 : at + 2;
    box(pen, "#ffffffd0", left, y.to, width, 15);
    write(pen, text, left + 3, y.to + 8, { colour: COLOURS.ink });
  }
}

/**
 * Adds a figure that is drawn whenever its size changes, and returns how to draw it again.
 * @param {HTMLElement} parent
 * @param {string} title
 * @param {Node | string} note
 * @param {(canvas: HTMLCanvasElement) => (x: number, y: number) => string | null} draw
 *   returns what the tooltip says at each point
 */
function addFigure(parent, title, note, draw) {
  const canvas = make("canvas", "");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", title);
  const figure = make(
    "figure",
    "",
    make("figcaption", "", title, make("div", "note", note)),
    canvas,
  );
  parent.append(figure);
  /** @type {ReturnType<typeof draw> | undefined} */
  let describe;
  const redraw = () => void (describe = canvas.clientWidth > 0 ? draw(canvas) : undefined);
  new ResizeObserver(redraw).observe(canvas);
  onHover(canvas, (x, y) => describe?.(x, y) ?? null);
  return { figure, canvas, redraw };
}

/** The label of an axis of time. @param {string} name @param {string | null} unit */
function inUnit(name, unit) {
  return unit ? `${name} (${unit})` : name;
}
