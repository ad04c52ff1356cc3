// What the viewer says under its pictures: what they show, and what they leave out.

const COLOUR_MEANINGS = {
  indicator: "the indicator that marking uses",
  order: "the polynomial degree",
  width: "the longest side of a cell's bounding box",
  material: "the number of its material",
  condition: "the boundary condition",
};

function meshCaption(album, step, colour, parts) {
  const opening = `Step ${step.number} of ${album.step_count}`;
  const [part, side] = colour.split("_");
  if (!side) return colour === "none" ? `${opening}.` : `${opening}, coloured by ${COLOUR_MEANINGS[colour]}.`;
  if (!parts) return `${opening}. The page does not hold the parts of this step's indicators.`;
  const total = `the ${side} indicator ${side === "dual" ? "η*²" : "η²"}`;
  return [
    `${opening}, coloured by ${part === "indicator" ? total : `the ${part} part of ${total}`}`,
    album.mode_count > 1 ? ", summed over the modes that drive refinement." : ".",
    parts.isSymmetric ? " Primal and dual are the same." : "",
  ].join("");
}

function meshNote(album, step, patches) {
  const isCrowded = album.lacks_room_for_meshes;
  if (!step) return isCrowded ? "The page has no room for this run's meshes." : "This run's meshes were not found.";
  const sentences = [`${grouped(step.cells)} cells, ${grouped(step.dofs)} unknowns.`];
  if (patches.blocks && album.is_solid) {
    sentences.push(
      `Thinned: ${grouped(patches.blocks)} boxes stand for several cells each, with their mean or highest degree. ` +
        `They have no edges ${patches.hasSurface ? "in a cut" : "drawn"}.`,
    );
  } else if (patches.blocks) {
    sentences.push(
      `Thinned: ${grouped(patches.order.length - patches.blocks)} true cells have their edges drawn, round the finest ` +
        "corners and where cells are large. Elsewhere, square blocks show their cells' mean, or highest degree.",
    );
  }
  if (album.steps.length < album.step_count) {
    const cause = isCrowded ? "to keep the page small" : "since the others' pictures were not found";
    sentences.push(`The slider has ${album.steps.length} of ${album.step_count} steps, ${cause}.`);
  }
  return sentences.join(" ");
}

const flaggedLabel = ({ label, caveat }) => (caveat ? `${caveat}: ${label}` : label);

function modeCaption(album, picked, { side, part, component }) {
  const third = album.is_solid ? "z component" : "component round the axis";
  const shown = [side === "1" && "dual mode", { 0: "x component", 1: "y component", 2: third }[component]];
  if (component in MAXWELL) shown.push(component);
  shown.push({ imaginary: "imaginary part", modulus: "modulus" }[part]);
  const clauses = [picked.label, picked.caveat, shown.filter(Boolean).join(", ")];
  return `${clauses.filter(Boolean).join("; ")}.`;
}

/** `1–3, 7`. */
function ranges(numbers) {
  const starts = numbers.filter((number, i) => numbers[i - 1] !== number - 1);
  const ends = numbers.filter((number, i) => numbers[i + 1] !== number + 1);
  return starts.map((start, i) => (start === ends[i] ? start : `${start}–${ends[i]}`)).join(", ");
}

/** Which modes the page holds, and why not all. */
function holdings({ modes, mode_count, is_chosen, lacks_room_for_modes }) {
  const held = `${ranges(modes.map(({ number }) => number))} of the ${grouped(mode_count)} modes`;
  if (is_chosen && !lacks_room_for_modes) return `The page holds ${held}, chosen by output.modes.`;
  return `To stay small, the page holds only ${held}; the key output.modes chooses others.`;
}

/** Why the mode with this number cannot be shown. */
function absenceNote(album, number) {
  const count = album.mode_count;
  if (!count) return "This run has no mode.";
  if (!album.modes.length) {
    if (album.lacks_room_for_modes) return "The page has no room for this run's modes.";
    const cause = album.is_chosen ? ", unless output.modes names none of them" : "";
    return `This run's modes were not found; a run stores them when it ends${cause}.`;
  }
  if (!Number.isInteger(number) || number < 1 || number > count)
    return count > 1 ? `This run has the modes 1 to ${count}.` : "This run has only mode 1.";
  return `Mode ${number} is not here. ${holdings(album)} To see it, run with --set 'output.modes=[${number}]'.`;
}

function modeNote(album, picked, triangles, { misfit }) {
  const sentences = [`The modes are those of step ${album.step_count}.`];
  if (triangles.sides === 1) sentences.push("The dual mode is the same.");
  if (misfit !== undefined) {
    sentences.push(
      `Reduced, so that more modes fit: this picture differs from the mode by ${short(100 * misfit, 1)}% in L². ` +
        `With output.modes = [${picked.number}] it is stored in detail.`,
    );
  } else if (triangles.blocks && album.is_solid) {
    sentences.push("Thinned: quadratics on boxes stand for several cells each.");
  } else if (triangles.blocks) {
    sentences.push("Thinned: away from the finest corners, quadratics on square blocks stand for many cells.");
  } else sentences.push("Each cell shows its own polynomial, so a coarse mode jumps between cells.");
  if (album.modes.length < album.mode_count) sentences.push(holdings(album));
  return sentences.join(" ");
}
