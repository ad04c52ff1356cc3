// The pictures of a solid's mesh and mode. Each gives what `paintMesh` or `paintMode` does, and the place of a pixel.

const PIXEL_COLOURS = CONDITION_STYLES.map(({ colour }) => {
  const [red, green, blue] = colour.match(/\w\w/g).map((digits) => parseInt(digits, 16));
  return 0xff000000 | (blue << 16) | (green << 8) | red;
});

function paintSolidMesh(raster, patches, parts, choice) {
  const { view } = choice;
  const tiles = tilesOf(patches, choice.cut);
  const scene = new Scene(raster, view, tiles);
  const owners = scene.facets.map((facet) => (facet < 0 ? -1 : tiles.facets[facet].patch));
  const { scale, remark, colours } = colourPatches(patches, parts, owners, choice, () => false);
  const conditionOf = ({ wall }) => patches.conditions[wall - 1];
  const colourOf = (facet) => {
    if (choice.colour === "condition" && facet.wall)
      return PIXEL_COLOURS[conditionOf(facet).style % PIXEL_COLOURS.length];
    return facet.hasEdges && !scale ? PLAIN_CELL : colours[facet.patch];
  };
  const ofFacet = Uint32Array.from(tiles.facets, colourOf);
  scene.paint((pixel) => ofFacet[scene.facets[pixel]]);
  if (choice.cut) scene.drawCreases(patches);
  scene.drawEdges(0.7);
  const describe = (pixel) => {
    const facet = tiles.facets[scene.facets[pixel]];
    if (!facet) return "";
    const facts = describePatch(patches, parts, facet.patch, choice.colour);
    return facet.wall ? `${facts}; boundary: ${conditionName(conditionOf(facet))}` : facts;
  };
  // The solid turns about what lies in the middle of the picture.
  const pivot = scene.nearness[(raster.width >> 1) * (raster.width + 1)] / raster.scale;
  if (!view.isMoving && Number.isFinite(pivot)) view.depth = pivot;
  const overlay = (context) => scene.drawAxes(context);
  return { scale, remark, describe, overlay, placeAt: (pixel) => scene.placeAt(pixel) };
}

function paintSolidMode(raster, frames, mode, choice) {
  const { largest, fields } = mode.sides[choice.side];
  const { view, part, component } = choice;
  const tiles = tilesOf(frames.patches, choice.cut, frames.degrees);
  const pick = (one) => (part === "modulus" ? [one.real, one.imaginary] : [one[part]]);
  const picked = (component in fields ? [fields[component]] : fields).flatMap(pick);
  const nodes = picked.map((coefficients) => tiles.evaluate(frames, coefficients));
  const [isSigned, isVector] = [nodes.length === 1, nodes.length === 3];
  const isDeformed = isVector && component === "deformed";
  const factor = (choice.amplitude * LARGEST_DISPLACEMENT * view.width) / (largest || 1);
  const scene = new Scene(raster, view, tiles, isDeformed && nodes.map((own) => own.map((value) => factor * value)));

  const parts = nodes.map((own) => scene.values(own));
  const values = isSigned ? parts[0] : lengthsOf(parts);
  // Fitted to a surface on which the mode vanishes, the colours would show only its error.
  const seen = values.reduce((most, value) => (Math.abs(value) > most ? Math.abs(value) : most), 0);
  const isFlux = fields.length === 3 && !choice.isDisplacement;
  const whole = isFlux ? { high: largest, isCut: seen > 1.05 * largest } : { high: Math.max(seen, largest) };
  const reach = choice.isFitted && choice.isZoomed ? reachOf(values) : whole;
  const high = reach.high || 1;
  const palette = isSigned ? choice.palettes.diverging : choice.palettes.sequential;
  const scale = Scale.linear(palette, isSigned ? -high : 0, high, reach.isCut);
  scene.paint((pixel) => scale.colour(values[pixel]));
  if (choice.cut || isDeformed) scene.drawCreases(frames.patches);
  scene.drawEdges(choice.hasEdges ? 0.35 : 0);

  const describe = (pixel) => {
    if (Number.isNaN(values[pixel])) return "";
    return "value " + (isVector ? `(${parts.map((own) => short(own[pixel], 4)).join(", ")})` : short(values[pixel], 4));
  };
  const overlay = (context) => {
    const along = ([a, b, c]) => values.map((_, i) => a * parts[0][i] + b * parts[1][i] + c * parts[2][i]);
    if (isVector && !isDeformed) drawArrows(context, raster, scene.axes.slice(0, 2).map(along), high);
    scene.drawAxes(context);
  };
  const remarks = [
    part === "imaginary" && fields.every((one) => !one.imaginary) && "The mode is real.",
    isDeformed && "The grey outline is the shape at rest, and the colour the length of the displacement.",
    reach.isCut && "The scale cuts off a peak.",
  ];
  const remark = remarks.filter(Boolean).join(" ");
  return { scale, describe, overlay, remark, placeAt: (pixel) => scene.placeAt(pixel) };
}
