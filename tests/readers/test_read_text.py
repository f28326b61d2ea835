"""Delimited text as people save it gives what the clean file gives, or names the option needed."""

import gzip
import io
import sys
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from picket_host import readers
from picket_host.errors import UsageError
from picket_host.readers import ReadOptions, limits, text

ROWS = 40
TIMES = [datetime(2024, 3, 12, 9) + i * timedelta(minutes=30) for i in range(ROWS)]
VALUES = np.random.default_rng(1).normal([5, 1500], [20, 300], (ROWS, 2)).round(2)
NAMES = ("temp °C", "pressure")


def table(stamp="%Y-%m-%d %H:%M:%S", heading="time", delimiter=",", number="{:.2f}".format):
    spell = stamp if callable(stamp) else lambda time: time.strftime(stamp)
    rows = [[heading, *NAMES]]
    rows += [[spell(time), *map(number, row)] for time, row in zip(TIMES, VALUES, strict=True)]
    return "".join(delimiter.join(row) + "\n" for row in rows)


def unix(time):
    return (time - datetime(1970, 1, 1)).total_seconds()


def continental(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def inserted(line, at):
    lines = CLEAN.splitlines(keepends=True)
    return "".join([*lines[:at], line + "\n", *lines[at:]])


CLEAN = table()
HEAD, BODY = CLEAN.split("\n", 1)
SAVED = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "gzip": gzip.compress(CLEAN.encode()),
    "padded by a card": CLEAN + "\0" * 500,
    "tab": table(delimiter="\t"),
    "bar": table(delimiter=" | "),
    "aligned": table(delimiter="    "),
    "declared": "sep=;\n" + table(delimiter=";"),
    "decimal comma": table(delimiter=";", number=continental),
    "quoted thousands": table(number='"{:,.2f}"'.format),
    "spaced thousands": table(
        delimiter=";", number=lambda x: continental(x).replace(".", "\u202f")
    ),
    "typeset minus": table(number=lambda x: f"{x:.2f}".replace("-", "−")),
    "trailing minus": table(number=lambda x: f"{abs(x):.2f}" + "-" * bool(x < 0)),
    "full width": table(number=lambda x: f"{x:.2f}".replace("1", "１")),
    "fortran": table(number=lambda x: f"{x:.6E}".replace("E", "D")),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "title": "Station 4, north mast\nSerial,1234\n\n" + CLEAN,
    "padded title": "Station 4,,\n,,\n" + CLEAN,
    "comments": "# made by a logger\n" + inserted("# battery changed, 12.1, 3", 9),
    "commented heading": "# " + CLEAN,
    "units": inserted("UTC,°C,hPa", 1),
    "empty rows": inserted(",,\n\n", 9) + "\n\n",
    "heading again": inserted(HEAD, 20),
    "reboot": inserted("MPY: soft reboot", 20),
    "total": CLEAN + "Total,12.5,60000\n",
    "cut in the time": CLEAN + "2024-03-13 0",
    "cut in a number": CLEAN + "2024-03-13 05:00:00,1.25,15",
    "newest first": "\n".join([HEAD, *BODY.splitlines()[::-1], ""]),
    "row numbers": "".join(f"{i or ''},{line}\n" for i, line in enumerate(CLEAN.splitlines())),
    "iso with zone": table(lambda t: (t + timedelta(hours=2)).isoformat() + "+02:00"),
    "mail": table(lambda t: (t - timedelta(hours=5)).strftime('"%a, %d %b %Y %H:%M:%S -0500"')),
    "ctime": table("%a %b %d %H:%M:%S %Y"),
    "american": table("%m/%d/%Y %I:%M:%S %p"),
    "american spaced": table("%m/%d/%Y %I:%M %p", "date  time  half", "  "),
    "british": table("%d/%m/%Y %H:%M"),
    "german": table("%d.%m.%y %H:%M:%S,000", delimiter=";"),
    "month name": table("%d-%b-%Y %H:%M"),
    "compact": table("%Y%m%dT%H%M%S"),
    "digits": table("%Y%m%d%H%M%S"),
    "day of year": table("%Y-%jT%H:%M:%S"),
    "two columns": table("%Y-%m-%d,%H:%M", "date,time"),
    "six columns": table("%Y,%m,%d,%H,%M,%S", "year,month,day,hour,min,sec"),
    "year, day, hhmm": table("%Y,%j,%H%M", "Year,DOY,HHMM"),
    "date and hhmm": table("%Y-%m-%d,%H%M", "Date,HHMM"),
    "date, hour, minute": table("%Y%m%d,%H,%M", "date,hour,minute"),
    "date and digits": table("%Y%m%d,%H%M%S", "date,time"),
    "unix s": table(lambda t: f"{unix(t):.0f}"),
    "unix ms": table(lambda t: f"{unix(t) * 1000:.0f}", "timestamp"),
    "unix ns": table(lambda t: f"{unix(t):.0f}000000000", "ts"),
    "spreadsheet days": table(lambda t: f"{unix(t) / 86400 + 25569:.9f}"),
    "mjd": table(lambda t: f"{unix(t) / 86400 + 40587:.9f}", "MJD"),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return readers.read(path, ReadOptions(**options))

    return read


def assert_clean(recording, names=NAMES):
    assert recording.channels == names
    np.testing.assert_array_equal(recording.read(), VALUES)
    np.testing.assert_array_equal(recording.times(), np.array(TIMES, "datetime64[ns]"))
    assert recording.cadence_s == 1800
    assert not any(recording.counts.values())


@pytest.mark.parametrize("form", SAVED)
def test_as_saved(read, form):
    assert_clean(read(SAVED[form]))


@pytest.mark.parametrize("form", ["utf-16", "crlf", "british", "reboot", "cut in a number"])
def test_block_ends_change_nothing(read, form, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_CHARS", 501)
    assert_clean(read(SAVED[form]))


@pytest.mark.parametrize("form", ["title", "comments", "reboot", "total", "empty rows", "cp1252"])
def test_what_is_skipped_or_assumed_is_told(read, form):
    assert read(SAVED[form]).notes
    assert read(CLEAN).notes == []


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (BODY, ("col1", "col2")),
        (BODY.replace(",", " "), ("col2", "col3")),
        (table("%Y %m %d %H %M", delimiter=" ").split("\n", 1)[1], ("col5", "col6")),
        (table(lambda t: f"{unix(t):.0f}").split("\n", 1)[1], ("col1", "col2")),
    ],
)
def test_no_heading(read, content, names):
    assert_clean(read(content), names)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAVED["gzip"])))
    assert_clean(readers.read("-"))


def test_units(read):
    assert read(SAVED["units"]).units == ("°C", "hPa")
    assert read("Bx [nT],speed (m/s),n[0]\n1,2,3\n4,1,6\n").units == ("nT", "m/s", "")


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Температура воздуха"), ("cp932", "温度センサーの値")]
)
def test_other_scripts(read, encoding, name):
    assert read(f"{name},x\n1.5,2\n2.5,1\n".encode(encoding)).channels[0] == name


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("1.5\n-2\n7\n", [[1.5], [-2], [7]]),
        ("v\n1,5\n-2\n7,05\n", [[1.5], [-2], [7.05]]),
        ("1,5\n3,2\n2,7\n", [[1, 5], [3, 2], [2, 7]]),
        ("1,5 2,5\n3,25 1,0\n", [[1.5, 2.5], [3.25, 1]]),
        ('v\n1\n""\n3\n', [[1], [np.nan], [3]]),
        ("0,1\n.5,2.5\n.25,1.5\n", [[0.5, 2.5], [0.25, 1.5]]),
        ("a,b\n5,2\n3\n4,1\n", [[5, 2], [3, np.nan], [4, 1]]),
        ("a,b\n5,ERR\n3,1\n4,#DIV/0!\n", [[5, np.nan], [3, 1], [4, np.nan]]),
        ("a,b\n,\n,2\n3,1\n2,4\n", [[np.nan, 2], [3, 1], [2, 4]]),
        ("on,adc\nTrue,0x1F\nfalse,0xff\n", [[1, 31], [0, 255]]),
        ('"a\nb",c\n5,2\n3,4\n', [[5, 2], [3, 4]]),
        ('a,note\n5,"x\n3,y\n4,z\n', [[5], [3], [4]]),
        ('a,note\n5,"x\ny\nz"\n3,y\n4,z\n', [[5], [3], [4]]),
        ("(5, 2)\n(3, 4)\n", [[5, 2], [3, 4]]),
        ("x=5 y=2\nx=3 y=4\n", [[5, 2], [3, 4]]),
        ("a,b\n1.5,2", [[1.5, 2]]),
    ],
)
def test_small_tables(read, content, rows):
    np.testing.assert_array_equal(read(content).read(), rows)


@pytest.mark.parametrize(
    ("content", "option", "first"),
    [
        ("a\tb\n1,234\t5\n2,345\t3\n", {"decimal": ","}, 1.234),
        ("a\tb\n1,234\t5\n2,345\t3\n", {"decimal": "."}, 1234),
        ("v\n1,5\n3,2\n2,7\n", {"decimal": ","}, 1.5),
    ],
)
def test_a_doubtful_comma_is_asked_about(read, content, option, first):
    with pytest.raises(UsageError, match="--decimal"):
        read(content)
    assert read(content, **option).read()[0, 0] == first


@pytest.mark.parametrize(
    "content",
    ["t,v\n01/02/2024 10:00,5\n01/02/2024 10:01,3\n", "t,v\n01/02/2024,5\n01/03/2024,3\n"],
)
def test_day_or_month_is_asked_about(read, content):
    with pytest.raises(UsageError, match=r"01/02/2024.*--date-order dmy or --date-order mdy"):
        read(content)
    assert str(read(content, date_order="dmy").times()[0]).startswith("2024-02-01")
    assert str(read(content, date_order="mdy").times()[0]).startswith("2024-01-02")


def test_a_wrong_date_order_is_refused(read):
    with pytest.raises(UsageError, match="13/03/2024"):
        read(SAVED["british"], date_order="mdy")


def test_options_overrule_the_guesses(read):
    assert read("400,500\n1,7\n5,3\n", header=True).channels == ("400", "500")
    assert read("9,9\n8,8\n1,7\n5,3\n", skip_rows=2).rows == 2
    assert read("1:7\n5:3\n", delimiter=":").read().tolist() == [[1, 7], [5, 3]]
    assert read("é,b\n1,7\n5,3\n".encode("cp850"), encoding="cp850").channels[0] == "é"
    assert read("a,b\n1,7\n5,3\n".encode("utf-16-le"), encoding="utf-16").rows == 2
    board = read("time,v\n0,7\n60,3\n", epoch="2000-01-01", time_unit="min")
    assert board.times()[1] == np.datetime64("2000-01-01T01:00")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a,b\nx,y\nz,w\n", "no column holds a signal"),
        ("time\n2024-01-01\n2024-01-02\n", "no column holds a signal"),
        (bytes(range(256)) * 4, "neither text"),
        ("<!DOCTYPE html><p>404", "web page"),
        ("1," * limits.MAX_LINE_CHARS, "a line is over the limit"),
        (("1," * limits.MAX_COLUMNS + "1\n") * 2, "columns"),
        (("1," * limits.MAX_CHANNELS + "1\n") * 2, "channels are over the limit"),
        (CLEAN + "yesterday,1,2\n" * 12, "--time"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_refusals_name_the_file_and_the_cause(read, content, cause):
    with pytest.raises(UsageError, match=rf"log\.csv: .*{cause}"):
        read(content)


def test_small_text_files_are_decoded_and_bounded(tmp_path):
    path = tmp_path / "config.toml"
    path.write_bytes("name = 'é'\r\n".encode("utf-16"))
    assert readers.read_text(path) == "name = 'é'\n"
    assert readers.decode_text("°C, ".encode() + "é\n".encode("cp1252")) == "°C, é\n"
    path.write_bytes(b"\n" * (limits.MAX_TEXT_BYTES + 1))
    with pytest.raises(UsageError, match="limit"):
        readers.read_text(path)


PIECES = [*',;\t \n\n\n"#-.:{}[]()=', "1", "2.5", "1e999", "nan", "time", "year", "é", "\0", "99"]
PIECES += ["2024-01-02", "01/02/03", "12:30", "9999-99-99", "1700000000", "date", "T", "\n1,2\n"]


@settings(max_examples=150)
@given(st.lists(st.sampled_from(PIECES), max_size=30), st.integers(0, len(CLEAN)), st.booleans())
def test_any_text_is_read_or_refused_in_one_line(tmp_path_factory, pieces, at, alone):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    noise = "".join(pieces)
    path.write_bytes((noise if alone else CLEAN[:at] + noise + CLEAN[at:]).encode())
    try:
        recording = readers.read(path)
    except UsageError as error:
        assert "\n" not in str(error)
    else:
        assert recording.read().shape == (recording.rows, len(recording.channels))
        assert not np.isinf(recording.read()).any()


@pytest.mark.parametrize("content", ["", "#" * 400 + "\n"])
def test_a_config_with_no_words_is_text(content):
    assert text.decode_text(content.encode()) == content
