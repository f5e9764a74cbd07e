/** The page's chrome: light and dark, the contents on a phone, and links into folded parts. */
(() => {
  const SCROLLERS =
    ".scrolls, .cell_output, .result-table, div.math, .too-wide, .highlight pre, .cx-evidence dd";
  const root = document.documentElement;
  const systemDark = matchMedia("(prefers-color-scheme: dark)");
  const systemTheme = () => (systemDark.matches ? "dark" : "light");

  /** @param {(storage: Storage) => string | null | void} use */
  function withStorage(use) {
    try {
      return use(localStorage);
    } catch {
      return null; // Browsers may deny storage; the choice then lasts for this page only.
    }
  }

  function applyTheme() {
    root.dataset.theme = withStorage((storage) => storage.getItem("theme")) ?? systemTheme();
  }

  function switchTheme() {
    const theme = root.dataset.theme === "dark" ? "light" : "dark";
    root.dataset.theme = theme;
    withStorage((storage) =>
      theme === systemTheme() ? storage.removeItem("theme") : storage.setItem("theme", theme),
    );
  }

  /** @param {boolean} open */
  function showMenu(open) {
    root.classList.toggle("menu-open", open);
    document.querySelector(".menu-switch").setAttribute("aria-expanded", String(open));
  }

  function revealTarget() {
    const target = document.querySelector(":target");
    if (!target) return;
    for (let part = target; part; part = part.parentElement) {
      if (part.tagName === "DETAILS") part.open = true;
    }
    target.scrollIntoView();
  }

  /** A formula cannot break, so one that is wider than its paragraph gets a line that scrolls. */
  function containFormulas() {
    for (const formula of document.querySelectorAll(".too-wide")) formula.classList.remove("too-wide");
    const tooWide = [...document.querySelectorAll("article span.math")].filter((formula) => {
      const block = formula.closest("p, li, dd, dt, td, th, figcaption, summary, div, h1, h2, h3");
      return formula.offsetWidth > block.clientWidth;
    });
    for (const formula of tooWide) formula.classList.add("too-wide");
  }

  /** What goes on beyond its right edge fades there, since a phone shows no scroll bar. */
  function markCutOff(/** @type {Iterable<Element>} */ frames) {
    const cut = [...frames].map((f) => [f, f.scrollWidth - f.clientWidth - f.scrollLeft > 4]);
    for (const [frame, isCut] of cut) frame.classList.toggle("cut-off", isCut);
  }

  function fitWidths() {
    containFormulas();
    markCutOff(document.querySelectorAll(SCROLLERS));
  }

  function followReader() {
    const links = [...document.querySelectorAll(".outline li li > a")];
    const sections = links.map((link) => document.getElementById(link.hash.slice(1)));
    const mark = () => {
      const at = sections.findLastIndex((s) => s?.offsetParent && s.getBoundingClientRect().top < 160);
      links.forEach((link, index) => link.classList.toggle("current", index === at));
    };
    addEventListener("scroll", mark, { passive: true });
  }

  function unfoldForPrint() {
    const theme = root.dataset.theme;
    const folded = [...document.querySelectorAll("article details:not([open], .hide)")];
    for (const part of folded) part.open = true;
    root.dataset.theme = "light";
    const restore = () => {
      for (const part of folded) part.open = false;
      root.dataset.theme = theme;
    };
    addEventListener("afterprint", restore, { once: true });
  }

  applyTheme();
  systemDark.addEventListener("change", applyTheme);
  addEventListener("hashchange", revealTarget);
  addEventListener("beforeprint", unfoldForPrint);
  addEventListener("keydown", (event) => event.key === "Escape" && showMenu(false));
  addEventListener("DOMContentLoaded", () => {
    document.querySelector(".theme-switch").addEventListener("click", switchTheme);
    document
      .querySelector(".menu-switch")
      .addEventListener("click", () => showMenu(!root.classList.contains("menu-open")));
    followReader();
  });
  // Typesetting changes every height, so the target is sought once it is done.
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    fitWidths();
    revealTarget();
    let frame = 0;
    const refit = () => {
      cancelAnimationFrame(frame);
      frame = requestAnimationFrame(fitWidths);
    };
    addEventListener("resize", refit);
    addEventListener("toggle", refit, { capture: true });
    const remark = ({ target }) => target.matches?.(SCROLLERS) && markCutOff([target]);
    addEventListener("scroll", remark, { capture: true, passive: true });
  });
})();
