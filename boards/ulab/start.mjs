// MicroPython's WebAssembly build as a board: its REPL on stdin and stdout, its files in STORAGE.
// usage: node start.mjs PACKAGE STORAGE main|repl
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const [packageDirectory, storage, startWith] = process.argv.slice(2);
const [CTRL_A, CTRL_B, CTRL_D, CTRL_E, ENTER] = [1, 2, 4, 5, 13];
const PASTE_WINDOW = 1024;
const DRIVE = "/flash";

const input = { bytes: Buffer.alloc(4096), next: 0, end: 0 };
let output = [];
let bytesToMute = 0;

function flush() {
  const bytes = Buffer.from(output);
  output = [];
  for (let sent = 0; sent < bytes.length; ) sent += fs.writeSync(1, bytes, sent);
}

// Node's own way out can deadlock with its compiler threads, and then the board never reboots.
function halt() {
  process.kill(process.pid, "SIGKILL");
}

function readByte() {
  if (input.next === input.end) {
    flush();
    input.next = 0;
    input.end = fs.readSync(0, input.bytes);
    if (input.end === 0) halt();
  }
  return input.bytes[input.next++];
}

function writeByte([byte]) {
  if (bytesToMute > 0) bytesToMute--;
  else output.push(byte);
  if (byte === 10) flush();
}

// This build has only an in-memory file system, so files are copied in at the start and
// back out after each command that changed any.
function copyIn(FS, from, to) {
  FS.mkdir(to);
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [path.join(from, entry.name), `${to}/${entry.name}`];
    if (entry.isDirectory()) copyIn(FS, source, target);
    else FS.writeFile(target, fs.readFileSync(source));
  }
}

function copyOut(FS, from, to) {
  fs.mkdirSync(to, { recursive: true });
  const names = FS.readdir(from).filter((name) => name !== "." && name !== "..");
  for (const name of names) {
    const [source, target] = [`${from}/${name}`, path.join(to, name)];
    if (FS.isDir(FS.stat(source).mode)) copyOut(FS, source, target);
    else {
      const bytes = FS.readFile(source);
      if (!fs.existsSync(target) || !fs.readFileSync(target).equals(bytes)) {
        fs.writeFileSync(target, bytes);
      }
    }
  }
  for (const name of fs.readdirSync(to)) {
    if (!names.includes(name)) fs.rmSync(path.join(to, name), { recursive: true });
  }
}

function watchForChanges(FS, changed) {
  for (const name of ["mknod", "rename", "rmdir", "unlink", "close"]) {
    const original = FS[name];
    FS[name] = (...args) => {
      if (name !== "close" || args[0].isWrite) changed();
      return original(...args);
    };
  }
}

const { loadMicroPython } = await import(pathToFileURL(`${packageDirectory}/micropython.mjs`));
const board = await loadMicroPython({
  url: `${packageDirectory}/micropython-ulab.wasm`,
  pystack: 8192,
  stdin: readByte,
  stdout: writeByte,
  stderr: writeByte,
  linebuffer: false,
});
let dirty = false;
copyIn(board.FS, storage, DRIVE);
copyIn(board.FS, fileURLToPath(new URL("../inert", import.meta.url)), "/rom");
watchForChanges(board.FS, () => (dirty = true));

// The build's own ticks_us moves in steps of a millisecond. Processor time also leaves out the
// turns of other programs, so it is used wherever the system counts it finely.
function processorMicroseconds() {
  const { user, system } = process.cpuUsage();
  return user + system;
}
const fine = new Set(Array.from({ length: 100 }, processorMicroseconds)).size > 10;
const microseconds = fine ? processorMicroseconds : () => Math.floor(performance.now() * 1000);
board.registerJsModule("fine_time", { ticks_us: () => microseconds() % 2 ** 30 });

board.runPython(`import os, sys; os.chdir("${DRIVE}"); sys.path[-1:] = ["/rom", "${DRIVE}/lib"]; del os, sys`);
for (const script of startWith === "main" ? ["boot.py", "main.py"] : ["boot.py"]) {
  if (!fs.existsSync(path.join(storage, script))) continue;
  try {
    board.runPython(fs.readFileSync(path.join(storage, script), "utf8"));
  } catch (error) {
    output.push(...Buffer.from(error.message));
  }
}

// The build answers mpremote's raw-paste request but cannot read what follows, so that is done here.
function rawPaste() {
  output.push(...Buffer.from("R"), CTRL_A, PASTE_WINDOW & 255, PASTE_WINDOW >> 8);
  let received = 0;
  for (let byte; (byte = readByte()) !== CTRL_D; ) {
    board.replProcessChar(byte);
    if (++received % PASTE_WINDOW === 0) output.push(CTRL_A);
  }
  output.push(CTRL_D);
  board.replProcessChar(10); // an empty command would be a soft reset
  bytesToMute = "OK".length;
  return CTRL_D;
}

board.replInit();
for (let raw = false, reset = false; !reset; ) {
  let byte = readByte();
  if (raw && byte === CTRL_E && readByte() === "A".charCodeAt(0) && readByte() === CTRL_A) {
    byte = rawPaste();
  }
  if (byte === CTRL_A || byte === CTRL_B) raw = byte === CTRL_A;
  reset = board.replProcessChar(byte);
  if (dirty && (byte === CTRL_D || byte === ENTER)) {
    copyOut(board.FS, DRIVE, storage);
    dirty = false;
  }
}
flush();
halt();
