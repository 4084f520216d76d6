/** A preload that writes to the file `PEAK_FILE` the peak memory of elba's own process, and not that of the compiler. */
const { writeFileSync } = require("node:fs");

process.on("exit", () => writeFileSync(process.env.PEAK_FILE, String(process.resourceUsage().maxRSS * 1024)));
