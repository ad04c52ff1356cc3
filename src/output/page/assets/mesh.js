// The picture of a mesh.

/** Smaller indicators than this many decades below the largest get the same colour. */
const DECADES = 8;
const PLAIN_CELL = 0xfffaf7f5;
const PLAIN_BLOCK = 0xffc8c8c8;

function meshScale(patches, colour, owners, palette) {
  const values = patches[colour];
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < (owners ?? values).length; i++) {
    const value = owners ? (owners[i] < 0 ? NaN : values[owners[i]]) : values[i];
    if (value > high) high = value;
    if (value < low && value > -Infinity) low = value;
  }
  if (!(low <= high)) return owners ? meshScale(patches, colour, null, palette) : null;
  if (colour === "order") return Scale.banded(palette, low, high);
  const margin = Math.max(0, 0.5 - (high - low)) / 2;
  return Scale.logarithmic(
    palette,
    Math.max(low - margin, colour === "indicator" ? high - DECADES : -Infinity),
    high + margin,
  );
}

/** Gives the scale, if any, and a function that describes a pixel. */
function paintMesh(raster, patches, { colour, isFitted, palettes }) {
  const owners = raster.locate(patches);
  const seen = isFitted && colour !== "order" ? owners : null;
  const scale = colour === "none" ? null : meshScale(patches, colour, seen, palettes.sequential);
  const plain = (patch) => (patch < patches.blocks ? PLAIN_BLOCK : PLAIN_CELL);
  const colours = Uint32Array.from(patches.order, (_, patch) =>
    scale ? scale.colour(patches[colour][patch]) : plain(patch),
  );
  for (let pixel = 0; pixel < owners.length; pixel++)
    if (owners[pixel] >= 0) raster.pixels[pixel] = colours[owners[pixel]];
  raster.drawEdges(patches, 0.7);
  const describe = (pixel) => {
    const patch = owners[pixel];
    if (patch < 0) return "";
    const facts = [`order ${patches.order[patch]}`, `size ${short(10 ** patches.width[patch], 2)}`];
    if (patches.indicator[patch] > -Infinity) facts.push(`indicator ${short(10 ** patches.indicator[patch], 2)}`);
    return (patch < patches.blocks ? "block: " : "") + facts.join(", ");
  };
  return { scale, describe };
}
