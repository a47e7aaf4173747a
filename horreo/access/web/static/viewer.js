// Zoom and pan by keys, buttons, wheel, drag and pinch. The stage is a plain scrolling box, and zooming widens the sheet.
"use strict";

(() => {
  const [stage, sheet, buttons] = ["stage", "sheet", "zoom"].map((id) => document.getElementById(id));
  const image = sheet?.querySelector("img");
  const marks = [...document.querySelectorAll("#sheet rect")];
  const MARGIN = 16, STEP = 1.4, NUDGE = 80, DEEPEST = 16;
  let zoom = 1; // 1 shows the whole page
  let current = -1;
  let askedForLarge = false;

  const turn = (relation) => document.querySelector(`.bar a[rel=${relation}]`)?.click();
  const keys = { n: () => turn("next"), p: () => turn("prev") };

  function middle(element) {
    const box = element.getBoundingClientRect();
    return { x: box.left + box.width / 2, y: box.top + box.height / 2 };
  }

  // The point of the page that is at `at` stays there.
  function zoomTo(wanted, at = middle(stage)) {
    const before = sheet.getBoundingClientRect();
    const shape = image.naturalWidth / image.naturalHeight;
    const fitted = Math.min(stage.clientWidth - 2 * MARGIN, (stage.offsetHeight - 2 * MARGIN) * shape);
    zoom = Math.min(DEEPEST, Math.max(1, wanted));
    stage.classList.toggle("near", zoom > 1);
    sheet.style.width = `${Math.floor(fitted * zoom)}px`;
    const after = sheet.getBoundingClientRect();
    const grown = after.width / before.width;
    stage.scrollBy(after.left + (at.x - before.left) * grown - at.x, after.top + (at.y - before.top) * grown - at.y);
    if (zoom > 1 && after.width * devicePixelRatio > image.naturalWidth) sharpen();
  }

  function sharpen() {
    if (askedForLarge) return;
    askedForLarge = true;
    const large = new Image();
    large.onload = () => (image.src = large.src);
    large.src = image.dataset.large;
  }

  function nextMark() {
    if (!marks.length) return;
    marks[current]?.classList.remove("current");
    current = (current + 1) % marks.length;
    marks[current].classList.add("current");
    zoomTo(Math.max(zoom, STEP * STEP));
    const [mark, centre] = [middle(marks[current]), middle(stage)];
    stage.scrollBy(mark.x - centre.x, mark.y - centre.y);
  }

  function followPointers() {
    const pointers = new Map();
    stage.addEventListener("pointerdown", (event) => {
      if (event.button || (event.target === stage && event.pointerType === "mouse")) return; // or on a scroll bar
      stage.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, { x: event.clientX, y: event.clientY });
    });
    stage.addEventListener("pointermove", (event) => {
      const was = pointers.get(event.pointerId), now = { x: event.clientX, y: event.clientY };
      if (!was) return;
      const other = [...pointers.values()].find((point) => point !== was);
      const reach = (point) => Math.hypot(point.x - other.x, point.y - other.y) || 1;
      pointers.set(event.pointerId, now);
      if (other) zoomTo((zoom * reach(now)) / reach(was), other);
      else stage.scrollBy(was.x - now.x, was.y - now.y);
    });
    for (const end of ["pointerup", "pointercancel"]) {
      stage.addEventListener(end, (event) => pointers.delete(event.pointerId));
    }
  }

  function start() {
    if (!image.naturalWidth) {
      sheet.hidden = true;
      document.getElementById("unshown").hidden = false;
      return;
    }
    // An arrow turns the page while there is nowhere to move it.
    const across = (way, relation) => () => (zoom > 1 ? stage.scrollBy(way * NUDGE, 0) : turn(relation));
    Object.assign(keys, {
      "+": () => zoomTo(zoom * STEP),
      "=": () => zoomTo(zoom * STEP),
      "-": () => zoomTo(zoom / STEP),
      0: () => zoomTo(1),
      m: nextMark,
      ArrowLeft: across(-1, "prev"),
      ArrowRight: across(1, "next"),
      ArrowUp: () => zoom > 1 && stage.scrollBy(0, -NUDGE),
      ArrowDown: () => zoom > 1 && stage.scrollBy(0, NUDGE),
    });
    buttons.addEventListener("click", (event) => keys[event.target.dataset.key]?.());
    stage.addEventListener("dblclick", (event) => zoomTo(zoom * 2, { x: event.clientX, y: event.clientY }));
    stage.addEventListener("wheel", (event) => {
      event.preventDefault();
      zoomTo(zoom * STEP ** Math.max(-1, Math.min(1, -event.deltaY / (event.deltaMode ? 3 : 100))), event);
    }, { passive: false });
    followPointers();
    buttons.hidden = document.getElementById("keys").hidden = false;
    stage.classList.add("live");
    addEventListener("resize", () => zoomTo(zoom));
    zoomTo(1);
  }

  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, .side")) return;
    if (Object.hasOwn(keys, event.key) && keys[event.key]() !== false) event.preventDefault();
  });

  if (image?.complete) start();
  else if (image) {
    const settled = new AbortController();
    for (const end of ["load", "error"]) {
      image.addEventListener(end, () => (settled.abort(), start()), { signal: settled.signal });
    }
  }
})();
