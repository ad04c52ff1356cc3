// The viewer's controls: what they offer for a run, the clicks that set them, and their return after Back.

/** Fills the controls from the run that the menu names. The mode keeps its number if the run has it. */
function openAlbum(albums) {
  const album = albums[byId("run").value];
  const caption = byId("run-caption");
  caption.textContent = byId("run").selectedOptions[0].title;
  caption.classList.toggle("redundant", caption.textContent === byId("run").selectedOptions[0].textContent);
  byId("step").max = Math.max(0, album.steps.length - 1);
  byId("step").value = byId("step").max;
  byId("step").disabled = album.steps.length < 2;
  for (const group of byId("colour").querySelectorAll("optgroup")) group.disabled = !album.steps.some((s) => s.parts);
  byId("viewer").classList.toggle("solid", album.is_solid);
  for (const option of byId("colour").querySelectorAll(".of-solid")) option.disabled = option.hidden = !album.is_solid;
  if (byId("colour").selectedOptions[0].matches(":disabled")) byId("colour").value = "indicator";
  byId("component").querySelector("[value='2']").text = album.is_solid ? "z" : "round the axis";

  const deformed = byId("component").options[0];
  if (deformed.disabled && album.is_displacement) deformed.selected = true;
  deformed.disabled = deformed.hidden = !album.is_displacement;
  if (deformed.disabled && deformed.selected) byId("component").value = "both";

  const number = byId("mode-number");
  const nearest = album.modes.findLast((mode) => mode.number <= number.valueAsNumber) ?? album.modes[0];
  number.max = Math.max(1, album.mode_count);
  number.value = nearest?.number ?? 1;
  byId("mode-pane").querySelector(".controls").hidden = !nearest;
  byId("mode").replaceChildren(...album.modes.map((mode) => new Option(flaggedLabel(mode), mode.number - 1)));
}

/** Hides or disables what the pictures on show cannot answer. */
function fitControls(patches, triangles) {
  const lacksIndicators = patches?.indicator.every((log) => log === -Infinity);
  byId("colour").options[0].disabled = lacksIndicators;
  if (lacksIndicators && byId("colour").value === "indicator") byId("colour").value = "width";
  byId("boundary").parentNode.hidden = !patches?.boundary;
  showConditions(byId("conditions"), patches?.boundary && byId("boundary").checked ? patches.boundary.conditions : []);
  if (patches?.conditions && byId("colour").value === "condition")
    showConditions(byId("conditions"), patches.conditions, true);
  if (!triangles) return;
  byId("side").disabled = triangles.sides !== 2;
  if (byId("side").disabled) byId("side").value = "0";
  byId("component").parentNode.hidden = !(triangles.components > 1);
  for (const option of byId("component").options) {
    if (option.value === "2") option.hidden = option.disabled = triangles.components !== 3;
    if (option.value in MAXWELL) option.hidden = option.disabled = triangles.components !== 6;
  }
  if (!(triangles.components > 1) || byId("component").selectedOptions[0].disabled) byId("component").value = "both";
  byId("amplitude").parentNode.hidden = byId("component").value !== "deformed" || byId("part").value === "modulus";
}

/** The number is what counts, and the menu follows it. */
function listenForChoices(albums, changed) {
  const onChoice = ({ target }) => {
    if (target.id === "run") openAlbum(albums);
    if (target.id === "mode") byId("mode-number").value = Number(target.value) + 1;
    byId("no-pictures").hidden = true;
    changed();
  };
  for (const type of ["input", "change"]) byId("viewer").addEventListener(type, onChoice);
}

/** A click on a table's row or a figure's mark shows its mode. Back returns to where the click was. */
function listenForModeClicks(albums, changed) {
  document.body.classList.add("has-viewer");
  document.addEventListener("click", ({ target }) => {
    const link = target.closest("[data-run][data-mode]");
    if (!link || !getSelection().isCollapsed) return;
    const run = albums.findIndex(({ name }) => name === link.dataset.run);
    const alert = byId("no-pictures");
    alert.hidden = run >= 0;
    alert.textContent = `The run ${link.dataset.run} has no pictures in this page. Below is another run.`;
    if (run >= 0) {
      if (run !== Number(byId("run").value)) {
        byId("run").value = run;
        openAlbum(albums);
      }
      byId("mode-number").value = link.dataset.mode;
    }
    history.pushState(history.state, "", "#pictures");
    const isStacked = byId("mode-pane").offsetTop > byId("mesh-pane").offsetTop;
    byId(isStacked && run >= 0 ? "mode-pane" : "pictures").scrollIntoView();
    changed();
  });
}

const allControls = () => [...byId("viewer").querySelectorAll("input, select")];
const stateOf = (control) => (control.type === "checkbox" ? "checked" : "value");

/** Keeps the controls and the view with the page's entry in the browser's history. */
function remember({ x, y, width, whole, turn }) {
  const controls = Object.fromEntries(allControls().map((control) => [control.id, control[stateOf(control)]]));
  const state = { size: byId("albums").textContent.length, controls, view: { x, y, width, whole, turn } };
  if (JSON.stringify(state) === JSON.stringify(history.state)) return;
  try {
    history.replaceState(state, "");
  } catch {
    // Some browsers limit how often a page may do this. The next change tries again.
  }
}

/** Only after Back or Forward, and only if no later run has written other pictures into the file. */
function recall(albums, view) {
  const { state } = history;
  const isReturn = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
  if (!isReturn || state?.size !== byId("albums").textContent.length) return;
  byId("run").value = state.controls.run;
  openAlbum(albums);
  for (const control of allControls()) control[stateOf(control)] = state.controls[control.id];
  Object.assign(view, state.view);
}
