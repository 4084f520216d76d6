import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { choice, integer, option } from "../parameters";

export const tree = defineCommand({
  name: "tree",
  summary: "Show the dependencies, and what they depend on",
  description: "A package whose dependencies are shown further up is marked `(*)`.",
  options: {
    depth: option(integer("N", 0), "Go no more than N steps from the root"),
    format: option(choice(["text", "dot", "mermaid"]), "Draw the graph for a terminal, for Graphviz or for Mermaid"),
    ...projectOptions,
  },
  json: "data",
  examples: [
    { line: "elba tree --depth 1", help: "Show only the direct dependencies" },
    { line: "elba tree --format dot", help: "Print the graph for Graphviz" },
  ],
  async run(args, { session, print, printJson }) {
    const { dependencyTree } = await import("../../ops/dependencies/tree");
    const { drawDot, drawMermaid, drawText } = await import("../draw-tree");
    const graph = await dependencyTree(session, { ...toProjectOptions(args), depth: args.depth });
    if (args.json) printJson(graph);
    else print({ text: drawText, dot: drawDot, mermaid: drawMermaid }[args.format ?? "text"](graph, args.depth));
  },
});
