// Reads the chunks that `picture/encode.rs` writes.

const STEPS_PER_DECADE = 64;
const NO_LOGARITHM = -32768;
const PARTS = ["residual", "consistency", "jump"];

/** Gives a function that reads the chunk's next array, as the given type. Those that an older format lacks are empty. */
async function openChunk(base64) {
  const text = atob(base64);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const reader = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(reader).arrayBuffer());
  let at = 0;
  return (Type) => {
    if (at >= bytes.length) return new Type(0);
    const length = new DataView(bytes.buffer).getUint32(at, true);
    const size = Type.BYTES_PER_ELEMENT;
    const numbers = new Uint8Array(length * size);
    at += 4;
    for (let byte = 0; byte < size; byte++) {
      for (let i = byte; i < numbers.length; i += size) numbers[i] = bytes[at++];
    }
    return new Type(numbers.buffer);
  };
}

/** The running sums, after a zero. */
function sums(steps) {
  const all = new Int32Array(steps.length + 1);
  steps.forEach((step, i) => (all[i + 1] = all[i] + step));
  return all;
}

const readIndices = (next) => sums(next(Int32Array)).subarray(1);

function readLogarithms(next) {
  return Float32Array.from(next(Int16Array), (step) => (step === NO_LOGARITHM ? -Infinity : step / STEPS_PER_DECADE));
}

/** Polygon p has the points `indices[starts[p]]` to `indices[starts[p + 1] - 1]`. Blocks come before true cells. */
function readPatches(next) {
  const [blocks] = next(Uint32Array);
  const bounds = next(Float64Array);
  const flat = next(Float64Array);
  const foci = Array.from({ length: flat.length / 3 }, (_, i) => flat.subarray(3 * i, 3 * i + 3));
  const outline = { starts: sums(next(Uint32Array)), x: next(Float64Array), y: next(Float64Array) };
  outline.indices = Int32Array.from(outline.x, (_, i) => i);
  const [x, y] = [next(Float64Array), next(Float64Array)];
  const [starts, indices] = [sums(next(Uint32Array)), readIndices(next)];
  const [indicator, width, order] = [readLogarithms(next), readLogarithms(next), next(Uint8Array)];
  return { blocks, bounds, foci, outline, x, y, starts, indices, indicator, width, order };
}

/** `boundary.sides[i]` is the condition on the side that starts at the outline's point i. Format 1 has no `boundary`. */
async function readMesh(chunk) {
  const next = await openChunk(chunk);
  const patches = readPatches(next);
  const [sides, names] = [next(Uint32Array), new TextDecoder().decode(next(Uint8Array))];
  return { ...patches, boundary: names ? { outline: patches.outline, sides, conditions: JSON.parse(names) } : null };
}

/** The logarithms of the indicators and their parts, under their names in the fields file. */
async function readParts(chunk) {
  const next = await openChunk(chunk);
  const [primal, dual] = [0, 1].map(() => PARTS.map(() => readLogarithms(next)));
  const all = { isSymmetric: dual[0].length === 0 };
  for (const [side, parts] of Object.entries({ primal, dual: all.isSymmetric ? primal : dual })) {
    PARTS.forEach((name, i) => (all[`${name}_${side}`] = parts[i]));
    const total = (_, patch) => Math.log10(parts.reduce((sum, part) => sum + 10 ** part[patch], 0));
    all[`indicator_${side}`] = parts[0].map(total);
  }
  return all;
}

/** If some cells are curved, patch p has the triangles from `ofPatch[p]` up to `ofPatch[p + 1]`, which reach beyond it. */
async function readTriangles(chunk) {
  const next = await openChunk(chunk);
  const patches = readPatches(next);
  const [indices, degrees] = [readIndices(next), next(Uint8Array)];
  const [blocks, sides, components] = next(Uint32Array);
  const counts = next(Uint32Array);
  const ofPatch = counts.length ? sums(counts) : null;
  const starts = sums(degrees.map(() => 3));
  const firstNodes = sums(degrees.map((degree) => ((degree + 1) * (degree + 2)) / 2));
  const { x, y, outline } = patches;
  return { patches, blocks, outline, x, y, starts, indices, degrees, firstNodes, ofPatch, sides, components };
}

/**
 * `fields` has, by side and component, `{ real, imaginary }` at the nodes. A part that vanishes is null.
 * A mode of an overview has a `misfit`.
 */
async function readMode(chunk, { sides, components }) {
  const next = await openChunk(chunk);
  const field = () => {
    const [[largest], roots] = [next(Float64Array), next(Int16Array)];
    const values = new Float64Array(roots.length);
    roots.forEach((root, i) => (values[i] = Math.sign(root) * largest * (root / 32767) ** 8));
    return roots.length ? values : null;
  };
  const component = () => ({ real: field(), imaginary: field() });
  const fields = Array.from({ length: sides }, () => Array.from({ length: components }, component));
  return { fields, misfit: next(Float64Array)[0] };
}
