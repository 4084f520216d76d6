/** The names of the files that all pages of a site share, and its style sheet. */
import { baseStyle, readmeStyle } from "../../core/page-style";

export const siteFiles = { style: "style.css", script: "search.js", index: "search-index.js" };

export const styleSheet = `${baseStyle}${readmeStyle}
:root {
  --bar: 3.5rem; --mark: #fff3c4;
  --type: #0a55b5; --function: #14692e; --constructor: #a3283a; --keyword: #7236b8; --literal: #8a4b00;
}
@media (prefers-color-scheme: dark) {
  :root {
    --mark: #3d3516;
    --type: #84b9ff; --function: #86d69a; --constructor: #f5a0aa; --keyword: #cfaaf7; --literal: #e8b877;
  }
}
[hidden] { display: none !important; }
body {
  display: grid; grid-template: auto 1fr / 15rem minmax(0, 1fr) 13rem; gap: 0 2rem;
  max-width: 90rem; min-height: 100vh; padding-bottom: 0;
}
main { grid-area: 2 / 2; padding-bottom: 3rem; }
body:not(:has(#site-contents)) main { grid-column-end: -1; }
body:not(:has(nav)) main { grid-column: 1 / -1; width: 100%; max-width: 56rem; margin: 0 auto; }
main > h2 { margin: 2rem 0 0.75rem; padding-bottom: 0.3rem; border-bottom: 1px solid var(--line); font-size: 1.2rem; }
/* With scroll padding on the page, the bar itself would count as out of view, and each key would scroll towards it. */
[id] { scroll-margin-top: calc(var(--bar) + 0.75rem); }
.listing [id] { scroll-margin-top: calc(var(--bar) + 5rem); }

header {
  position: sticky; top: 0; z-index: 1; grid-column: 1 / -1; display: flex; gap: 0.4rem 1rem; align-items: center;
  height: var(--bar); border-bottom: 1px solid var(--line); background: var(--page);
}
.trail { flex: 1; min-width: 0; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.trail .package { font-size: 1.2rem; font-weight: 700; }
.trail .top:not(:only-child)::after { content: "/"; display: inline-block; margin: 0 0.2rem 0 0.45rem; color: var(--quiet); }
.jumps { display: none; gap: 1rem; font-size: 0.92rem; }
.jumps .to-site-modules { display: none; }

#site-search { position: relative; flex: 0 1 28rem; }
#site-search input {
  width: 100%; padding: 0.3rem 0.75rem; border: 1px solid var(--line); border-radius: 6px;
  background: var(--page); color: inherit; font: inherit;
}
#site-search ol {
  position: absolute; top: calc(100% + 0.3rem); right: 0; width: min(44rem, 100vw - 2.5rem); max-height: 70vh;
  margin: 0; padding: 0; overflow-y: auto; border: 1px solid var(--line); border-radius: 6px;
  background: var(--page); box-shadow: 0 4px 16px #0003; font-size: 0.92rem; list-style: none;
}
#site-search li { padding: 0.35rem 0.75rem; }
#site-search li:hover, #site-search li:focus-within { background: var(--panel); }
#site-search li a { display: block; color: inherit; text-decoration: none; outline: none; }
#site-search i { display: inline-block; margin-left: 0.75rem; color: var(--quiet); font-style: normal; }
#site-search small { display: block; color: var(--quiet); font-family: ui-monospace, monospace; }

nav {
  position: sticky; top: var(--bar); align-self: start; max-height: calc(100vh - var(--bar));
  padding-bottom: 1.5rem; overflow-y: auto; font-size: 0.875rem; scrollbar-width: thin;
}
#site-modules { grid-area: 2 / 1; }
#site-contents { grid-area: 2 / 3; }
nav h2 { margin: 1.9rem 0 0.4rem; color: var(--quiet); font-size: 0.78rem; letter-spacing: 0.05em; text-transform: uppercase; }
nav ul, .overview, .reexports, .facts { margin: 0; padding: 0; list-style: none; }
nav a[href] { display: block; padding: 0.15rem 0.5rem; border-left: 2px solid var(--line); color: var(--text); }
nav a[aria-current] { border-color: var(--link); background: var(--panel); color: var(--link); font-weight: 600; }
nav a.type { font-weight: 600; }

.overview li {
  display: grid; grid-template-columns: minmax(0, 2fr) minmax(0, 3fr); gap: 0 1.5rem;
  padding: 0.4rem 0; border-bottom: 1px solid var(--line);
}
.overview + .readme { border: 0; }
.overview a:first-child:not(:last-child) { font-weight: 600; }
.lead + .facts { margin-top: 0.5rem; }
.facts { display: flex; flex-wrap: wrap; gap: 0 1.25rem; color: var(--quiet); font-size: 0.82rem; }
.facts .keyword { color: inherit; }
.reexports { font: 0.875rem/1.7 ui-monospace, monospace; }
a.source[href] { float: right; margin-left: 1rem; color: var(--quiet); font-size: 0.8rem; }
#module-header .source { margin-top: 0.5rem; color: var(--link); font-size: 0.92rem; }

.declarations { margin: 0; }
.declarations > dt { padding: 0.45rem 0.75rem; border-radius: 6px; background: var(--panel); line-height: 1.35; }
.declarations > dt > code {
  display: block; padding: 0 0 0 2ch; background: none; font-size: 0.875rem; text-indent: -2ch;
}
.declarations > dd { margin: 0.4rem 0 1.5rem 1.25rem; }
dd .declarations > dt { padding: 0.15rem 0.75rem; border-left: 2px solid var(--line); border-radius: 0; background: none; }
dd .declarations > dd { margin: 0 0 0.5rem 1.75rem; }
dd .declarations > dd:empty { margin: 0; }
.declarations > dt:target, .listing :target { background: var(--mark); }
dd > h3, dd > details > summary { margin: 0.75rem 0 0.3rem; color: var(--quiet); font-size: 0.85rem; font-weight: 600; }
.prose > *, .prose li > p { margin: 0.4rem 0; }
.prose :is(h1, h2, h3, h4, h5, h6) { margin-top: 1rem; font-size: 1rem; }
.parameters { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: 0.1rem 0.75rem; }
.parameters dd, .parameters p { margin: 0; }

/* In a signature, a name has a colour only if it is a link. */
a.type[href], pre .type { color: var(--type); }
a.function[href], pre .function { color: var(--function); }
a.constructor[href], pre .constructor { color: var(--constructor); }
a.declared[href] { color: inherit; font-weight: 700; }
.keyword { color: var(--keyword); white-space: pre; }
.literal { color: var(--literal); }
.comment { color: var(--quiet); }

.listing { padding: 0.75rem 0; counter-reset: line; }
.listing > code { display: block; width: max-content; min-width: 100%; background: none; }
.listing > code > span { display: block; padding-right: 0.75rem; counter-increment: line; }
.listing > code > span > a:first-child::before {
  content: counter(line); display: inline-block; width: 5ch; margin-right: 2ch; color: var(--quiet); text-align: right;
}

@media (max-width: 70rem) {
  body { grid-template: auto 1fr auto / 13rem minmax(0, 1fr); }
  #site-modules { grid-row-end: 4; }
  #site-contents { position: static; grid-area: 3 / 2; max-height: none; }
  .jumps { display: flex; }
}
@media (max-width: 46rem) {
  :root { --bar: 5.5rem; }
  body { display: block; }
  header { flex-wrap: wrap; align-content: center; }
  .trail { flex-basis: 100%; }
  #site-search { position: static; flex: 1; }
  #site-search ol { top: 100%; }
  .jumps .to-site-modules { display: block; }
  nav { position: static; max-height: none; font-size: 1rem; }
  .overview li { display: block; }
  .overview li > * { display: block; }
  .declarations > dd { margin-left: 0.5rem; }
  dd .declarations > dt { padding-right: 0; }
}
@media print {
  body { display: block; }
  header, nav, a.source[href] { display: none; }
}
`;
