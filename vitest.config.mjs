import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const { version } = JSON.parse(readFileSync(new URL("package.json", import.meta.url), "utf8"));

// No test needs the machine's extra certificates, and reading them slows the start of every worker.
delete process.env.NODE_EXTRA_CA_CERTS;

export default defineConfig({
  define: { ELBA_VERSION: JSON.stringify(version) },
  test: {
    // Most tests spend part of their time waiting for a child process or a server.
    maxWorkers: availableParallelism() + 1,
    reporters: ["default", "./test/support/reporter.mjs"],
    coverage: { include: ["src/**/*.ts"], reportsDirectory: "target/coverage", reporter: ["text-summary", "html"] },
    projects: [
      { extends: true, test: { name: "unit", include: ["test/unit/**/*.test.ts"], testTimeout: 120_000 } },
      {
        extends: true,
        test: {
          name: "command",
          include: ["test/{commands,faults,scenarios}/**/*.test.ts"],
          globalSetup: ["test/support/bundle.ts"],
          testTimeout: 600_000,
          hookTimeout: 600_000,
        },
      },
    ],
  },
});
