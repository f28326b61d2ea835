"""PhysioNet's WFDB records, with their reference annotations as labels."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from picket_host.errors import UsageError, need
from picket_host.readers.cells.records import Batch, Records
from picket_host.readers.formats.arrays import columns_of
from picket_host.recording import chunk_rows

# Beats other than normal, bundle-branch and paced ones, which are a record's usual beat.
_ECTOPIC = frozenset("AaJSVrFejnE!")
_BEAT_HALF_WIDTH_S = 0.3


def header_of(path: Path) -> Path | None:
    """The record's header, if `path` is any of its files or its bare name."""
    if path.suffix == ".hea":
        return path
    if path.suffix in (".dat", ".atr", "") and path.name and (path.suffix or not path.exists()):
        header = path.with_suffix(".hea")
        return header if header.is_file() else None
    return None


def read(header: Path) -> Records:
    wfdb = need("wfdb", extra="formats")
    record = str(header.absolute().with_suffix(""))  # absolute, so never taken for an address
    about = _call(wfdb.rdheader, record)
    rows = about.sig_len
    first = _call(wfdb.rdrecord, record, sampto=min(rows, 1) if rows else None)
    if first.p_signal is None:
        raise UsageError("the record has no signals")

    def batches() -> Iterator[Batch]:
        if not rows:  # the header need not give a length, and then it was all read above
            yield columns_of(first.p_signal)
            return
        step = 4 * chunk_rows(first.n_sig)
        for start in range(0, rows, step):
            part = _call(wfdb.rdrecord, record, sampfrom=start, sampto=min(start + step, rows))
            yield columns_of(part.p_signal)

    table = Records(
        [name or "" for name in first.sig_name],
        batches(),
        [unit or "" for unit in first.units],
        rate_hz=float(first.fs),
        start=about.base_datetime.isoformat() if about.base_datetime else None,
        all_signals=True,
    )
    if header.with_suffix(".atr").is_file():
        marks = _call(wfdb.rdann, record, "atr")
        reach, last = round(_BEAT_HALF_WIDTH_S * first.fs), (rows or first.sig_len) - 1
        table.labels = [
            (max(int(row) - reach, 0), min(int(row) + reach, last))
            for row, symbol in zip(marks.sample, marks.symbol, strict=True)
            if symbol in _ECTOPIC and row <= last
        ]
    return table


def _call(function: Any, *args: Any, **settings: Any) -> Any:
    try:
        return function(*args, **settings)
    except OSError:
        raise
    except Exception as error:  # wfdb raises plain Exception, among others
        raise UsageError(f"this WFDB record is damaged ({error}); copy it again") from error
