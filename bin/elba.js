#!/usr/bin/env node
// Checks the version of Node, in syntax that old versions can parse, and then starts elba.
"use strict";

var version = process.versions.node.split(".").map(Number);
if (version[0] < 20 || (version[0] === 20 && version[1] < 12)) {
  console.error("error: elba needs Node 20.12 or newer, and this is Node " + process.versions.node);
  process.exit(1);
}
require("./start.js").start();
