// Reads the chunks that `picture/solid/encode.rs` writes.

/**
 * Face f has the points `indices[starts[f]]` to `indices[starts[f + 1] - 1]`, and belongs to the patch `owners[f]`, and
 * to the one `behind[f]` after it unless that is 0. On the surface, `walls[f]` is its condition, from 1.
 */
function readPolyhedra(next) {
  const [blocks, hasSurface] = next(Uint32Array);
  const [bounds, focus] = [next(Float64Array), next(Float64Array)];
  const coordinates = [0, 1, 2].map(() => next(Float64Array));
  const [starts, indices, owners] = [sums(next(Uint32Array)), readIndices(next), readIndices(next)];
  const [behind, walls, creases] = [next(Uint32Array), next(Uint32Array), readIndices(next)];
  const [indicator, width, order] = [readLogarithms(next), readLogarithms(next), next(Uint8Array)];
  const material = next(Uint32Array).map((index) => index + 1);
  const point = (index) => coordinates.map((axis) => axis[index]);
  const shape = { bounds, focus, coordinates, point, starts, indices, owners, behind, walls, creases };
  return { ...shape, blocks, hasSurface, indicator, width, order, material };
}

async function readSolidMesh(chunk) {
  const next = await openChunk(chunk);
  return { ...readPolyhedra(next), conditions: JSON.parse(new TextDecoder().decode(next(Uint8Array))) };
}

/** A patch's polynomials are Chebyshev's, in the coordinates `inverse · (point − middle)`. */
async function readFrames(chunk) {
  const next = await openChunk(chunk);
  const patches = readPolyhedra(next);
  const [[sides, components], degrees] = [next(Uint32Array), next(Uint8Array)];
  const [middle, inverse] = [3, 9].map((length) => Array.from({ length }, () => next(Float64Array)));
  const starts = sums(Int32Array.from(degrees, (n) => ((n + 1) * (n + 2) * (n + 3)) / 6));
  return { patches, blocks: patches.blocks, sides, components, degrees, middle, inverse, starts };
}

/**
 * By side: the `largest` size short of a singular peak, the z of a `cut` if the surface hides the mode, and each
 * component's coefficients.
 */
async function readSolidMode(chunk, { sides, components, starts }) {
  const next = await openChunk(chunk);
  const side = () => {
    const [[largest, cut], exponents] = [next(Float64Array), next(Int16Array)];
    const part = () => {
      const numbers = next(Uint32Array);
      if (!numbers.length) return null;
      const values = Float64Array.from(numbers, (number) => (number >>> 1) ^ -(number & 1));
      exponents.forEach((exponent, patch) => {
        for (let i = starts[patch]; i < starts[patch + 1]; i++) values[i] *= 2 ** exponent;
      });
      return values;
    };
    return { largest, cut, fields: Array.from({ length: components }, () => ({ real: part(), imaginary: part() })) };
  };
  return { sides: Array.from({ length: sides }, side) };
}
