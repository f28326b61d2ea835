// Runs a script in the WebAssembly build, made to lack what CircuitPython 8.2 lacks.
// usage: node circuitpython.mjs PACKAGE FOLDER < script.py, which finds FOLDER as lib/picket
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";

const [packageDirectory, folder] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(`${packageDirectory}/micropython.mjs`));
const board = await loadMicroPython({
  url: `${packageDirectory}/micropython-ulab.wasm`,
  pystack: 1456 / 4, // of CircuitPython's 1,536 bytes, the rest is left to the user's functions
});

board.FS.mkdir("/lib");
board.FS.mkdir("/lib/picket");
for (const name of fs.readdirSync(folder, { recursive: true }).sort()) {
  const [source, target] = [path.join(folder, name), `/lib/picket/${name}`];
  if (fs.statSync(source).isDirectory()) board.FS.mkdir(target);
  else if (name.endsWith(".py")) board.FS.writeFile(target, fs.readFileSync(source));
}

board.runPython(`
import sys, gc, time, micropython
def only(module, *names, **others):
    return type("module", (), {name: getattr(module, name) for name in names} | others)
sys.modules.update(
    gc=only(gc, "collect", "mem_free", "mem_alloc"),
    time=only(time, "time", "localtime", sleep=lambda seconds: None),
    micropython=only(micropython, "const"),
    machine=only(sys),
    uctypes=only(sys),
    sys=only(sys, "modules", "path", "maxsize", implementation=only(sys, name="circuitpython")),
)
del sys, gc, time, micropython, only
`);
try {
  board.runPython(fs.readFileSync(0, "utf8"));
} catch (error) {
  console.log(error.message);
}
