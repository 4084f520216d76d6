/**
 * Every Node under wine loads this first, to give its drives the rules that they have on Windows for a user without
 * privileges: there are junctions and no symbolic links, and no file is linked or moved from one drive to another.
 *
 * Wine 8 cannot make a junction, but it follows a symbolic link of Linux. So `machine.mjs` makes, reads and removes those
 * links on request. A request is a file, since Node's synchronous calls can wait for nothing else.
 */
const fs = require("node:fs");
const { dirname, join, parse, resolve } = require("node:path");

const real = { ...fs };
const mailbox = join(process.env.WINE_MAILBOX, String(process.pid));

function failure(code, syscall, path) {
  return Object.assign(new Error(`${code}: ${syscall} '${path}'`), { code, syscall, path: String(path) });
}

function ask(operation, ...paths) {
  real.writeFileSync(`${mailbox}.question`, JSON.stringify([operation, ...paths]));
  while (!real.existsSync(`${mailbox}.answer`)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  const { value, code } = JSON.parse(real.readFileSync(`${mailbox}.answer`, "utf8"));
  real.unlinkSync(`${mailbox}.answer`);
  if (code !== undefined) throw failure(code, operation, paths[0]);
  return value;
}

const absolute = (path) => resolve(String(path));
const targetOf = (path) => ask("target", absolute(path));
const asLink = { isSymbolicLink: () => true, isDirectory: () => false, isFile: () => false };

function requireOneDrive(syscall, from, to) {
  const driveOf = (path) => parse(absolute(path)).root.toUpperCase();
  if (driveOf(from) !== driveOf(to)) throw failure("EXDEV", syscall, from);
}

/** Unlike the native function, Node's own keeps the case in which a path was written. */
function followLinks(path) {
  const followed = real.realpathSync.native(path);
  return followed.toLowerCase() === absolute(path).toLowerCase() ? absolute(path) : followed;
}

Object.assign(fs, {
  symlinkSync(target, path, type) {
    if (type !== "junction") throw failure("EPERM", "symlink", path);
    ask("link", absolute(path), resolve(dirname(path), target));
  },
  readlinkSync: (path) => `${targetOf(path) ?? real.readlinkSync(path)}\\`,
  lstatSync(path, options) {
    const stats = real.lstatSync(path, { ...options, throwIfNoEntry: false });
    if (stats?.isFile() || targetOf(path) === undefined) return stats ?? real.lstatSync(path, options);
    return Object.assign(real.statSync(dirname(absolute(path))), asLink);
  },
  /** Wine does not list a link that leads nowhere. */
  readdirSync(path, options) {
    const entries = real.readdirSync(path, options);
    const names = entries.map((entry) => String(entry.name ?? entry));
    const dangling = ask("links", absolute(path)).filter((name) => !names.includes(name));
    const entryOf = (name) => (options === "buffer" ? Buffer.from(name) : name);
    return [...entries, ...dangling.map((name) => (options?.withFileTypes ? { name, ...asLink } : entryOf(name)))];
  },
  unlinkSync(path) {
    if (fs.lstatSync(path).isSymbolicLink()) ask("unlink", absolute(path));
    else real.unlinkSync(path);
  },
  renameSync(from, to) {
    requireOneDrive("rename", from, to);
    if (!fs.lstatSync(from).isSymbolicLink()) real.renameSync(from, to);
    else if (fs.lstatSync(to, { throwIfNoEntry: false }) !== undefined) throw failure("EPERM", "rename", from);
    else ask("rename", absolute(from), absolute(to));
  },
  linkSync(from, to) {
    requireOneDrive("link", from, to);
    real.linkSync(from, to);
  },
  realpathSync: Object.assign(followLinks, { native: real.realpathSync.native }),
});
