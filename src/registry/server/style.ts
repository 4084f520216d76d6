/** The style sheet of the registry's web pages. */
import { baseStyle, readmeStyle } from "../../core/page-style";

export const styleSheet = `${baseStyle}
header {
  display: flex; flex-wrap: wrap; gap: 0.75rem 2rem; align-items: center; justify-content: space-between;
  padding: 1rem 0; border-bottom: 1px solid var(--line);
}
header > a { font-size: 1.2rem; font-weight: 700; }
form { display: flex; flex: 0 1 26rem; gap: 0.5rem; min-width: 0; }
input, button {
  padding: 0.4rem 0.75rem; border: 1px solid var(--line); border-radius: 6px; color: inherit; font: inherit;
}
input { flex: 1; min-width: 0; background: var(--page); }
button { background: var(--panel); white-space: nowrap; cursor: pointer; }
main { display: grid; grid-template-columns: minmax(0, 1fr) 20rem; gap: 0 3rem; }
@media (max-width: 50rem) { main { grid-template-columns: minmax(0, 1fr); } }
dt { color: var(--quiet); }
.use { margin-top: 1.25rem; }
.use p { margin: 0.75rem 0 0.4rem; color: var(--quiet); font-size: 0.92rem; }
.command { margin: 0; white-space: pre-wrap; user-select: all; }
.trail { font-size: 1.2rem; }
.files li { padding: 0.35rem 0; border-bottom: 1px solid var(--line); }
.files, .results, aside ul { margin: 0; padding: 0; list-style: none; }
.results li { padding: 0.75rem 0; border-bottom: 1px solid var(--line); }
.results a { font-weight: 600; }
.results p { margin: 0; }
nav { display: flex; gap: 1.5rem; margin-top: 1rem; }
aside { font-size: 0.92rem; }
aside h2 {
  margin: 1.9rem 0 0.4rem; color: var(--quiet); font-size: 0.78rem; letter-spacing: 0.05em; text-transform: uppercase;
}
aside pre { margin: 0; white-space: pre-wrap; }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: 0.1rem 1rem; margin: 0 0 0.75rem; }
dd { margin: 0; }
aside time { float: right; }
${readmeStyle}`;
