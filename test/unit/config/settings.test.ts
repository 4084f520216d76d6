import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadSettings } from "../../../src/config/settings";
import { splitWords } from "../../../src/config/words";
import { formatIndexResolution } from "../../../src/core/resolution";
import { scratch } from "../../support/scratch";

const near = "home/a/b/.elba/config";
const far = "home/a/.elba/config";
const platform = "xdg/elba/config";
const home = "home/.elba/config";

function load(files = {}, env = {}) {
  const root = scratch(files);
  const surroundings = { HOME: join(root, "home"), XDG_CONFIG_HOME: join(root, "xdg"), ...env };
  const settings = loadSettings({ cwd: join(root, "home/a/b/c"), env: surroundings });
  const indices = settings.indices.map(({ alias = "", resolution }) =>
    `${alias} ${formatIndexResolution(resolution).replace(root, "")}`.trim(),
  );
  return { ...settings, indices, at: (path) => join(root, path) };
}

describe("the cascade", () => {
  test("the environment wins, then the nearest directory, then the platform's file, and the home's last", () => {
    const order = [near, far, ".elba/config", platform, home];
    for (const [position, winner] of order.entries()) {
      const files = Object.fromEntries(order.slice(position).map((path) => [path, `collection = "${path}"`]));
      const { collection, origins, at } = load(files);
      expect(collection).toBe(winner);
      expect(origins.find(({ key }) => key === "collection").origin.place).toMatchObject({ file: at(winner), line: 1 });
      expect(load(files, { ELBA_COLLECTION: "env" }).collection).toBe("env");
    }
  });

  test("the home's file is last even when HOME is a link", () => {
    const root = scratch({ [home]: "jobs = 1", "home/.config/elba/config": "jobs = 2" });
    symlinkSync(join(root, "home"), join(root, "link"));
    const env = { HOME: join(root, "link"), XDG_CONFIG_HOME: join(root, "home/.config") };
    expect(loadSettings({ cwd: join(root, "home"), env }).jobs).toBe(2);
  });

  test("tables merge key by key", () => {
    const files = { [near]: '[profile]\nname = "near"', [home]: '[profile]\nname = "home"\nemail = "e"' };
    expect(load(files).profile).toEqual({ name: "near", email: "e" });
  });

  test("with nothing set there are defaults, and `inputs` still has every file", () => {
    const settings = load();
    expect(settings).toMatchObject({ compiler: undefined, jobs: undefined, hooks: undefined, warnings: [] });
    expect(settings.indices).toEqual(["official index+git+https://github.com/elba/index"]);
    expect(settings.aliases.get("b")).toEqual(["build"]);
    expect(settings.directories.bin).toBe(settings.at("home/.elba/bin"));
    expect(settings.inputs).toEqual(expect.arrayContaining([near, far, platform, home].map(settings.at)));
  });

  test("XDG variables move the directories, unless they are relative", () => {
    const { directories, at } = load({}, { XDG_CACHE_HOME: "/c", XDG_DATA_HOME: "relative" });
    expect(directories.cache).toBe(join("/c", "elba"));
    expect(directories.data.startsWith(at("home"))).toBe(true);
  });

  test("a file with a byte order mark and CRLF, or in UTF-16, reads like any other", () => {
    const text = "\uFEFFjobs = 3\r\n[term]\r\ncolor = false";
    for (const content of [text, Buffer.from(text, "utf16le")]) {
      expect(load({ [near]: content })).toMatchObject({ jobs: 3, term: { color: false } });
    }
  });
});

describe("values", () => {
  test("paths start at the directory that holds `.elba`, and may start with the home", () => {
    const text = 'compiler = "idris2"\ncollections = "dir+~/db"\ncompilers.idris1 = "./i"\n[directories]\n';
    const { at, ...settings } = load(
      { [far]: `${text}cache = "c"\nbin = "$HOME/bin"` },
      { ELBA_DIRECTORIES_DATA: "~d" },
    );
    expect(settings).toMatchObject({
      compiler: "idris2",
      compilers: { idris1: at("home/a/i") },
      collections: { kind: "dir", path: at("home/db") },
      directories: { cache: at("home/a/c"), bin: at("home/bin"), data: at("home/a/b/c/~d") },
    });
  });

  test("variables of every type are read, and an empty one is unset", () => {
    const env = {
      ELBA_JOBS: "2",
      ELBA_TERM_COLOR: "true",
      ELBA_ALLOW_HOOKS: "a/b, c",
      ELBA_LIMITS_ARCHIVE_ENTRIES: "9",
      ELBA_ALIAS_MY_RUN: "run -v",
      ELBA_COMPILER: "",
      IDRIS_OPTS: '-p contrib --cg-opt "a b"',
    };
    const settings = load({ [near]: 'compiler = "x"\nalias.my-run = "run"' }, env);
    expect(settings).toMatchObject({
      jobs: 2,
      term: { color: true },
      allowHooks: ["a/b", "c"],
      limits: { archiveEntries: 9 },
      compiler: "x",
      idrisOpts: ["-p", "contrib", "--cg-opt", "a b"],
    });
    expect(settings.aliases.get("my-run")).toEqual(["run", "-v"]);
  });

  test("indices come nearest first, from tables and lists, and replace the default", () => {
    const files = {
      [near]: '[indices]\nz = "index+dir+z"\n2 = "index+dir+two"',
      [far]: 'indices = ["index+dir+list"]',
      [home]: '[indices]\nz = "index+dir+hidden"\nh = "index+dir+h"',
    };
    expect(load(files, { ELBA_INDICES_H: "index+dir+/moved" }).indices).toEqual([
      "z index+dir+/home/a/b/z",
      "2 index+dir+/home/a/b/two",
      "index+dir+/home/a/list",
      "h index+dir+/moved",
    ]);
    expect(load({}, { ELBA_INDICES: "index+dir+/a index+dir+/b" }).indices).toEqual(["index+dir+/a", "index+dir+/b"]);
  });

  test("backends merge by name, and the first default is the only one", () => {
    const { backends, at } = load({
      [near]: '[[backend]]\nname = "js"\ndefault = true\nrunner = "./node --x"\nextension = ".js"',
      [home]: '[[backend]]\nname = "js"\nportable = true\n[[backend]]\nname = "c"\ndefault = true\nopts = ["-O"]',
    });
    expect(backends).toEqual([
      { name: "js", default: true, portable: false, runner: [at("home/a/b/node"), "--x"], extension: "js", opts: [] },
      { name: "c", default: false, portable: false, opts: ["-O"] },
    ]);
  });

  test.each([
    [`a  'b c' "d \\" \\e" f\\ g ''`, ["a", "b c", 'd " \\e', "f g", ""]],
    [`--x="a b"c $HOME * \\\n z`, ["--x=a bc", "$HOME", "*", "z"]],
    [" \t", []],
  ])("%j is split as a shell would", (text, words) => {
    expect(splitWords(text, false)).toEqual(words);
  });

  test("on Windows a backslash is kept", () => {
    expect(splitWords('-i C:\\a "D:\\b c\\"', true)).toEqual(["-i", "C:\\a", "D:\\b c\\"]);
  });
});

describe("mistakes", () => {
  test("an unknown key is a warning with its line and a suggestion", () => {
    const text = 'complier = "x"\n[term]\ncolour = true\n[alias]\nmine = "b"\n[[backend]]\nname = "c"\nruner = "r"';
    expect(load({ [near]: text }).warnings.map(({ place, hints }) => [place.line, ...hints])).toEqual([
      [8, "did you mean `runner`?"],
      [1, "did you mean `compiler`?"],
      [3, "did you mean `color`?"],
    ]);
  });

  test.each([
    "jobs = 0",
    'jobs = "2"',
    'hooks = "maybe"',
    "term = 1",
    'compiler = ""',
    'indices = "index+dir+a"',
    'indices = ["dir+a"]',
    "alias.x = []",
    'alias.x = "a \'b"',
    "[[backend]]",
    'backend = [{ name = "c", extension = "../x" }]',
  ])("`%s` is an error at its line, even below a layer that overrides it", (line) => {
    const place = expect.objectContaining({ line: 2, text: line });
    expect(() => load({ [home]: `\n${line}`, [near]: "jobs = 1" })).toThrow(expect.objectContaining({ place }));
  });

  test.each([
    ["ELBA_JOBS", "many"],
    ["ELBA_TERM_VERBOSITY", "loud"],
    ["ELBA_INDICES", "nonsense"],
    ["IDRIS_OPTS", '-p "open'],
  ])("a bad %s is named", (name, value) => {
    expect(() => load({}, { [name]: value })).toThrow(`environment variable \`${name}\``);
  });
});
