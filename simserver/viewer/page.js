// What every page does that viser leaves undone.

// viser would move the camera with these keys, even with Ctrl, as in Ctrl-S. It listens on the
// document, and its hotkeys one step below, so they still work.
document.documentElement.addEventListener("keydown", (event) => {
  if (/^(Arrow|Key[WASDQE]$)/.test(event.code)) event.stopPropagation();
});

// viser keeps showing the last that it heard, and gives up on a server that is away for long.
const notice = document.createElement("div");
notice.textContent = "simserver has ended. This page comes back when it is started again.";
notice.role = "alert";
notice.style =
  "position:fixed;inset:auto 0 0;z-index:9999;padding:12px;background:#2d3748f8;color:white;" +
  "font:bold 14px sans-serif";
const hiding = document.createElement("style");
// viser dims its panel, and would dim a verdict with it.
hiding.textContent = ".live { display: none } :has(.over-scene) { opacity: 1 !important }";

let known = null; // which process served the page

async function checkServer() {
  try {
    const process = await (await fetch("/alive", { cache: "no-store" })).text();
    known ??= process;
    if (process !== known || notice.isConnected) return location.reload();
  } catch {
    if (!notice.isConnected) document.body.append(notice, hiding);
  }
  setTimeout(checkServer, 1000);
}

checkServer();
