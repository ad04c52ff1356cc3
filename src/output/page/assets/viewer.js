// Ties the controls to the two pictures.

/** The most pixels on a side of a picture at rest, and during a gesture. */
const SHARP = 1000;
const DRAFT = 360;
const SETTLING_MS = 150;

const byId = (id) => document.getElementById(id);

/** Remembers the last answer of a slow function. */
function remembering(compute) {
  let last = {};
  return (key, ...rest) => (last = last.key === key ? last : { key, answer: compute(key, ...rest) }).answer;
}

class Pane {
  constructor(name, view, foci) {
    const element = byId(`${name}-pane`);
    Object.assign(this, { element, view, canvas: byId(`${name}-canvas`), note: byId(`${name}-note`) });
    [this.bar, this.readout] = [element.querySelector(".bar"), element.querySelector(".readout")];
    listenForGestures(this.canvas, view, foci);
    for (const type of ["pointermove", "pointerdown"]) this.canvas.addEventListener(type, (event) => this.point(event));
  }

  /** Paints, unless the picture would be the one that is there. `paint` is null if there is none to show. */
  show(choice, most, paint) {
    const { canvas, view } = this;
    this.element.classList.toggle("empty", !paint);
    const side = Math.min(most, Math.round(canvas.clientWidth * devicePixelRatio));
    const state = JSON.stringify([choice, view.x, view.y, view.width]);
    const isCurrent = state === this.state && (side === canvas.width || (most === DRAFT && side < canvas.width));
    if (!paint || !side || isCurrent) return;
    const raster = new Raster(view, side, side, side / canvas.clientWidth);
    const { scale, describe, overlay } = paint(raster);
    Object.assign(this, { state, describe });
    canvas.width = canvas.height = side;
    const context = canvas.getContext("2d", IN_MEMORY);
    context.putImageData(raster.image, 0, 0);
    overlay?.(context);
    this.bar.style.visibility = scale ? "" : "hidden";
    scale?.show(this.bar);
    this.readout.textContent = "";
  }

  point(event) {
    const side = this.canvas.width;
    const [right, up] = offsetOf(this.canvas, event);
    const [column, row] = [0.5 + right, 0.5 - up].map((share) =>
      Math.max(0, Math.min(side - 1, Math.floor(share * side))),
    );
    const facts = this.describe?.(row * side + column);
    const digits = (at) => Math.max(1, Math.min(17, 4 + Math.ceil(Math.log10(Math.abs(at) / this.view.width))));
    const place = this.view.pointAt([(column + 0.5) / side - 0.5, 0.5 - (row + 0.5) / side]);
    this.readout.textContent = facts ? `(${place.map((at) => short(at, digits(at))).join(", ")}): ${facts}` : "";
  }
}

function meshNote(album, step, patches) {
  if (!step)
    return album.is_thinned ? "The page has no room for this run's meshes." : "This run's meshes were not found.";
  const sentences = [`${grouped(step.cells)} cells, ${grouped(step.dofs)} unknowns.`];
  if (patches.blocks) {
    sentences.push(
      `Thinned: ${grouped(patches.order.length - patches.blocks)} true cells have their edges drawn, round the finest ` +
        "corners and where cells are large. Elsewhere, square blocks show their cells' mean, or highest order.",
    );
  }
  if (album.steps.length < album.step_count) {
    const cause = album.is_thinned ? "to keep the page small" : "since the others' pictures were not found";
    sentences.push(`The slider has ${album.steps.length} of ${album.step_count} steps, ${cause}.`);
  }
  return sentences.join(" ");
}

function modeNote(album, triangles) {
  if (!triangles) {
    if (!album.mode_count) return "This run has no mode.";
    return album.is_incomplete
      ? "This run's modes were not found; a run stores them when it ends."
      : "The page has no room for this run's modes.";
  }
  const sentences = [`The modes of step ${album.step_count}.`];
  if (triangles.sides === 1) sentences.push("The dual mode is the same.");
  if (triangles.blocks) {
    sentences.push("Thinned: away from the finest corners, quadratics on square blocks stand for many cells.");
  }
  if (album.modes.length < album.mode_count) {
    sentences.push(
      `The first ${album.modes.length} of ${grouped(album.mode_count)} modes are here, to keep the page small.`,
    );
  }
  return sentences.join(" ");
}

function startViewer({ albums, ...palettes }) {
  const [mesh, triangulation, modeOf] = [readMesh, readTriangles, readMode].map(remembering);
  let [album, foci, settling, wanted, isDrawing] = [null, [], 0, null, false];
  const view = new View(update);
  const [meshPane, modePane] = ["mesh", "mode"].map((name) => new Pane(name, view, () => foci));

  function openAlbum() {
    album = albums[byId("run").value];
    byId("step").max = Math.max(0, album.steps.length - 1);
    byId("step").value = byId("step").max;
    byId("step").disabled = album.steps.length < 2;
    const picked = Math.max(0, Math.min(byId("mode").selectedIndex, album.modes.length - 1));
    byId("mode").replaceChildren(
      ...album.modes.map(({ label }, place) => new Option(label, place, false, place === picked)),
    );
  }

  async function draw(most) {
    const shown = album;
    const [step, picked] = [shown.steps[byId("step").value], shown.modes[byId("mode").value]];
    const patches = step && (await mesh(step.chunk));
    const triangles = picked && (await triangulation(shown.triangles));
    const mode = picked && (await modeOf(picked.chunk, triangles));
    foci = (patches ?? triangles.patches).foci;
    view.setDomain((patches ?? triangles.patches).bounds);
    byId("viewer").classList.toggle("zoomed", view.zoom > 1);
    byId("zoom").textContent = `Zoom ${short(view.zoom)}×, ${short(view.width)} across`;
    byId("step-label").textContent = step ? `${step.number} of ${shown.step_count}` : "";
    byId("step").ariaValueText = byId("step-label").textContent;
    const lacksIndicators = patches?.indicator.every((log) => log === -Infinity);
    byId("colour").options[0].disabled = lacksIndicators;
    if (lacksIndicators && byId("colour").value === "indicator") byId("colour").value = "width";
    byId("side").disabled = triangles?.sides !== 2;
    if (byId("side").disabled) byId("side").value = "0";
    byId("component").parentNode.hidden = triangles?.components !== 2;
    if (triangles?.components !== 2) byId("component").value = "both";

    const common = { run: albums.indexOf(shown), isFitted: byId("fit").checked };
    const ofMesh = { ...common, step: step?.number, colour: byId("colour").value };
    meshPane.note.textContent = meshNote(shown, step, patches);
    meshPane.show(ofMesh, most, step && ((raster) => paintMesh(raster, patches, { ...ofMesh, palettes })));
    const ofMode = { ...common, mode: picked?.label, hasEdges: byId("edges").checked };
    for (const id of ["side", "part", "component"]) ofMode[id] = byId(id).value;
    const overview = () => new Raster(view.whole, DRAFT, DRAFT, 1);
    modePane.note.textContent = modeNote(shown, triangles);
    modePane.show(
      ofMode,
      most,
      picked && ((raster) => paintMode(raster, triangles, mode, { ...ofMode, palettes, overview })),
    );
  }

  /** Draws at most once a frame: coarsely during a gesture, and sharply once it rests. */
  async function update(isMoving) {
    clearTimeout(settling);
    settling = isMoving ? setTimeout(update, SETTLING_MS, false) : 0;
    wanted = isMoving ? DRAFT : SHARP;
    byId("viewer").ariaBusy = "true";
    if (isDrawing) return;
    isDrawing = true;
    try {
      while (wanted) {
        await new Promise(requestAnimationFrame);
        const most = wanted;
        wanted = null;
        await draw(most);
      }
    } catch (error) {
      meshPane.note.textContent = `The pictures cannot be drawn: ${error.message}`;
      throw error;
    } finally {
      isDrawing = false;
      byId("viewer").ariaBusy = String(settling !== 0);
    }
  }

  const onChoice = ({ target }) => {
    if (target.id === "run") openAlbum();
    update(false);
  };
  for (const type of ["input", "change"]) byId("viewer").addEventListener(type, onChoice);
  // Zooming by button heads for the finest cells while they are in view.
  const anchor = () => view.snapped([0, 0], foci, 0.5);
  byId("zoom-in").onclick = () => view.zoomBy(2, anchor());
  byId("zoom-out").onclick = () => view.zoomBy(0.5, anchor());
  byId("zoom-reset").onclick = () => view.reset();
  byId("zoom-finest").onclick = () => view.jump(foci);
  addEventListener("resize", () => update(true));
  openAlbum();
  update(false);
}

if (byId("albums")) startViewer(JSON.parse(byId("albums").textContent));
