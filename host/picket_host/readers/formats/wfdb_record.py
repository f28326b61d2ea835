"""PhysioNet's WFDB records, with their reference annotations as labels."""

from collections.abc import Iterator
from pathlib import Path

from picket_host.errors import UsageError, need
from picket_host.readers import sources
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


@sources.damage_reported("WFDB")
def read(header: Path) -> Records:
    wfdb = need("wfdb", extra="formats")
    record = str(header.absolute().with_suffix(""))  # absolute, so never taken for an address
    about = wfdb.rdheader(record)
    rows = about.sig_len
    first = wfdb.rdrecord(record, sampto=min(rows, 1) if rows else None)
    if first.p_signal is None:
        raise UsageError("the record has no signals")

    def batches() -> Iterator[Batch]:
        if not rows:  # the header need not give a length, and then it was all read above
            yield columns_of(first.p_signal)
            return
        step = 4 * chunk_rows(first.n_sig)
        for start in range(0, rows, step):
            with sources.damage_reported("WFDB"):
                part = wfdb.rdrecord(record, sampfrom=start, sampto=min(start + step, rows))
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
        marks = wfdb.rdann(record, "atr")
        reach, last = round(_BEAT_HALF_WIDTH_S * first.fs), (rows or first.sig_len) - 1
        table.labels = [
            (max(int(row) - reach, 0), min(int(row) + reach, last))
            for row, symbol in zip(marks.sample, marks.symbol, strict=True)
            if symbol in _ECTOPIC and row <= last
        ]
    return table
