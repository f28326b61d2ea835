"""Units written after numbers, and bringing a column's cells to one of them."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


class Unit(NamedTuple):
    base: str
    scale: float = 1
    offset: float = 0


_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3}
_PREFIXES |= {"M": 1e6, "G": 1e9, "c": 1e-2, "h": 1e2, "": 1}
_PREFIXED = (
    "V A W Wh Ah VA var Pa Hz T g m bar lx s F H Ω ohm Ohm S J N Nm L l B bps eV Sv Sv/h Gy "
    "m/s m/s2 m/s^2 g/m3 g/m^3 g/L g/l S/cm V/m W/m2 B/s bit/s L/min l/min VDC VAC ADC AAC "
    "Vpp Vrms Torr cps lux ohms Ohms"
)
_PLAIN = "% ‰ %RH ° deg dB dBm dBA rpm RPM psi mph kn rad rad/s deg/s °/s dps cpm CPM bpm € $ £ ¥"
UNITS = {p + base: Unit(base, x) for base in _PREFIXED.split() for p, x in _PREFIXES.items()}
UNITS |= {name: Unit(name) for name in _PLAIN.split()}
UNITS |= {name: Unit("", _PREFIXES[name]) for name in "uμkM"}  # as in 4.7k
UNITS |= dict.fromkeys(("°C", "C", "*C", "degC", "oC"), Unit("°C"))
UNITS |= dict.fromkeys(("°F", "F", "*F", "degF"), Unit("°C", 5 / 9, -160 / 9))
UNITS |= {"K": Unit("°C", 1, -273.15), "km/h": Unit("m/s", 1 / 3.6), "ppm": Unit("ppm")}
UNITS |= {"ppb": Unit("ppm", 1e-3), "sec": Unit("s"), "min": Unit("s", 60), "h": Unit("s", 3600)}
UNITS |= {f"{p}i{b}": Unit(b, 1024.0**n) for n, p in enumerate("KMGT", 1) for b in ("B", "B/s")}
UNITS |= {name.lower(): UNITS[name] for name in ("V", "mV", "mA", "uA", "Hz", "kHz", "hPa", "kPa")}
for _prefix, _short in {"": "", "micro": "u", "milli": "m", "kilo": "k"}.items():
    for _word in ("volts", "amps", "watts"):
        _unit = UNITS[_short + _word[0].upper()]
        UNITS |= dict.fromkeys((_prefix + _word, (_prefix + _word).title()), _unit)
NAMES = pa.array(list(UNITS))
# In a column of their own, M is a receiver's metres, and N and S are its hemispheres.
ALONE = pa.array([name for name, unit in UNITS.items() if unit.base and name not in ("N", "S")])


class Converter:
    """Keeps one unit for each quantity that a column holds: the heading's, or the first met."""

    def __init__(self, heading: str) -> None:
        self.kept = {UNITS[heading].base: heading} if heading in UNITS else {}
        self.met: dict[str, Unit] = {}

    def convert(self, values: NDArray[np.float64], written: pa.Array) -> pa.Array:
        """Rescale `values` in place, and give the unit that each is in now."""
        coded = written.dictionary_encode()
        codes, names = np.asarray(coded.indices), coded.dictionary.to_pylist()
        bare = values[codes == names.index("")] if "" in names else values[:0]
        for code, name in enumerate(names):
            if name and name not in self.met:
                self.met[name] = _meaning(name, values[codes == code], bare[np.isfinite(bare)])
        for name in sorted(self.met, key=lambda name: self.met[name].scale != 1):
            self.kept.setdefault(self.met[name].base, name if self.met[name].base else "")
        now = [name and self.kept[self.met[name].base] for name in names]
        for code, (name, target) in enumerate(zip(names, now, strict=True)):
            if name != target:
                old, new = self.met[name], UNITS.get(target, Unit(""))
                cells = codes == code
                values[cells] = (values[cells] * old.scale + old.offset - new.offset) / new.scale
        return pa.array(now, pa.string()).take(coded.indices)

    @property
    def units(self) -> list[str]:
        return list(dict.fromkeys(self.kept[unit.base] for unit in self.met.values()))


def _meaning(name: str, values: NDArray[np.float64], bare: NDArray[np.float64]) -> Unit:
    """`999m` beside `1.001` is milli, not metres, and `1.2K` beside `980` is not kelvin."""
    if name in ("m", "K") and len(bare):
        own, others = (np.log10(np.median(np.abs(x)) + 1e-30) for x in (values, bare))
        if abs(own + np.log10(_PREFIXES[name]) - others) < abs(own - others):
            return Unit("", _PREFIXES[name])
    return UNITS[name]
