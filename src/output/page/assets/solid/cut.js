// The controls of the plane that cuts a solid. The menu has "auto", "none", or the side that is taken away, as "x+".

const AXIS_NAMES = "xyz";

/** The axis that the menu names. An automatic cut is across z. */
const cutAxis = () => (byId("cut").value === "auto" ? 2 : AXIS_NAMES.indexOf(byId("cut").value[0]));

/** Rounded to about a thousandth of `extent`. */
function setCutPlace(at, extent) {
  const digits = 4 + Math.floor(Math.log10(Math.abs(at))) - Math.floor(Math.log10(extent));
  byId("cut-at").value = digits > 0 ? Number(at.toPrecision(Math.min(17, digits))) : 0;
}

/** The cut that the controls ask for, or null. `suggested` is the z at which the mode on show is best seen. */
function currentCut(bounds, suggested) {
  const [choice, axis] = [byId("cut").value, cutAxis()];
  const isCut = choice === "auto" ? suggested !== undefined : choice !== "none";
  byId("cut-share").disabled = byId("cut-at").disabled = choice === "none";
  if (choice === "none") return null;
  const [low, high] = [bounds[axis], bounds[axis + 3]];
  if (choice === "auto") setCutPlace(suggested ?? high, high - low);
  const at = byId("cut-at").valueAsNumber;
  if (Number.isNaN(at)) return null;
  byId("cut-share").value = (at - low) / (high - low);
  return isCut ? { axis, sign: choice[1] === "-" ? -1 : 1, at } : null;
}

const cutCaption = (cut) => cut && `Cut at ${AXIS_NAMES[cut.axis]}\u00a0=\u00a0${String(cut.at).replaceAll("-", "−")}.`;

/** Through a point, across the axis that the menu names, or else z. */
function cutThrough(point, extent) {
  if (["auto", "none"].includes(byId("cut").value)) byId("cut").value = "z+";
  setCutPlace(point[cutAxis()], extent);
}

/** The number is what counts, and the slider follows it. Moving either ends an automatic cut. */
function listenForCuts(view) {
  const range = () => [0, 3].map((end) => view.whole.bounds[cutAxis() + end]);
  const byHand = () => byId("cut").value === "auto" && (byId("cut").value = "z+");
  byId("cut").oninput = () => {
    if (["auto", "none"].includes(byId("cut").value)) return;
    const [low, high] = range();
    const isZoomed = view.zoom > 1;
    cutThrough(isZoomed ? view.pivot : view.whole.middle, isZoomed ? Math.min(view.width, high - low) : high - low);
  };
  byId("cut-at").oninput = byHand;
  byId("cut-share").oninput = ({ target }) => {
    byHand();
    const [low, high] = range();
    setCutPlace(low + target.valueAsNumber * (high - low), high - low);
  };
}
