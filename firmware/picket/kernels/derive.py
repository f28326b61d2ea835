"""Derives the `plain` and `viper64` kernels from the viper source. Runs on the host or a board."""

import sys

if False:
    from typing import Any

_DECORATOR = "@micropython.viper\n"
_STORES = (" = ", " += ", " -= ", " |= ", " &= ", " ^= ")


def derive(source: str, folder: str) -> str:
    """Return the source of a viper family as `folder` needs it, line for line."""
    if folder == "plain":
        return source.replace(_DECORATOR, "\n")
    pieces = source.split(_DECORATOR)
    for i in range(1, len(pieces)):
        end = _function_end(pieces[i])
        pieces[i] = _extend_signs(pieces[i][:end]) + pieces[i][end:]
    return _DECORATOR.join(pieces)


def _function_end(text: str) -> int:
    end = text.find("\n") + 1
    while 0 < end < len(text) and text[end] in " \n)":
        end = text.find("\n", end) + 1
    return end or len(text)


def _extend_signs(code: str) -> str:
    """A 64-bit port loads ptr32 words as unsigned, so shift each load up and back."""
    out: list[str] = []
    names = []  # for each open bracket, where in `out` its pointer's name starts
    i = 0
    while i < len(code):
        char = code[i]
        end = i + 1
        if code.startswith('"""', i):
            end = code.index('"""', i + 3) + 3
        elif char == "#":
            end = code.index("\n", i)
        elif char.isalpha() or char == "_":
            while code[end].isalpha() or code[end].isdigit() or code[end] == "_":
                end += 1
        elif char == "[":
            start = len(out) - 1
            if out[start] == ")":  # a cast, as in ptr32(x)[0]
                depth = 1
                while depth:
                    start -= 1
                    depth += out[start].count(")") - out[start].count("(")
                start -= 1
            names.append(start)
        out.append(code[i:end])
        if char == "]":
            start = names.pop()
            if not any(code.startswith(store, end) for store in _STORES):
                out[start] = "(" + out[start]
                out[-1] = "] << 32 >> 32)"
        i = end
    return "".join(out)


class _Family:
    pass


def load_derived(folder: str, family: str) -> "Any":
    """Compile a family from the viper source that lies beside this file."""
    name = "picket.kernels.%s.%s" % (folder, family)
    if name not in sys.modules:
        try:
            with open("%s/viper/%s.py" % (__file__.rsplit("/", 1)[0], family)) as file:
                source = file.read()
        except OSError:
            raise ImportError("no %s kernels for %s: deploy again" % (folder, family))
        names: dict[str, Any] = {}
        exec(derive(source, folder), names)
        module: Any = _Family()
        for key in names:
            setattr(module, key, names[key])
        sys.modules[name] = module
    return sys.modules[name]
