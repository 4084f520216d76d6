/** The only script of a site, which runs the search box in the reader's browser. */

export const searchScript = String.raw`"use strict";
(() => {
  const indexAddress = new URL(document.currentScript.dataset.index, location.href);
  const box = document.getElementById("site-search");
  const input = box.querySelector("input");
  const list = box.querySelector("ol");
  const mostResults = 60;
  let loading;
  box.hidden = false;

  // A long list of modules scrolls on its own, and should show where the reader is.
  const modules = document.getElementById("site-modules");
  const current = modules?.querySelector("[aria-current]");
  if (current) modules.scrollTop = current.offsetTop - modules.clientHeight / 2;

  function entriesOf({ pages, names }) {
    const modules = pages
      .filter(([, , , isModule]) => isModule)
      .map(([address, name, owner]) => ({ name, owner, address, detail: "module", isModule: true }));
    const definitions = names.map(([name, position, detail]) => {
      const [page, , owner] = pages[position];
      return { name, owner, detail, isModule: false, address: page + "#" + encodeURIComponent(name) };
    });
    return [...modules, ...definitions].map((entry) => {
      // The last part of a name may be an operator with dots in it.
      const short = entry.name.replace(/^(?:\p{L}[\p{L}\p{N}_']*\.(?=.))*/u, "").replace(/^\((.+)\)$/, "$1");
      return { ...entry, short, lowerShort: short.toLowerCase(), lowerName: entry.name.toLowerCase() };
    });
  }

  function load() {
    loading ??= new Promise((resolve, reject) => {
      const script = document.createElement("script");
      script.src = indexAddress.href;
      script.onload = () => resolve(entriesOf(window.searchIndex));
      script.onerror = reject;
      document.head.append(script);
    });
    return loading;
  }

  /** A lower rank is a better match. */
  function rank({ name, short, lowerShort, lowerName }, word, lower) {
    const tests = [
      name === word && word.includes("."),
      short === word || name.endsWith("." + word),
      lowerShort === lower || lowerName === lower || lowerName.endsWith("." + lower),
      lowerShort.startsWith(lower),
      lowerShort.includes(lower),
      true,
    ];
    return tests.indexOf(true);
  }

  /** A module is often named after its main type, and a reader who types that name wants the type. */
  function compareEquals(left, right) {
    return left.isModule - right.isModule || left.name.length - right.name.length;
  }

  function search(entries, query) {
    const words = query.split(/\s+/).map((word) => word.replace(/^\((.+)\)$/, "$1"));
    const lowerWords = words.map((word) => word.toLowerCase());
    const has = (entry, word) => entry.lowerName.includes(word) || entry.owner.toLowerCase() === word;
    return entries
      .filter((entry) => lowerWords.every((word) => has(entry, word)))
      .map((entry) => ({ entry, rank: Math.min(...words.map((word, at) => rank(entry, word, lowerWords[at]))) }))
      .sort((left, right) => left.rank - right.rank || compareEquals(left.entry, right.entry))
      .map(({ entry }) => entry);
  }

  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }

  function itemOf({ name, owner, detail, address }) {
    const link = element("a", element("b", name), element("i", owner), element("small", detail));
    link.href = new URL(address, indexAddress).href;
    return element("li", link);
  }

  async function show() {
    const entries = await load();
    const query = input.value.trim();
    const found = query === "" ? [] : search(entries, query);
    list.replaceChildren(...found.slice(0, mostResults).map(itemOf));
    if (found.length === 0) list.append(element("li", "Nothing has such a name."));
    if (found.length > mostResults) list.append(element("li", found.length - mostResults + " more; type more of the name."));
    list.hidden = query === "";
  }

  input.addEventListener("focus", show);
  input.addEventListener("input", show);
  box.addEventListener("keydown", async (event) => {
    const stops = [input, ...list.querySelectorAll("a")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step !== undefined) {
      event.preventDefault();
      stops[stops.indexOf(document.activeElement) + step]?.focus();
    } else if (event.key === "Escape") {
      document.activeElement.blur();
      list.hidden = true;
    } else if (event.key === "Enter" && event.target === input) {
      await show();
      list.querySelector("a")?.click();
    }
  });
  // A result on this page loads no new one, so the box has to be put back as a new page would have it.
  list.addEventListener("click", (event) => {
    if (event.target.closest("a") === null || event.ctrlKey || event.metaKey || event.shiftKey) return;
    input.value = "";
    document.activeElement.blur();
  });
  document.addEventListener("click", (event) => {
    if (event.target !== input) list.hidden = true;
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target === input || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    input.focus({ preventScroll: true });
    input.select();
  });
})();
`;
