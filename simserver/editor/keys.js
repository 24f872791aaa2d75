// viser's hotkeys sleep while a field has the focus, and the browser's own undo would show a number
// that is not in the draft. So these keys leave the field, and are pressed again outside it.

const TYPING_ARRIVES = 100; // milliseconds; viser holds the last letters back for half of that

window.addEventListener(
  "keydown",
  (event) => {
    const { key, ctrlKey, metaKey, shiftKey, target } = event;
    const isOurs = key === "Escape" || ((ctrlKey || metaKey) && /^[sz]$/i.test(key));
    const closesList = key === "Escape" && target.matches("[data-expanded]");
    if (!isOurs || closesList || !target.matches("input")) return;
    event.preventDefault();
    target.blur();
    const again = new KeyboardEvent("keydown", { key, ctrlKey, metaKey, shiftKey });
    setTimeout(() => document.documentElement.dispatchEvent(again), TYPING_ARRIVES);
  },
  true,
);
