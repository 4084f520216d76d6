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
pre, code { border-radius: 6px; background: var(--panel); font: 0.85rem/1.5 ui-monospace, monospace; }
code { padding: 0.1rem 0.3rem; }
pre { padding: 0.75rem; overflow-x: auto; }
pre code { padding: 0; }
/* If a cell could break anywhere, a long one would squeeze the columns beside it until their words broke. */
table { border-collapse: collapse; overflow-wrap: normal; }
`;
