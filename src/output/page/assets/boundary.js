// The boundary conditions: a band along each edge, its name under the pointer, and the legend.

/** By a condition's place in its equation. The colours show on white and on black, and the dashes in print. */
const CONDITION_STYLES = [
  { colour: "#7f8994", dashes: [] },
  { colour: "#2f9bdc", dashes: [7, 4] },
  { colour: "#e0701a", dashes: [3, 3] },
  { colour: "#cc5fa5", dashes: [10, 3, 3, 3] },
  { colour: "#10a87c", dashes: [14, 3] },
  { colour: "#c9a200", dashes: [3, 3, 3, 7] },
  { colour: "#8a6fd6", dashes: [16, 4, 3, 4] },
];
/** In pixels of the page: the width of a band, and how near the pointer must be. */
const BAND = 3;
const POINTER_REACH = 7;

function strokeAs(context, { style }, thickness) {
  const { colour, dashes } = CONDITION_STYLES[style % CONDITION_STYLES.length];
  context.save();
  Object.assign(context, { strokeStyle: colour, lineWidth: BAND * thickness, lineCap: "butt", lineJoin: "round" });
  context.setLineDash(dashes.map((length) => length * thickness));
  context.stroke();
  context.restore();
}

const conditionName = ({ name, coefficient }) => (coefficient ? `${name}, γ = ${coefficient}` : name);

/** The bands of a painted picture. Each lies outside its edge, or inside where the edge is a face of a slit. */
class Bands {
  constructor(raster, { outline, sides, conditions }) {
    const { x, y } = raster.project(outline);
    const { starts } = outline;
    const offset = (0.5 * BAND + 0.5) * raster.thickness;
    this.thickness = raster.thickness;
    /** Polylines, each with its condition. */
    this.bands = [];
    for (let ring = 0; ring + 1 < starts.length; ring++) {
      let end = null;
      for (let a = starts[ring]; a < starts[ring + 1]; a++) {
        const b = a + 1 < starts[ring + 1] ? a + 1 : starts[ring];
        const edge = raster.polyline(x[a], y[a], x[b], y[b]);
        if (edge.length < 2) continue;
        const middle = edge.length >> 1;
        const [[x0, y0], [x1, y1]] = [edge[middle - 1], edge[middle]];
        const [dx, dy] = outward(edge, middle, 1.5 * offset);
        const side = raster.isCovered((x0 + x1) / 2 + dx, (y0 + y1) / 2 + dy) ? -offset : offset;
        const points = edge.map((point, i) => outward(edge, i, side).map((shift, axis) => point[axis] + shift));
        const [last, condition] = [this.bands.at(-1), conditions[sides[a]]];
        const isJoined = end && last.condition === condition && Math.hypot(end[0] - edge[0][0], end[1] - edge[0][1]) < 2;
        if (isJoined) last.points.push(...points);
        else this.bands.push({ condition, points });
        end = edge.at(-1);
      }
    }
  }

  draw(context) {
    for (const { condition, points } of this.bands) {
      context.beginPath();
      for (const [x, y] of points) context.lineTo(x + 0.5, y + 0.5);
      strokeAs(context, condition, this.thickness);
    }
  }

  /** The name of the nearest condition, if one is near. */
  nameAt(x, y) {
    let [least, name] = [POINTER_REACH * this.thickness, ""];
    for (const { condition, points } of this.bands) {
      for (let i = 1; i < points.length; i++) {
        const gap = segmentDistance([x, y], points[i - 1], points[i]);
        if (gap < least) [least, name] = [gap, conditionName(condition)];
      }
    }
    return name;
  }
}

/** A step of this length out of the domain, at a point of an edge. */
function outward(edge, i, length) {
  const [[x0, y0], [x1, y1]] = [edge[Math.max(0, i - 2)], edge[Math.min(edge.length - 1, i + 2)]];
  const factor = length / (Math.hypot(x1 - x0, y1 - y0) || 1);
  return [(y0 - y1) * factor, (x1 - x0) * factor];
}

function segmentDistance([x, y], [x0, y0], [x1, y1]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const share = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy) || 0));
  return Math.hypot(x0 + share * dx - x, y0 + share * dy - y);
}

/** Conditions that differ only in their coefficient share an entry, and the pointer tells them apart. */
function showConditions(list, conditions, isFilled) {
  const styles = [...new Set(conditions.map(({ style }) => style))].sort((a, b) => a - b);
  const entry = (style) => {
    const alike = conditions.filter((condition) => condition.style === style);
    const [item, key] = ["li", "canvas"].map((tag) => document.createElement(tag));
    [key.width, key.height] = [80, 28];
    const context = key.getContext("2d", IN_MEMORY);
    context.moveTo(2, 14);
    context.lineTo(70, 14);
    strokeAs(context, alike[0], 2);
    context.fillStyle = CONDITION_STYLES[style % CONDITION_STYLES.length].colour;
    if (isFilled) context.fillRect(2, 0, 68, 28);
    item.append(key, alike.length > 1 ? `${alike[0].name}, with several γ` : conditionName(alike[0]));
    return item;
  };
  list.replaceChildren(...styles.map(entry));
}
