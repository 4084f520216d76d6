/** `elba tree` draws a project's dependency graph. */
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions, trialOptions, workspaceOption } from "../options";
import { choice, integer, option } from "../parameters";

export const tree = defineCommand({
  name: "tree",
  summary: "Show the dependency tree",
  description: "`(*)` marks a package whose dependencies were already shown.",
  options: {
    depth: option(integer("N", 0), "Show at most N levels of dependencies"),
    format: option(choice(["text", "dot", "mermaid"]), "Draw the graph for a terminal, for Graphviz or for Mermaid"),
    workspace: workspaceOption,
    ...projectOptions,
    ...trialOptions,
  },
  json: "data",
  examples: [
    { line: "elba tree --depth 1", help: "Show only the direct dependencies" },
    { line: "elba tree --format dot", help: "Print the graph for Graphviz" },
  ],
  async run(args, { session, print, printJson }) {
    const { dependencyTree } = await import("../../ops/dependencies/tree");
    const { drawDot, drawMermaid, drawText } = await import("../draw-tree");
    const { forChosenPackages } = await import("../run-build");
    const drawers = { text: drawText, dot: drawDot, mermaid: drawMermaid };
    const draw = drawers[args.format ?? "text"];
    await forChosenPackages(session, args, toProjectOptions(args), async (options, own) => {
      const graph = await dependencyTree(own, { ...options, depth: args.depth });
      if (args.json) printJson(graph);
      else print(draw(graph, args.depth));
    });
  },
});
