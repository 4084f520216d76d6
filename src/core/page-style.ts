/** The colours and the type that elba's web pages share, in light and dark. Each kind of page adds its own layout. */
export const baseStyle = `
:root {
  color-scheme: light dark;
  --page: #fff; --text: #1f2328; --quiet: #59636e; --line: #d8dee4; --panel: #f5f6f8; --link: #8a1c2b;
}
@media (prefers-color-scheme: dark) {
  :root { --page: #16181c; --text: #e6e8eb; --quiet: #9aa4af; --line: #343a42; --panel: #21252b; --link: #f09aa5; }
}
* { box-sizing: border-box; }
body {
  max-width: 68rem; margin: 0 auto; padding: 0 1.25rem 3rem; overflow-wrap: anywhere;
  background: var(--page); color: var(--text); font: 1rem/1.55 system-ui, sans-serif;
}
h1 { margin: 1.5rem 0 0.5rem; font-size: 1.6rem; line-height: 1.25; }
a[href] { color: var(--link); text-decoration: none; }
a[href]:hover { text-decoration: underline; }
.quiet { color: var(--quiet); font-weight: 400; }
.lead { margin: 0; color: var(--quiet); font-size: 1.1rem; }
.notice { padding: 0.6rem 0.9rem; border-left: 3px solid var(--link); background: var(--panel); }
.badge {
  padding: 0.05rem 0.5rem; border: 1px solid; border-radius: 1rem; color: var(--link);
  font-size: 0.75rem; font-weight: 400; vertical-align: middle; white-space: nowrap;
}
pre, code { border-radius: 6px; background: var(--panel); font: 0.85rem/1.5 ui-monospace, monospace; }
code { padding: 0.1rem 0.3rem; }
pre { padding: 0.75rem; overflow-x: auto; }
pre code { padding: 0; }
/* If a cell could break anywhere, a long one would squeeze the columns beside it until their words broke. */
table { border-collapse: collapse; overflow-wrap: normal; }
`;

/** The rules for rendered Markdown, which the registry and the documentation show. */
export const readmeStyle = `
.readme a[href] { text-decoration: underline; }
.readme { margin-top: 1.25rem; border-top: 1px solid var(--line); }
.readme h1 { font-size: 1.35rem; }
.readme h2 { font-size: 1.15rem; }
.readme img { max-width: 100%; }
.readme input { margin: 0 0.2rem 0 0; padding: 0; }
.readme li:has(> input, > p > input) { list-style: none; }
.heading { position: relative; padding-right: 1.5rem; }
.heading > a { position: absolute; top: 0; right: 0; opacity: 0; }
.heading:hover > a, .heading > a:focus { opacity: 1; }
summary { cursor: pointer; }
kbd { padding: 0 0.3rem; border: 1px solid var(--line); border-radius: 4px; }
table { display: block; overflow-x: auto; }
th, td { padding: 0.3rem 0.75rem; border: 1px solid var(--line); }
blockquote { margin-left: 0; padding-left: 1rem; border-left: 3px solid var(--line); color: var(--quiet); }
`;
