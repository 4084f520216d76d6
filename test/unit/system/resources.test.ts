import { expect, test } from "vitest";
import { availableMemory, defaultJobCount } from "../../../src/system/resources";
import { scratch } from "../../support/scratch";

const GiB = 2 ** 30;

/** A machine with 16 cores and 64 GiB free. The paths of `groups` start at `/sys/fs/cgroup`. */
function machine(cgroup, mounts, groups) {
  const files = Object.entries(groups).map(([path, value]) => [`sys/fs/cgroup/${path}`, `${value}\n`]);
  const root = scratch({
    "proc/self/cgroup": `${cgroup}\n`,
    "proc/self/mountinfo": ["21 1 8:1 / / rw - ext4 /dev/sda1 rw", ...mounts, ""].join("\n"),
    ...Object.fromEntries(files),
  });
  return { root, cores: 16, freeBytes: 64 * GiB };
}

const unified = (at = "") => `30 21 0:26 / /sys/fs/cgroup${at} rw,nosuid shared:4 - cgroup2 cgroup2 rw`;
const legacy = (name, subtree = "/") => `31 21 0:27 ${subtree} /sys/fs/cgroup/${name} rw - cgroup cgroup rw,${name}`;
const version2 = (path, groups) => machine(`0::${path}`, [unified()], groups);

test.each([
  ["max 100000", 16],
  ["400000 100000", 4],
  ["250000 100000", 2],
  ["10000 100000", 1],
  ["6400000 100000", 16],
  ["100000 0", 16],
  ["nonsense", 16],
  ["", 16],
])("a CPU quota of `%s` allows %i jobs", (quota, jobs) => {
  expect(defaultJobCount(version2("/", { "cpu.max": quota }))).toBe(jobs);
});

test("the tightest of the nested groups counts, and a sibling does not", () => {
  const nested = version2("/pods/one:a/job", {
    "pods/cpu.max": "300000 100000",
    "pods/one:a/cpu.max": "800000 100000",
    "pods/one:a/job/cpu.max": "max 100000",
    "pods/two/cpu.max": "100000 100000",
    "pods/memory.max": 32 * GiB,
    "pods/memory.current": 27 * GiB,
    "pods/one:a/memory.max": 8 * GiB,
    "pods/one:a/memory.current": GiB,
    "pods/one:a/job/memory.max": "max",
  });
  expect([defaultJobCount(nested), availableMemory(nested)]).toEqual([3, 5 * GiB]);
});

test("cached files count as free, but shared memory does not", () => {
  const full = version2("/", {
    "memory.max": 4 * GiB,
    "memory.current": 4 * GiB,
    "memory.stat": `anon ${GiB}\nfile ${3 * GiB}\nshmem ${GiB}\ninactive_file ${GiB}\nactive_file ${GiB}`,
  });
  expect([defaultJobCount(full), availableMemory(full)]).toEqual([3, 2 * GiB]);
});

test.each([
  [1, 1],
  [1.5, 2],
  [4, 7],
])("with %d GiB, %i jobs leave room for elba itself", (size, jobs) => {
  expect(defaultJobCount(version2("/", { "memory.max": size * GiB }))).toBe(jobs);
});

test("a group that is past the point of throttling still gets one job", () => {
  const over = version2("/", { "memory.max": "max", "memory.high": GiB, "memory.current": 2 * GiB });
  expect([defaultJobCount(over), availableMemory(over)]).toEqual([1, 0]);
});

test("version 1 is read where it has the controller, beside an empty version 2", () => {
  const mounts = [legacy("cpuset"), legacy("cpu,cpuacct"), legacy("memory"), unified("/unified")];
  const hybrid = machine("5:cpuset:/other\n4:memory:/ci/job\n3:cpu,cpuacct:/ci/job\n0::/", mounts, {
    "cpu,cpuacct/ci/cpu.cfs_quota_us": 150000,
    "cpu,cpuacct/ci/cpu.cfs_period_us": 50000,
    "cpu,cpuacct/ci/job/cpu.cfs_quota_us": -1,
    "cpu,cpuacct/ci/job/cpu.cfs_period_us": 100000,
    "memory/ci/memory.limit_in_bytes": 8 * GiB,
    "memory/ci/memory.usage_in_bytes": 3 * GiB,
    "memory/ci/memory.stat": `inactive_file 4096\ntotal_inactive_file ${GiB}\ntotal_active_file 0`,
    "memory/ci/job/memory.limit_in_bytes": "9223372036854771712",
  });
  expect([defaultJobCount(hybrid), availableMemory(hybrid)]).toEqual([3, 6 * GiB]);
});

test("a container that has only its own group mounted finds it at the mount point", () => {
  const container = machine("4:memory:/docker/a b/job", [legacy("memory", "/docker/a\\040b")], {
    "memory/memory.limit_in_bytes": 2 * GiB,
    "memory/job/memory.limit_in_bytes": GiB,
  });
  expect(availableMemory(container)).toBe(GiB);
});

test("the limits of a namespace do not apply to a process outside it", () => {
  expect(defaultJobCount(version2("/../other", { "cpu.max": "100000 100000" }))).toBe(16);
});

test("without control groups, the machine's cores and memory decide", () => {
  const root = scratch();
  expect(defaultJobCount({ root, cores: 8, freeBytes: 64 * GiB })).toBe(8);
  expect(defaultJobCount({ root, cores: 8, freeBytes: 1.7 * GiB })).toBe(2);
});
