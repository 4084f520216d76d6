// A Windows machine under wine, in a temporary directory. `C:` has the user's home and `D:` is a second drive.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const here = dirname(fileURLToPath(import.meta.url));
/** Only a command that hangs takes this long. */
const timeout = 300_000;

/**
 * Linux may put a new process's heap on a page that wine needs, and Debian's wine then cannot start that process. A fixed
 * layout rules this out, where the system allows one.
 */
const fixedLayout = spawnSync("setarch", ["-R", "true"]).status === 0 ? ["setarch", "-R"] : [];

/** Returns the name that wine has for a path of Linux. */
export function onWindows(path) {
  return `Z:${path.replaceAll("/", "\\")}`;
}

export class Machine {
  #commands = 0;
  #targets = new Map();

  /** `node` is the path of a `node.exe`, and `root` an empty directory. */
  constructor(root, node) {
    this.root = root;
    this.node = onWindows(node);
    this.mailbox = join(root, "mailbox");
    /** Windows spells `Path` like this. */
    this.env = {
      Path: `C:\\tools;${onWindows(dirname(node))};C:\\windows\\system32`,
      USERPROFILE: "C:\\home",
      APPDATA: "C:\\home\\roaming",
      LOCALAPPDATA: "C:\\home\\local",
      TEMP: "C:\\home\\temp",
      NODE_OPTIONS: `--require ${JSON.stringify(onWindows(join(here, "drives.cjs")))}`,
      WINE_MAILBOX: onWindows(this.mailbox),
    };
  }

  async start() {
    for (const name of ["wine", "d", "mailbox"]) fs.mkdirSync(join(this.root, name));
    // A server that stays spares each command the start of wine's services. It ends by itself if this is killed.
    await this.#wine("wineserver", "--persistent=60");
    await this.#wine("wine", "winecfg", "-v", "win10");
    fs.symlinkSync(join(this.root, "d"), this.path("D:"));
    fs.mkdirSync(this.path(this.env.TEMP), { recursive: true });
    this.watcher = fs.watch(this.mailbox, (_, name) => this.#answer(name));
  }

  async stop() {
    this.watcher?.close();
    await this.#wine("wineserver", "--kill");
    await this.#wine("wineserver", "--wait");
  }

  /** Returns the path on Linux of a path with a drive. */
  path(path) {
    const [drive, ...names] = path.split(/[\\/]/);
    return names.reduce(entryOf, join(this.root, "wine", "dosdevices", drive.toLowerCase()));
  }

  write(directory, files) {
    for (const [name, content] of Object.entries(files)) {
      const file = this.path(`${directory}\\${name}`);
      fs.mkdirSync(dirname(file), { recursive: true });
      fs.writeFileSync(file, content);
    }
    return directory;
  }

  read(path) {
    return fs.readFileSync(this.path(path), "utf8");
  }

  /** Runs a program. `options` are those of `spawnSync`, and its `env` adds to the machine's. */
  async run(command, args, options) {
    const file = join(this.root, `command-${++this.#commands}.json`);
    fs.writeFileSync(
      file,
      JSON.stringify({ command, args, input: "", ...options, env: { ...this.env, ...options.env } }),
    );
    await this.#wine("wine", this.node, onWindows(join(here, "pipes.cjs")), onWindows(file));
    return JSON.parse(fs.readFileSync(file, "utf8"));
  }

  async #wine(...words) {
    const [command, ...args] = [...fixedLayout, ...words];
    const env = {
      PATH: process.env.PATH,
      HOME: this.root,
      LANG: "C.UTF-8",
      WINEPREFIX: join(this.root, "wine"),
      WINEDEBUG: "-all",
      // Wine would offer to download its .NET and its browser, and would add menus to the desktop.
      WINEDLLOVERRIDES: "mscoree,mshtml=;winemenubuilder.exe=d",
    };
    await once(spawn(command, args, { cwd: this.root, env, stdio: "ignore", timeout }), "exit");
  }

  /** Answers a request of `drives.cjs`. */
  #answer(name) {
    const question = join(this.mailbox, name);
    if (!name.endsWith(".question") || !fs.existsSync(question)) return;
    const text = fs.readFileSync(question, "utf8");
    // A file that is still empty gives another event when it is written.
    if (text === "") return;
    const [operation, path, other] = JSON.parse(text);
    let answer;
    try {
      answer = { value: this.#perform(operation, this.path(path), other) };
    } catch ({ code }) {
      answer = { code };
    }
    fs.writeFileSync(question, JSON.stringify(answer));
    fs.renameSync(question, question.replace(/question$/, "answer"));
  }

  #perform(operation, path, other) {
    switch (operation) {
      case "link":
        this.#targets.set(this.path(other), other);
        return fs.symlinkSync(this.path(other), path);
      case "unlink":
        return fs.unlinkSync(path);
      case "rename":
        return fs.renameSync(path, this.path(other));
      case "target":
        return isLink(path) ? this.#targets.get(fs.readlinkSync(path)) : undefined;
      default:
        return fs.existsSync(path) ? fs.readdirSync(path).filter((name) => isLink(join(path, name))) : [];
    }
  }
}

/** Finds a name in a directory as Windows does, whatever the case of its letters. */
function entryOf(directory, name) {
  const names =
    fs.existsSync(join(directory, name)) || !fs.existsSync(`${directory}/`) ? [] : fs.readdirSync(directory);
  return join(directory, names.find((other) => other.toLowerCase() === name.toLowerCase()) ?? name);
}

function isLink(path) {
  return fs.existsSync(`${dirname(path)}/`) && fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() === true;
}
