"""Runs a part's generated C under UBSan and ASan, and its Python with 32-bit arithmetic."""

import ast
import subprocess
import sys
from array import array
from contextlib import contextmanager

import numpy as np

from picket.kernels.common import STEP
from picket_host.board.build.translate.c import Unit
from picket_host.board.build.translate.image import Image, length

POKE, REWIND = -1, -2
FLAGS = "-std=c99 -g -Wall -Wextra -pedantic -Werror -fsanitize=address,undefined"
DRIVER = r"""
#include <sanitizer/asan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int32_t next(void) {
    int32_t word;
    return fread(&word, 4, 1, stdin) ? word : -3;
}

int main(void) {
    int32_t size = next(), pieces = next(), at[999], bytes[999], op;
    char *image = malloc(size), *first = malloc(size);
    for (int i = 0; i < pieces; i++) at[i] = next(), bytes[i] = next();
    if (!fread(first, size, 1, stdin)) return 1;
    memcpy(image, first, size);
    ASAN_POISON_MEMORY_REGION(image, size);
    for (int i = 0; i < pieces; i++) ASAN_UNPOISON_MEMORY_REGION(image + at[i], bytes[i]);
    while ((op = next()) != -3) {
        int32_t *part = (int32_t *)(image + next()), n = next(), result = 0;
        if (op == -1) *part = n;
        for (int i = 0; op == -2 && i < pieces; i++) memcpy(image + at[i], first + at[i], bytes[i]);
        if (op < 0) continue;
        int32_t *x = malloc(4 * n);
        for (int i = 0; i < n; i++) x[i] = next();
        switch (part[op]) { CASES }
        fwrite(&result, 4, 1, stdout);
        free(x);
    }
    ASAN_UNPOISON_MEMORY_REGION(image, size);
    return !fwrite(image, size, 1, stdout);
}
"""


class Sanitized:
    """Operations are (slot, table, sample), (POKE, array, (word, value)) or (REWIND, ...)."""

    def __init__(self, tree, table, folder, strict=True):
        self.image = Image(tree, table, gap=64)
        self.unit = unit = Unit([], self.image.linked)
        cases = [
            f"case {n}: result = {unit.name(entry)}(part{', x' * (slot == STEP)}); break;"
            if len(entry.parameters) == 1 + (slot == STEP)
            else f"case {n}: (void){unit.name(entry)}; break;"
            for n, (slot, entry) in enumerate(self.image.linked, 1)
        ]
        source, self.program = folder / "kernels.c", folder / "program"
        text = "#include <stdint.h>\n" + unit.text() + DRIVER.replace("CASES", "\n".join(cases))
        source.write_text(text, encoding="utf-8")
        command = ["cc", *FLAGS.split(), "-fno-sanitize-recover", source, "-o", self.program]
        command += [] if strict else ["-w"]
        done = subprocess.run(command, capture_output=True, text=True)
        assert not done.returncode, done.stderr

    def in_c(self, operations):
        """From the Python objects' present state, which stays as it is."""
        image = self.image
        head = [n for piece in image.pieces for n in (image.offset(piece), length(piece))]
        words = array("i")
        for op, piece, given in operations:
            if op == POKE:
                words.extend((op, image.offset(piece) + 4 * given[0], given[1]))
            else:
                words.extend((op, image.offset(piece), len(given), *given))
        job = (
            bytes(array("i", [image.size, len(image.pieces), *head])) + image.data() + bytes(words)
        )
        environment = {"ASAN_OPTIONS": "detect_leaks=0"}
        done = subprocess.run(
            [self.program], input=job, capture_output=True, timeout=120, env=environment
        )
        assert not done.returncode, done.stderr.decode()[:1500]
        return array("i", done.stdout[: -image.size]).tolist(), done.stdout[-image.size :]

    def in_python(self, operations):
        results = []
        for op, piece, given in operations:
            if op == POKE:
                memoryview(piece).cast("B")[4 * given[0] :][:4] = bytes(array("i", given[1:]))
            else:
                results.append(piece[op](piece, *([array("i", given)] if op == STEP else [])))
        return results, bytes(self.image.data())

    def agree(self, operations):
        """On every result, and then on every byte of every table and array."""
        c, python = self.in_c(operations), self.in_python(operations)
        np.testing.assert_array_equal(c[0], python[0], "the results differ")
        memory = [np.frombuffer(side[1], np.int32) for side in (c, python)]
        np.testing.assert_array_equal(*memory, "the memories differ")

    @contextmanager
    def wrapping(self):
        """Python's own integers would grow where damaged state makes a board's wrap."""
        functions = {k: getattr(sys.modules[k.module.name], k.name) for k in self.unit.kernels}
        before = {function: function.__code__ for function in functions.values()}
        try:
            for kernel, function in functions.items():
                made = {}
                text = ast.unparse(_Wrap().visit(kernel.module.standalone(kernel.node)))
                exec(f"from __future__ import annotations\n{text}", made)
                function.__code__ = made[kernel.name].__code__
            yield
        finally:
            for function, code in before.items():
                function.__code__ = code


class _Wrap(ast.NodeTransformer):
    def visit_AugAssign(self, node):
        value = ast.parse(ast.unparse(ast.BinOp(node.target, node.op, node.value)), mode="eval")
        return ast.Assign([node.target], self.visit(value.body), lineno=0)

    def visit_BinOp(self, node):
        text = ast.unparse(self.generic_visit(node))
        return ast.Name(f"((({text}) + 0x80000000 & 0xFFFFFFFF) - 0x80000000)")

    visit_UnaryOp = visit_BinOp

    def visit_Call(self, node):
        return (self.visit_BinOp if ast.unparse(node.func) == "abs" else self.generic_visit)(node)
