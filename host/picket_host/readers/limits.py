"""Sizes past which input is refused at once."""

from picket_host.errors import UsageError

MAX_CHANNELS = 1024
MAX_COLUMNS = 16384
MAX_LINE_CHARS = 1 << 20
MAX_DOCUMENT_CHARS = 32 << 20  # one JSON document, on however many lines
MAX_TEXT_BYTES = 4 << 20  # a config or a labels file, which is read whole


def too_wide(count: int) -> UsageError:
    return UsageError(
        f"{count:,} channels are over the limit of {MAX_CHANNELS:,}; choose some with --columns "
        "(a row is a sample: transpose a table that has a row for each channel)"
    )
