// The picture of a mode: its polynomials, evaluated at every pixel.

/** In pixels of the page. */
const ARROW_SPACING = 26;
const REST_INK = 150;

/** A field's value at each pixel, from Lagrange's basis on evenly spaced nodes. NaN outside. */
function evaluate(raster, triangles, owners, nodes) {
  const { indices, degrees, firstNodes } = triangles;
  const { x, y } = raster.project(triangles);
  const values = new Float64Array(owners.length);
  const [first, second, third] = [0, 1, 2].map(() => new Float64Array(256).fill(1));
  const inverses = first.map((_, i) => 1 / (i + 1));
  for (let pixel = 0; pixel < owners.length; pixel++) {
    const triangle = owners[pixel];
    if (triangle < 0 || !nodes) {
      values[pixel] = triangle < 0 ? NaN : 0;
      continue;
    }
    const a = indices[3 * triangle],
      b = indices[3 * triangle + 1],
      c = indices[3 * triangle + 2];
    const row = Math.floor(pixel / raster.width),
      degree = degrees[triangle];
    const dx = pixel - row * raster.width - x[a],
      dy = row - y[a];
    const factor = degree / ((x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a]));
    const s = (dx * (y[c] - y[a]) - dy * (x[c] - x[a])) * factor;
    const t = (dy * (x[b] - x[a]) - dx * (y[b] - y[a])) * factor;
    for (let i = 0; i < degree; i++) {
      first[i + 1] = first[i] * (degree - s - t - i) * inverses[i];
      second[i + 1] = second[i] * (s - i) * inverses[i];
      third[i + 1] = third[i] * (t - i) * inverses[i];
    }
    let sum = 0;
    for (let k = 0, node = firstNodes[triangle]; k <= degree; k++) {
      let part = 0;
      for (let j = 0; j + k <= degree; j++) part += nodes[node++] * first[degree - j - k] * second[j];
      sum += part * third[k];
    }
    values[pixel] = sum;
  }
  return values;
}

/** The largest size, unless that belongs to a singular peak which would leave the rest without colour. */
function reachOf(values) {
  const sample = [];
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    if (Math.abs(values[i]) > largest) largest = Math.abs(values[i]);
    if (i % 23 === 0 && !Number.isNaN(values[i])) sample.push(Math.abs(values[i]));
  }
  const usual = 1.5 * Float64Array.from(sample).sort()[Math.floor(0.998 * sample.length)];
  return usual > 0 && usual < largest ? { high: usual, isCut: true } : { high: largest, isCut: false };
}

/** The places of a waveguide's components after Ex and Ey. */
const MAXWELL = { Ez: 2, Hx: 3, Hy: 4, Hz: 5 };

/** What the controls pick, at each pixel; `vector` has its two components if it has a direction. */
function sampleMode(raster, triangles, { fields: sides }, { side, part, component }) {
  const owners = raster.locate(triangles);
  const place = MAXWELL[component] ?? component;
  const vector = sides[side].length === 6 ? sides[side].slice(0, 2) : sides[side];
  const components = place in sides[side] ? [sides[side][place]] : vector;
  const pick = (one) =>
    part === "modulus" && one.imaginary ? [one.real, one.imaginary] : [one[part === "imaginary" ? part : "real"]];
  const fields = components.flatMap(pick).map((nodes) => evaluate(raster, triangles, owners, nodes));
  const isSigned = part !== "modulus" && fields.length === 1;
  if (isSigned) return { values: fields[0], isSigned };
  return { values: lengthsOf(fields), isSigned, vector: part === "modulus" ? null : fields };
}

function lengthsOf(fields) {
  const values = new Float64Array(fields[0].length);
  for (const field of fields) for (let i = 0; i < values.length; i++) values[i] += field[i] * field[i];
  for (let i = 0; i < values.length; i++) values[i] = Math.sqrt(values[i]);
  return values;
}

/** Gives the scale, a function that describes a pixel, one that draws over the pixels, and a sentence. */
function paintMode(raster, triangles, mode, choice) {
  const isDeformed = choice.component === "deformed" && choice.part !== "modulus";
  const rest = isDeformed ? Deformation.restFor(raster, choice.isZoomed) : raster;
  const { values, isSigned, vector } = sampleMode(rest, triangles, mode, choice);
  const reach = reachOf(choice.isFitted ? values : sampleMode(choice.overview(), triangles, mode, choice).values);
  const high = reach.high || 1;
  const palette = isSigned ? choice.palettes.diverging : choice.palettes.sequential;
  const scale = Scale.linear(palette, isSigned ? -high : 0, high, reach.isCut);
  const deformation = isDeformed ? new Deformation(raster, rest, triangles.outline, vector, high, choice.amplitude) : null;
  const sources = deformation?.sources;
  for (let pixel = 0; pixel < raster.pixels.length; pixel++) {
    const value = sources ? (sources[pixel] < 0 ? NaN : values[sources[pixel]]) : values[pixel];
    if (!Number.isNaN(value)) raster.pixels[pixel] = scale.colour(value);
  }
  if (deformation) {
    raster.drawOutline(triangles.outline, 1, 0.7, REST_INK);
    raster.deformation = deformation;
  }
  raster.drawEdges(choice.cells, choice.hasEdges ? 0.35 : 0);
  const describe = (pixel) => {
    const at = sources ? sources[pixel] : pixel;
    if (at < 0 || Number.isNaN(values[at])) return "";
    return "value " + (vector ? `(${vector.map((field) => short(field[at], 4)).join(", ")})` : short(values[at], 4));
  };
  const overlay = vector && !isDeformed ? (context) => drawArrows(context, raster, vector, high) : null;
  const remarks = [
    !reach.high && choice.part === "imaginary" && "The mode is real.",
    isDeformed && "The grey outline is the shape at rest, and the colour the length of the displacement.",
    reach.isCut && "The scale cuts off a peak.",
  ];
  return { scale, describe, overlay, remark: remarks.filter(Boolean).join(" ") };
}

/** In each square of a grid, the pixel of the domain that is nearest to its middle, so that thin parts get arrows. */
function arrowPlaces({ width }, values, spacing) {
  const across = Math.ceil(width / spacing);
  const [places, gaps] = [[], []];
  for (let pixel = 0; pixel < values.length; pixel++) {
    if (Number.isNaN(values[pixel])) continue;
    const x = pixel % width,
      y = Math.floor(pixel / width);
    const square = Math.floor(y / spacing) * across + Math.floor(x / spacing);
    const gap = ((x % spacing) - (spacing >> 1)) ** 2 + ((y % spacing) - (spacing >> 1)) ** 2;
    if (!(gaps[square] <= gap)) [places[square], gaps[square]] = [[x, y], gap];
  }
  // An arrow that is off its middle gives way to a better placed one nearby.
  const squares = Object.keys(places).sort((a, b) => gaps[a] - gaps[b]);
  const kept = [];
  for (const [x, y] of squares.map((square) => places[square])) {
    if (kept.every((other) => Math.hypot(other[0] - x, other[1] - y) > 0.9 * spacing)) kept.push([x, y]);
  }
  return kept;
}

function drawArrows(context, raster, [xs, ys], high) {
  const { width, thickness } = raster;
  const spacing = Math.round(ARROW_SPACING * thickness);
  context.beginPath();
  for (const [x, y] of arrowPlaces(raster, xs, spacing)) {
    const pixel = y * width + x;
    const size = Math.hypot(xs[pixel], ys[pixel]);
    if (!(size > 0.04 * high)) continue;
    const [u, v] = [xs[pixel], -ys[pixel]].map((part) => (0.45 * spacing * part) / Math.max(high, size));
    context.moveTo(x - u, y - v);
    context.lineTo(x + u, y + v);
    context.moveTo(x + 0.4 * u - 0.3 * v, y + 0.4 * v + 0.3 * u);
    context.lineTo(x + u, y + v);
    context.lineTo(x + 0.4 * u + 0.3 * v, y + 0.4 * v - 0.3 * u);
  }
  context.lineCap = context.lineJoin = "round";
  for (const [colour, weight] of [
    ["#000a", 2.8],
    ["#fff", 1.2],
  ]) {
    Object.assign(context, { strokeStyle: colour, lineWidth: weight * thickness });
    context.stroke();
  }
}
