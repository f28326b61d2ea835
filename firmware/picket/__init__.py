"""Anomaly detection in integers for MicroPython. Each class is imported on first use."""

import sys

if False:
    from typing import Any

__version__ = "0.1.0"

MISSING = -0x800000  # a sample value that tells a Monitor to hold the channel's last valid one

# Name in a config: (module, class). The reference models use the same modules and classes.
_DETECTORS = {
    "envelope": ("detectors.envelope", "Envelope"),
    "contrast": ("detectors.contrast", "Contrast"),
    "ipca": ("detectors.ipca", "IPCA"),
    "knnks": ("detectors.knnks", "KNNKS"),
    "cusum": ("detectors.cusum", "CUSUM"),
    "fuzzy": ("detectors.fuzzy", "Fuzzy"),
    "difference": ("detectors.difference", "Difference"),
    "hmm": ("detectors.hmm", "HMM"),
    "mprofile": ("detectors.mprofile", "MatrixProfile"),
    "rulsif": ("detectors.rulsif", "RuLSIF"),
    "fourier": ("detectors.fourier", "Fourier"),
    "eigen": ("detectors.eigen", "Eigen"),
}
_STAGES = {
    "minmax": ("stages.minmax", "MinMax"),
    "compand": ("stages.compand", "Compand"),
    "autoscale": ("stages.autoscale", "AutoScale"),
    "minimum": ("stages.rank", "Minimum"),
    "median": ("stages.rank", "Median"),
    "maximum": ("stages.rank", "Maximum"),
    "smooth": ("stages.smooth", "Smooth"),
    "project": ("stages.project", "Project"),
}


def _import(module: str) -> "Any":
    __import__("picket." + module)
    return sys.modules["picket." + module]


def __getattr__(name: str) -> "Any":
    if name == "Monitor":
        return _import("monitor").Monitor
    for table in (_DETECTORS, _STAGES):
        for module, class_name in table.values():
            if class_name == name:
                return getattr(_import(module), name)
    # MicroPython's `from picket import kernels` does not go on to try a submodule by itself.
    if sys.implementation.name in ("micropython", "circuitpython") and not name.startswith("__"):
        return _import(name)
    raise AttributeError(name)
