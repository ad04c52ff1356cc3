// Draws the two pictures that the controls ask for.

const SETTLING_MS = 150;

/** Remembers the last answer of a slow function. */
function remembering(compute) {
  let last = {};
  return (key, ...rest) => (last = last.key === key ? last : { key, answer: compute(key, ...rest) }).answer;
}

function startViewer({ albums, turn, ...palettes }) {
  const plane = [readMesh, readMesh, readParts, readTriangles, readMode].map(remembering);
  const solid = [readSolidMesh, readSolidMesh, readParts, readFrames, readSolidMode].map(remembering);
  let [foci, focus, settling, wanted, isDrawing] = [[], null, 0, null, false];
  const view = new View(update, turn);
  const [meshPane, modePane] = ["mesh", "mode"].map((name) => new Pane(name, view, () => foci));

  /** Unpacks what the controls ask for. */
  async function load() {
    const album = albums[byId("run").value];
    const [meshOf, lastMeshOf, partsOf, trianglesOf, modeOf] = album.is_solid ? solid : plane;
    const [step, number] = [album.steps[byId("step").value], byId("mode-number").valueAsNumber];
    const picked = album.modes.find((mode) => mode.number === number);
    byId("mode").value = picked ? number - 1 : "";
    const patches = step && (await meshOf(step.chunk));
    const parts = step?.parts && (await partsOf(step.parts));
    const set = (picked ?? album.modes[0])?.set;
    const triangles = set === undefined ? undefined : await trianglesOf(album.triangles[set]);
    const mode = picked && (await modeOf(picked.chunk, triangles));
    // An overview has no cells of its own.
    const last = album.steps.find(({ number }) => number === album.step_count);
    const cells = mode?.misfit !== undefined && last ? await lastMeshOf(last.chunk) : triangles?.patches;
    return { album, step, patches, parts, number, picked, triangles, mode, cells };
  }

  function drawMesh({ album, step, patches, parts }, common, most) {
    const choice = { ...common, step: step?.number, colour: byId("colour").value };
    byId("step-label").textContent = step ? `${step.number} of ${album.step_count}` : "";
    byId("step").ariaValueText = byId("step-label").textContent;
    meshPane.note.textContent = meshNote(album, step, patches);
    const painter = album.is_solid ? paintSolidMesh : paintMesh;
    const paint = step && ((raster) => painter(raster, patches, parts, { ...choice, palettes, view }));
    const caption = step && meshCaption(album, step, choice.colour, parts);
    meshPane.show({ choice, most, paint, caption, boundary: patches?.boundary });
  }

  function drawMode({ album, patches, number, picked, triangles, mode, cells }, common, most) {
    const choice = { ...common, number, hasEdges: byId("edges").checked, isZoomed: view.zoom > 1 };
    for (const id of ["side", "part", "component", "amplitude"]) choice[id] = byId(id).value;
    choice.isDisplacement = album.is_displacement;
    modePane.note.textContent = picked ? modeNote(album, picked, triangles, mode) : absenceNote(album, number);
    const overview = () => new Raster(view.whole, DRAFT, DRAFT, 1);
    const painter = album.is_solid ? paintSolidMode : paintMode;
    const all = { ...choice, palettes, view, overview, cells };
    const paint = picked && ((raster) => painter(raster, triangles, mode, all));
    const caption = picked && modeCaption(album, picked, choice);
    modePane.show({ choice, most, paint, caption, boundary: patches?.boundary });
  }

  async function draw(most) {
    const shown = await load();
    const { album, patches, triangles, mode } = shown;
    if (album !== albums[byId("run").value]) return;
    const { bounds, ...finest } = patches ?? triangles.patches;
    focus = finest.focus;
    if (album.is_solid) view.setSolid(bounds, album.is_displacement);
    else view.setDomain(bounds, album.is_displacement);
    foci = album.is_solid ? [view.project(focus).toSpliced(2, 0, focus[3])] : finest.foci;
    view.isMoving = most === DRAFT;
    byId("viewer").classList.toggle("zoomed", view.zoom > 1);
    byId("zoom").textContent = `Zoom ${short(view.zoom)}×, ${short(view.width)} across`;
    fitControls(patches, triangles);
    const common = { run: albums.indexOf(album), isFitted: byId("fit").checked, hasBands: byId("boundary").checked };
    if (album.is_solid) common.cut = currentCut(bounds, mode?.sides[byId("side").value].cut);
    // An automatic cut is for the mode, and leaves the surface of the mesh to be seen.
    drawMesh(shown, byId("cut").value === "auto" ? { ...common, cut: null } : common, most);
    drawMode(shown, common, most);
    if (most === SHARP) remember(view);
  }

  /** Draws at most once a frame: coarsely during a gesture, and sharply once it rests. */
  async function update(isMoving = false) {
    clearTimeout(settling);
    settling = isMoving ? setTimeout(update, SETTLING_MS) : 0;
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

  openAlbum(albums);
  recall(albums, view);
  listenForChoices(albums, update);
  listenForModeClicks(albums, update);
  addEventListener("resize", () => update(true));
  // A link within the page starts an entry of the history that knows nothing yet.
  addEventListener("hashchange", () => view.whole && remember(view));
  update().then(() => {
    listenForZoom(view, () => foci);
    listenForCuts(view);
    // The smallest cells of a solid may lie inside it.
    byId("zoom-finest").addEventListener("click", () => view.isSolid && cutThrough(focus, focus[3]));
  });
}

if (byId("albums")) startViewer(JSON.parse(byId("albums").textContent));
