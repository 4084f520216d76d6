/** A preload that writes to the file `CPU_FILE` the milliseconds of CPU that elba took, without the compiler's. */
const { writeFileSync } = require("node:fs");

process.on("exit", () => {
  const { user, system } = process.cpuUsage();
  writeFileSync(process.env.CPU_FILE, String((user + system) / 1000));
});
