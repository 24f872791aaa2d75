// viser tells only of presses, and a keyboard repeats only its last key. So the page repeats every
// key that is held, and sends a release as a press with Alt and Shift.

const DRIVING_KEY = /^([wasdx]|arrow.*)$/;
const held = new Map(); // keys, by their codes

function send(key, isRelease) {
  const event = new KeyboardEvent("keydown", { key, altKey: isRelease, shiftKey: isRelease });
  document.documentElement.dispatchEvent(event);
}

function release(code) {
  if (held.has(code)) send(held.get(code), true);
  held.delete(code);
}

function releaseAll() {
  [...held.keys()].forEach(release);
}

function press(event) {
  if (!event.isTrusted || !document.querySelector(".driving")) return;
  if (event.ctrlKey || event.metaKey || event.altKey) return releaseAll();
  const key = event.key.toLowerCase();
  if (!DRIVING_KEY.test(key)) return;
  // While a chair is driven these keys are the chair's, even if a dropdown has the focus.
  event.preventDefault();
  event.stopPropagation();
  document.activeElement.blur();
  if (event.repeat) return;
  if (key === "x") releaseAll();
  else held.set(event.code, key);
  send(key, false);
}

window.addEventListener("keydown", press, true);
window.addEventListener("keyup", (event) => release(event.code), true);
window.addEventListener("blur", releaseAll);
window.addEventListener("contextmenu", releaseAll);
setInterval(() => held.forEach((key) => send(key, false)), 100);
