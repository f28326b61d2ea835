"""ulab as CircuitPython 8.2 has it, on NumPy: float32 arrays, and Python floats of 22 bits.

Only what Picket may use is here. Anything else raises, as does what ulab 6.0 gets wrong.
"""

import operator
import sys
import types
from contextlib import contextmanager

import numpy

_FLOAT, _INT16 = ord("f"), ord("h")
_ARITHMETIC = ("add", "sub", "mul", "truediv", "pow")


def cut(value):
    """A float is packed into the object word, at the cost of its last two bits."""
    return Scalar((numpy.float32(value).view("u4") & 0xFFFFFFFC).view("f4"))


class Scalar(float):
    """A float that came out of an array. Arithmetic on it is cut too."""


def _scalar_operator(name):
    def apply(self, other):
        if not isinstance(other, (int, float)):
            return NotImplemented
        return cut(getattr(float, name)(self, float(numpy.float32(other))))

    return apply


def _raw(value):
    if isinstance(value, ndarray):
        return value.raw
    if isinstance(value, int):
        if abs(value) >> 31:
            raise OverflowError("overflow converting long int to machine word")
        return numpy.array([value], "i2" if abs(value) < 32768 else "f4")
    return numpy.array([cut(value)], "f4")


def _out(raw):
    if raw.ndim > 2:
        raise ValueError("too many dimensions")
    if raw.ndim:
        return ndarray(raw)
    return cut(raw) if raw.dtype.kind == "f" else raw.item()


class ndarray:
    def __init__(self, raw):
        self.raw = raw

    shape = property(lambda self: self.raw.shape)
    size = property(lambda self: self.raw.size)
    itemsize = property(lambda self: self.raw.itemsize)
    dtype = property(lambda self: ord(self.raw.dtype.char))
    __hash__ = None

    def __len__(self):
        return len(self.raw)

    def __iter__(self):
        return map(_out, self.raw)

    def __getitem__(self, key):
        return _out(self.raw[key.raw if isinstance(key, ndarray) else key])

    def __setitem__(self, key, value):
        value, target = _raw(value), self.raw[key]
        if value.dtype.kind == "f" and target.dtype.kind != "f":  # releases round differently
            assert (value.astype(target.dtype) == value).all(), "stored a float that does not fit"
        self.raw[key] = value if target.ndim else value[0]

    def __abs__(self):
        return ndarray(abs(self.raw).copy())

    def __neg__(self):
        return ndarray(-self.raw)

    def copy(self):
        return ndarray(self.raw.copy())

    def sort(self):
        assert self.raw.ndim == 1
        self.raw.sort()

    def flatten(self):
        return ndarray(self.raw.flatten())

    def transpose(self):
        return ndarray(self.raw.T)

    def tolist(self):
        return [row.tolist() if isinstance(row, ndarray) else row for row in self]

    def reshape(self, shape):
        assert self.raw.flags.c_contiguous and min(shape) > 0, "ulab would copy, or refuse"
        return _out(self.raw.reshape(shape))


def _binary(function, swapped=False):
    def apply(left, right):
        a, b = (_raw(right), _raw(left)) if swapped else (_raw(left), _raw(right))
        assert "f" in (a.dtype.kind, b.dtype.kind), "integer arrays wrap"
        unsigned = b if function is operator.le else a
        if function in (operator.sub, operator.truediv, operator.ge, operator.le):
            assert unsigned.dtype != "i2" or unsigned.min() >= 0, "ulab reads this int16 as uint16"
        with numpy.errstate(over="ignore"):
            return ndarray(function(a.astype("f4"), b.astype("f4")).copy())

    return apply


def _in_place(function):
    def apply(left, right):
        b = _raw(right)
        if left.raw.dtype.kind != "f" and b.dtype.kind == "f":
            raise TypeError("cannot cast output with casting rule")
        if numpy.shares_memory(left.raw, b):  # ulab makes no copy
            assert left.raw.__array_interface__ == b.__array_interface__, "operands overlap"
        function(left.raw, b.astype(left.raw.dtype))
        return left

    return apply


for _name in _ARITHMETIC:
    setattr(ndarray, f"__{_name}__", _binary(getattr(operator, _name)))
    setattr(ndarray, f"__r{_name}__", _binary(getattr(operator, _name), swapped=True))
    setattr(ndarray, f"__i{_name}__", _in_place(getattr(operator, f"i{_name}")))
    for _method in (f"__{_name}__", f"__r{_name}__"):
        setattr(Scalar, _method, _scalar_operator(_method))
for _name in ("lt", "le", "gt", "ge", "eq", "ne"):
    setattr(ndarray, f"__{_name}__", _binary(getattr(operator, _name)))


def _array(values, *, dtype=_FLOAT):
    def rows(item):
        return [*map(rows, item)] if hasattr(item, "__len__") else _raw(item)[0]

    return _out(
        numpy.array(values.raw if isinstance(values, ndarray) else rows(values), chr(dtype))
    )


def _frombuffer(buffer, *, dtype=_FLOAT, count=-1, offset=0):
    assert not isinstance(buffer, ndarray) or buffer.raw.flags.c_contiguous
    return ndarray(numpy.frombuffer(getattr(buffer, "raw", buffer), chr(dtype), count, offset))


def _dot(a, b):
    """Adds the products in order, and rounds every partial sum."""
    a, b = a.raw.astype("f4"), b.raw.astype("f4")
    assert a.shape[-1] == len(b) and (a.ndim, b.ndim) != (1, 2), "ulab gives another shape"
    products, axis = (a[..., None] * b, -2) if b.ndim == 2 else (a * b, -1)
    return _out(numpy.cumsum(products, axis=axis, dtype="f4").take(-1, axis=axis))


def _reduction(function):
    def apply(a, *, axis=None):
        assert axis is None or a.raw.ndim == 2
        assert a.raw.ndim == 1 or axis is not None or a.raw.flags.c_contiguous
        return _out(function(a.raw, axis=axis))

    return apply


def _filled(value):
    return lambda shape, *, dtype=_FLOAT: _out(numpy.full(shape, value, chr(dtype)))


np = types.SimpleNamespace(
    **{name: ord(numpy.dtype(name).char) for name in ("int8", "uint8", "int16", "uint16")},
    float=_FLOAT,
    ndarray=ndarray,
    array=_array,
    frombuffer=_frombuffer,
    zeros=_filled(0),
    ones=_filled(1),
    eye=lambda n: ndarray(numpy.eye(n, dtype="f4")),
    arange=lambda n, dtype=_INT16: ndarray(numpy.arange(n, dtype=chr(dtype))),
    dot=_dot,
    floor=lambda a: ndarray(numpy.floor(a.raw.astype("f4", order="C"))),
    minimum=_binary(numpy.minimum),
    maximum=_binary(numpy.maximum),
    clip=lambda a, low, high: np.maximum(np.minimum(a, high), low),
    max=_reduction(numpy.max),
    min=_reduction(numpy.min),
    argmin=_reduction(numpy.argmin),
    argmax=_reduction(numpy.argmax),
    sort=lambda a: ndarray(numpy.sort(a.raw)),
)


@contextmanager
def installed():
    """Inside, `import ulab` gives this."""
    sys.modules["ulab"] = types.SimpleNamespace(numpy=np)
    try:
        yield
    finally:
        for name in [name for name in sys.modules if name.startswith("picket.on_ulab.")]:
            del sys.modules[name]
        del sys.modules["ulab"]
