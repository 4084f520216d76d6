import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** Debian keeps nginx in a directory that only root has on the PATH. */
export const nginx = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"]
  .map((directory) => join(directory, "nginx"))
  .find((path) => existsSync(path));

/** Runs nginx on loopback, as one process with all its files in `directory`. `server` is the inside of a server block. */
export async function startNginx(directory, server) {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));

  mkdirSync(directory, { recursive: true });
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  const http = `access_log off; sendfile on; ${temporary.join(" ")} server { listen 127.0.0.1:${port}; ${server} }`;
  writeFileSync(join(directory, "nginx.conf"), `daemon off; master_process off; pid pid; events {} http { ${http} }`);
  const child = spawn(nginx, ["-p", directory, "-c", "nginx.conf", "-e", "error.log"], { stdio: "ignore" });
  const exited = once(child, "exit");
  const isUp = () =>
    new Promise((resolve) => {
      const socket = connect(port, "127.0.0.1", () => resolve(Boolean(socket.destroy())));
      socket.on("error", () => resolve(false));
    });
  while (!(await isUp())) {
    if (child.exitCode !== null) throw new Error(readFileSync(join(directory, "error.log"), "utf8"));
    await sleep(10);
  }
  return { url: `http://127.0.0.1:${port}`, stop: () => (child.kill("SIGKILL"), exited) };
}

export function webDav(root) {
  return `root ${root}; dav_methods PUT; create_full_put_path on; client_max_body_size 1g;`;
}
