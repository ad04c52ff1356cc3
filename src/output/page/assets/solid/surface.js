// What can be seen of a solid: its surface and the sections of its cells, as quadrilateral sheets cut into triangles.

/** Sheets are cut into about so many pieces in all, but a side into no more than `FINEST` for each degree. */
const PIECES = 30000;
const FINEST = 6;

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const minus = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
const between = (a, b, t) => [a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1]), a[2] + t * (b[2] - a[2])];

/** The part of a polygon of negative height, and the points where its sides cross zero. */
function clipPolygon(polygon, height) {
  const [kept, crossings] = [[], []];
  polygon.forEach((from, i) => {
    const to = polygon[(i + 1) % polygon.length];
    if (height(from) < 0) kept.push(from);
    if (height(from) < 0 === height(to) < 0) return;
    // From the same end for every face, so that all find the same point.
    const [gone, stays] = height(from) < 0 ? [to, from] : [from, to];
    crossings.push(between(gone, stays, height(gone) / (height(gone) - height(stays))));
    kept.push(crossings.at(-1));
  });
  return [kept, crossings];
}

/** Fills what the segments enclose in a plane across the axis, strip by strip, by the even–odd rule. */
function trapezoids(segments, axis) {
  const [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
  const stops = [...new Set(segments.flat().map((end) => end[u]))].sort((a, b) => a - b);
  const all = [];
  for (let i = 1; i < stops.length; i++) {
    const strip = [stops[i - 1], stops[i]];
    const spanning = segments.filter(([a, b]) => Math.min(a[u], b[u]) <= strip[0] && Math.max(a[u], b[u]) >= strip[1]);
    const rims = spanning.map(([a, b]) => strip.map((at) => between(a, b, (at - a[u]) / (b[u] - a[u]))));
    rims.sort((a, b) => a[0][v] + a[1][v] - b[0][v] - b[1][v]);
    for (let j = 1; j < rims.length; j += 2) all.push([rims[j - 1][0], rims[j - 1][1], rims[j][1], rims[j][0]]);
  }
  return all;
}

function unitNormal(polygon) {
  let sum = [0, 0, 0];
  for (let i = 2; i < polygon.length; i++) {
    const part = cross(minus(polygon[i - 1], polygon[0]), minus(polygon[i], polygon[0]));
    sum = sum.map((own, axis) => own + part[axis]);
  }
  const length = Math.hypot(...sum) || 1;
  return sum.map((own) => own / length);
}

/**
 * The sheets of what a cut leaves: it takes away the points with `sign · (point[axis] − at) ≥ 0`. The sheets of one
 * face or section share a `facet`. Sections come last, and among them the true cells'.
 */
function sheetsOf(patches, cut) {
  const { coordinates, starts, indices, owners, behind, walls, blocks, hasSurface } = patches;
  const height = cut ? (point) => cut.sign * (point[cut.axis] - cut.at) : () => -1;
  const isGone = cut && Uint8Array.from(coordinates[cut.axis], (x) => cut.sign * (x - cut.at) >= 0);
  const [sheets, sections] = [[], []];
  owners.forEach((patch, face) => {
    let gone = 0;
    if (cut) for (let i = starts[face]; i < starts[face + 1]; i++) gone += isGone[indices[i]];
    if (gone === starts[face + 1] - starts[face] || !(gone || walls[face])) return;
    const polygon = Array.from(indices.subarray(starts[face], starts[face + 1]), patches.point);
    const [kept, crossings] = gone ? clipPolygon(polygon, height) : [polygon, []];
    if (walls[face]) {
      const facet = { patch, wall: walls[face], normal: unitNormal(polygon), hasEdges: patch >= blocks || hasSurface };
      for (let i = 1; i + 1 < kept.length; i += 2)
        sheets.push({ facet, corners: [kept[0], kept[i], kept[i + 1], kept[i + 2] ?? kept[i + 1]] });
    }
    // The surface does not bound a block, whose own sides do.
    if (walls[face] && patch < blocks) return;
    for (const owner of new Set([patch, patch + behind[face]]))
      for (let i = 1; i < crossings.length; i += 2) (sections[owner] ??= []).push([crossings[i - 1], crossings[i]]);
  });
  sections.forEach((segments, patch) => {
    const normal = [0, 1, 2].map((axis) => (axis === cut.axis ? cut.sign : 0));
    const facet = { patch, wall: 0, normal, hasEdges: patch >= blocks, isLoose: patch < blocks && hasSurface };
    for (const corners of trapezoids(segments, cut.axis)) sheets.push({ facet, corners });
  });
  return sheets;
}

/** Triangles on the sheets, fine enough for polynomials of these degrees. Without any, a sheet has two. */
class Tiles {
  constructor(patches, cut, degrees) {
    const sheets = sheetsOf(patches, cut);
    const degreeOf = ({ facet }) => degrees?.[facet.patch] ?? 1;
    const least = sheets.reduce((sum, sheet) => sum + degreeOf(sheet) ** 2, 1);
    const fineness = Math.max(1, Math.min(FINEST, Math.floor(Math.sqrt(PIECES / least))));
    const cuts = Int32Array.from(sheets, (sheet) => (degreeOf(sheet) > 1 ? fineness * degreeOf(sheet) : 1));
    const [firstNodes, firstTriangles] = [sums(cuts.map((n) => (n + 1) ** 2)), sums(cuts.map((n) => 2 * n * n))];
    this.facets = [...new Set(sheets.map(({ facet }) => facet))];
    this.facets.forEach((facet, number) => (facet.number = number));
    /** By axis, and then by node. */
    this.places = [0, 1, 2].map(() => new Float64Array(firstNodes.at(-1)));
    this.patchOfNode = new Int32Array(firstNodes.at(-1));
    this.corners = new Int32Array(3 * firstTriangles.at(-1));
    this.facetOf = new Int32Array(firstTriangles.at(-1));
    sheets.forEach(({ facet, corners: [a, b, c, d] }, sheet) => {
      const n = cuts[sheet];
      this.patchOfNode.fill(facet.patch, firstNodes[sheet], firstNodes[sheet + 1]);
      this.facetOf.fill(facet.number, firstTriangles[sheet], firstTriangles[sheet + 1]);
      for (let j = 0, node = firstNodes[sheet], entry = 3 * firstTriangles[sheet]; j <= n; j++) {
        const [left, right] = [between(a, d, j / n), between(b, c, j / n)];
        for (let i = 0; i <= n; i++, node++) {
          between(left, right, i / n).forEach((x, axis) => (this.places[axis][node] = x));
          if (i === n || j === n) continue;
          this.corners.set([node, node + 1, node + n + 2, node, node + n + 2, node + n + 1], entry);
          entry += 6;
        }
      }
    });
    this.known = new WeakMap();
  }

  /** A polynomial's values at the nodes. Without coefficients they are zero. */
  evaluate({ degrees, middle, inverse, starts }, coefficients) {
    if (this.known.has(coefficients)) return this.known.get(coefficients);
    const values = new Float64Array(this.patchOfNode.length);
    if (!coefficients) return values;
    const [x, y, z] = this.places;
    const chebyshev = [0, 1, 2].map(() => new Float64Array(256).fill(1));
    const [first, second, third] = chebyshev;
    this.patchOfNode.forEach((patch, node) => {
      const degree = degrees[patch];
      const dx = x[node] - middle[0][patch],
        dy = y[node] - middle[1][patch],
        dz = z[node] - middle[2][patch];
      for (let axis = 0; axis < 3; axis++) {
        const t = chebyshev[axis];
        t[1] = inverse[3 * axis][patch] * dx + inverse[3 * axis + 1][patch] * dy + inverse[3 * axis + 2][patch] * dz;
        for (let n = 2; n <= degree; n++) t[n] = 2 * t[1] * t[n - 1] - t[n - 2];
      }
      for (let k = 0, at = starts[patch]; k <= degree; k++) {
        for (let j = 0; j + k <= degree; j++) {
          let sum = 0;
          for (let i = 0; i + j + k <= degree; i++) sum += coefficients[at++] * first[i];
          values[node] += sum * second[j] * third[k];
        }
      }
    });
    this.known.set(coefficients, values);
    return values;
  }
}

/** Keeps the tiles of the last cut, so that turning only draws them again. */
function tilesOf(patches, cut, degrees) {
  const key = JSON.stringify(cut);
  if (patches.tiled?.key !== key) patches.tiled = { key, tiles: new Tiles(patches, cut, degrees) };
  return patches.tiled.tiles;
}
