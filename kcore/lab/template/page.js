// What the widgets cannot do themselves: the address, the keyboard, and a kernel that has died.
(() => {
  const config = () => JSON.parse(document.getElementById("jupyter-config-data").textContent);
  const inView = (selector) =>
    [...document.querySelectorAll(selector)].filter((each) => each.offsetParent && !each.disabled);
  const FIELDS = ".kcore-stage .kcore-field :is(input, select)";

  // The page names its place, and the address follows. Back and Forward load that place again.
  let address, cameByKeyboard = false;
  const follow = () => {
    const now = document.querySelector("[data-kcore-address]")?.dataset.kcoreAddress;
    if (!now || now === address) return;
    const isSameFile = !address || address.replace(/\/\d$/, "") === now.replace(/\/\d$/, "");
    history[isSameFile ? "replaceState" : "pushState"](null, "", config().baseUrl + now);
    address = now;
    if (cameByKeyboard) setTimeout(() => inView(FIELDS)[0]?.focus(), 300);
    cameByKeyboard = false;
  };
  const showTarget = () => {
    for (const field of inView(".kcore-target")) {
      if (field.dataset.shown) continue;
      field.dataset.shown = true;
      field.scrollIntoView({ block: "nearest" });
      field.querySelector("input, select")?.focus();
    }
  };
  new MutationObserver(() => (follow(), showTarget())).observe(document, {
    subtree: true, childList: true, attributeFilter: ["class"],
  });
  addEventListener("popstate", () => location.reload());

  // Enter leads to the next field, and from the last one to the button Next.
  document.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    cameByKeyboard = event.target.matches(".kcore-next");
    const fields = inView(FIELDS), place = fields.indexOf(event.target);
    if (place < 0) return;
    event.preventDefault();
    const next = fields.slice(place + 1).find((each) => !each.closest(".kcore-rarely"));
    (next ?? inView(".kcore-next")[0] ?? event.target).focus();
    next?.select?.();
    event.target.dispatchEvent(new Event("change", { bubbles: true }));
  }, true);

  // A field is sent when it is left. Send it after a pause too, so that a reload loses nothing.
  let pause;
  document.addEventListener("input", ({ target }) => {
    if (!target.closest?.(".kcore-field .widget-text")) return;
    clearTimeout(pause);
    pause = setTimeout(() => target.dispatchEvent(new Event("change", { bubbles: true })), 800);
  });

  // Figures that no kernel stands behind are hidden, until the page has started again.
  let process;
  const notice = Object.assign(document.createElement("div"), { className: "kcore-notice" });
  const look = async () => {
    const words = document.querySelector(".kcore-lost")?.textContent;
    if (!words) return;
    const answer = await fetch(`${config().baseUrl}kcore/kernel/${config().kernelId}`)
      .then((response) => response.json())
      .catch(() => null);
    process ??= answer?.process;
    if (answer?.process && answer.process === process && !notice.isConnected) return;
    notice.textContent = words;
    document.body.classList.add("kcore-stopped");
    document.body.append(notice);
    if (answer) {
      clearInterval(looking);
      setTimeout(() => location.reload(), 2000);
    }
  };
  const looking = setInterval(look, 1000);
})();
