// The picture of a mesh.

/** Smaller indicators than this many decades below the largest get the same colour. */
const DECADES = 8;
const PLAIN_CELL = 0xfffaf7f5;
const PLAIN_BLOCK = 0xffc8c8c8;

/** The least and the greatest value of some patches, without the logarithms of zero. */
function rangeOf(values, isCounted) {
  let [low, high] = [Infinity, -Infinity];
  for (let patch = 0; patch < values.length; patch++) {
    if (values[patch] === -Infinity || !isCounted(patch)) continue;
    low = Math.min(low, values[patch]);
    high = Math.max(high, values[patch]);
  }
  return [low, high];
}

/** The scale of some logarithms, and a sentence on cells that lie beyond it. Fitted, it spans the cells with a pixel. */
function logarithmicScale(logs, owners, { colour, isFitted, palettes }, isInView) {
  const hasPixel = new Uint8Array(logs.length);
  for (const patch of owners) if (patch >= 0) hasPixel[patch] = 1;
  let [low, high] = rangeOf(logs, (patch) => !isFitted || hasPixel[patch]);
  if (low > high) [low, high] = rangeOf(logs, () => true);
  if (low > high) return { remark: "It is zero on every cell." };
  const margin = Math.max(0, 0.5 - (high - low)) / 2;
  [low, high] = [Math.max(low - margin, colour === "width" ? -Infinity : high - DECADES), high + margin];

  const [least, greatest] = rangeOf(logs, (patch) => hasPixel[patch] || isInView(patch));
  const isCut = [least < low, greatest > high];
  const [isHidden, extreme] = colour === "width" ? [isCut[0], least] : [isCut[1], greatest];
  const remark = isHidden ? `Cells too small to see reach ${short(10 ** extreme, 2)}, beyond the scale.` : "";
  return { scale: Scale.logarithmic(palettes.sequential, low, high, isCut), remark };
}

/** Each patch's colour, with the scale, if any, and a sentence. `owners` has the patch at each pixel. */
function colourPatches(patches, parts, owners, choice, isInView) {
  const { colour } = choice;
  const values = patches[colour] ?? parts?.[colour];
  const banded = () => ({ scale: Scale.banded(choice.palettes.sequential, ...rangeOf(values, () => true)) });
  const isWhole = colour === "order" || colour === "material";
  const { scale, remark } = values ? (isWhole ? banded() : logarithmicScale(values, owners, choice, isInView)) : {};
  const plain = (patch) => (patch < patches.blocks ? PLAIN_BLOCK : PLAIN_CELL);
  const colours = Uint32Array.from(patches.order, (_, patch) => (scale ? scale.colour(values[patch]) : plain(patch)));
  return { scale, remark, colours };
}

function describePatch(patches, parts, patch, colour) {
  const number = (logs) => short(10 ** logs[patch], 2);
  const facts = [`degree ${patches.order[patch]}`, `size ${number(patches.width)}`];
  if (colour === "material") facts.push(`material ${patches.material[patch]}`);
  if (parts?.[colour]) {
    const side = colour.split("_")[1];
    facts.push(`${side === "dual" ? "η*²" : "η²"} ${number(parts[`indicator_${side}`])}`);
    facts.push(...PARTS.map((part) => `${part} ${number(parts[`${part}_${side}`])}`));
  } else if (patches.indicator[patch] > -Infinity) facts.push(`indicator ${number(patches.indicator)}`);
  return (patch < patches.blocks ? "block: " : "") + facts.join(", ");
}

/** Gives the scale, if any, a function that describes a pixel, and a sentence. `parts` is null if the page has none. */
function paintMesh(raster, patches, parts, choice) {
  const owners = raster.locate(patches);
  const { x, y } = raster.project(patches);
  const isInView = (patch) => {
    const point = patches.indices[patches.starts[patch]];
    return x[point] >= 0 && x[point] < raster.width && y[point] >= 0 && y[point] < raster.height;
  };
  const { scale, remark, colours } = colourPatches(patches, parts, owners, choice, isInView);
  for (let pixel = 0; pixel < owners.length; pixel++)
    if (owners[pixel] >= 0) raster.pixels[pixel] = colours[owners[pixel]];
  raster.drawEdges(patches, 0.7);
  const describe = (pixel) => (owners[pixel] < 0 ? "" : describePatch(patches, parts, owners[pixel], choice.colour));
  return { scale, describe, remark };
}
