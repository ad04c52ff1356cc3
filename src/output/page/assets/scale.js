// Colour scales, and the bar that explains one.

/** Pictures are made pixel by pixel, so a graphics card would only add copies. */
const IN_MEMORY = { willReadFrequently: true };
/** As a share of the bar. */
const LABEL_WIDTH = 0.22;

const grouped = (count) => count.toLocaleString("en-US");

function short(value, digits = 3) {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(digits));
  const isPlain = size === 0 || (size >= 1e-3 && size < 1e5);
  return (isPlain ? String(rounded) : rounded.toExponential().replace("+", "")).replaceAll("-", "−");
}

class Scale {
  /** `palette` is red, green and blue of 256 steps; `ticks` are pairs of a value and its label. */
  constructor(palette, low, high, ticks) {
    const colour = (_, i) => 0xff000000 | (palette[3 * i + 2] << 16) | (palette[3 * i + 1] << 8) | palette[3 * i];
    Object.assign(this, { low, high, ticks, colours: Uint32Array.from({ length: 256 }, colour) });
  }

  static linear(palette, low, high, isCut) {
    const labels = [
      (isCut && low < 0 ? "≤" : "") + short(low),
      short((low + high) / 2),
      (isCut ? "≥" : "") + short(high),
    ];
    return new Scale(
      palette,
      low,
      high,
      [low, (low + high) / 2, high].map((value, i) => [value, labels[i]]),
    );
  }

  /** `isCut` tells for each end whether there are values beyond it. Its label then says so. */
  static logarithmic(palette, low, high, isCut) {
    const stride = Math.ceil((high - low) / 5);
    const ends = [low, high].map((log, end) => [log, (isCut[end] ? "≤≥"[end] : "") + short(10 ** log, 2)]);
    const cuts = ends.filter((_, end) => isCut[end]);
    const decades = [];
    for (let decade = Math.floor(high); decade >= low; decade -= stride) {
      const hasRoom = cuts.every(([log]) => Math.abs(decade - log) > LABEL_WIDTH * (high - low));
      if (hasRoom) decades.unshift([decade, `1e${decade}`.replace("-", "−")]);
    }
    const ticks = [...cuts, ...decades].sort(([a], [b]) => a - b);
    return new Scale(palette, low, high, decades.length > 1 || ticks.length > 2 ? ticks : ends);
  }

  /** A band for each whole number. */
  static banded(palette, low, high) {
    const count = high - low + 1;
    const shade = (step) => (count > 1 ? Math.round((255 * Math.floor((step * count) / 256)) / (count - 1)) : 128);
    const bands = palette.map((_, i) => palette[3 * shade(Math.floor(i / 3)) + (i % 3)]);
    return new Scale(
      bands,
      low - 0.5,
      high + 0.5,
      Array.from({ length: count }, (_, i) => [low + i, low + i]),
    );
  }

  colour(value) {
    return this.colours[Math.max(0, Math.min(255, Math.round((255 * (value - this.low)) / (this.high - this.low))))];
  }

  show(bar) {
    const image = new ImageData(new Uint8ClampedArray(this.colours.buffer), 256, 1);
    bar.querySelector("canvas").getContext("2d", IN_MEMORY).putImageData(image, 0, 0);
    const tick = ([value, label]) => {
      const element = document.createElement("span");
      element.textContent = label;
      element.style.left = `${(100 * (value - this.low)) / (this.high - this.low)}%`;
      return element;
    };
    bar.querySelector(".ticks").replaceChildren(...this.ticks.map(tick));
  }
}
