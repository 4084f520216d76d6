#!/usr/bin/env node
"use strict";

if (parseInt(process.versions.node, 10) < 20) {
  console.error("error: elba needs Node 20 or newer, and this is Node " + process.versions.node);
  process.exit(1);
}
require("../dist/cli.js");
