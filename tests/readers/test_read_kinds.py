"""Each kind of file that loggers, instruments and archives write, generated in several forms."""

import csv
import json
import re
from datetime import datetime, timedelta

import numpy as np
import pytest

from picket_host import readers
from picket_host.errors import UsageError
from picket_host.readers import ReadOptions

ROWS = 48
START = datetime(2025, 4, 14, 9, 30)
VALUES = np.add(np.random.default_rng(2).normal(0, 0.3, (ROWS, 3)).cumsum(0), [21, 47, 1008])
VALUES = VALUES.round(2)
ABC = ("a", "b", "c")


def lines(form, head="", step_s=60):
    """The form, filled in for each row with its number i, its time t and its values a, b and c."""
    rows = []
    for i, row in enumerate(VALUES):
        t = START + timedelta(seconds=i * step_s)
        cells = {"i": i, "t": t, "unix": int((t - datetime(1970, 1, 1)).total_seconds())}
        cells |= {name: f"{x:.2f}" for name, x in zip(ABC, row, strict=True)}
        rows.append(form(**cells) if callable(form) else form.format(**cells))
    return head + "\n".join(rows) + "\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "log.txt"
        text = content if isinstance(content, str) else json.dumps(content)
        path.write_text(text, encoding="utf-8")
        return readers.read(path, ReadOptions(**options))

    return read


def check(recording, names=None, time="dated", step_s=60, units=None):
    """`time` is dated, elapsed or None."""
    np.testing.assert_allclose(recording.read(), VALUES)
    assert recording.channels == (tuple(names.split("|")) if names else recording.channels)
    assert recording.units == (tuple(units.split("|")) if units else recording.units)
    assert recording.dated == (time == "dated")
    assert not any(recording.counts.values())
    if time == "dated":
        assert recording.times()[0] == np.datetime64(START)
    if time:
        np.testing.assert_allclose(recording.seconds(), np.arange(ROWS) * step_s, atol=step_s / 50)
    else:
        assert recording.seconds() is None


CLOCK = "{t:%H:%M:%S}.000"
XYZ = "Accel X|Accel Y|Accel Z"
LOGS = [
    (CLOCK + " -> {a},{b},{c}", None, "elapsed"),
    (CLOCK + " -> {a}\t{b}\t{c}", None, "elapsed"),
    (CLOCK + " -> {a} {b} {c}", None, "elapsed"),
    ("[{t}] {a},{b},{c}", None, "dated"),
    ("[{t:%H:%M:%S}:000]{a}, {b}, {c}", None, "elapsed"),
    ("{t} {a},{b},{c}", None, "dated"),
    ("{t}: {a};{b};{c}", None, "dated"),
    ("{t}\t{a},{b},{c}", None, "dated"),
    ("{t} - {a} | {b} | {c}", None, "dated"),
    ("{t:%a %b %d %H:%M:%S %Y} {a},{b},{c}", None, "dated"),
    ("{unix}: {a},{b},{c}", None, "dated"),
    ("{t},000 INFO {a},{b},{c}", None, "dated"),
    ("{t} -> ({a}, {b}, {c})", None, "dated"),
    ("{t} a={a} b={b} c={c}", "a|b|c", "dated"),
    ("{t}, a={a}, b={b}, c={c}, state=idle", "a|b|c", "dated"),
    ("a={a} b={b} c={c} {t}", "a|b|c", "dated"),
    ("time={t:%Y-%m-%dT%H:%M:%SZ} a={a} b={b} c={c}", "a|b|c", "dated"),
    ("{unix} a={a} b={b} c={c}", "a|b|c", "dated"),
    ("{t},000 - root - INFO - a: {a} C, b: {b} %, c: {c} hPa", "a|b|c", "dated"),
    ("{t:%b %d %H:%M:%S} pi logger[{i}]: a={a} b={b} c={c}", "a|b|c", "elapsed"),
    (
        lambda i, a, b, c, **_: f"\x1b[0;32mI ({i * 60000}) bme: a={a} b={b} c={c}\x1b[0m",
        "a|b|c",
        "elapsed",
    ),
    (lambda i, a, b, c, **_: f"[{i * 60:9.3f}] a:{a},b:{b},c:{c}", "a|b|c", "elapsed"),
    ('{t} shed/air {{"a": {a}, "b": {b}, "c": {c}}}', "a|b|c", "dated"),
    ("Accel X: {a}, Y: {b}, Z: {c} m/s^2", XYZ, None),
    ("Accel X = {a} Accel Y = {b} Accel Z = {c}", XYZ, None),
    ("Accel: ({a}, {b}, {c})", "Accel[0]|Accel[1]|Accel[2]", None),
    ("a/g:\t{a}\t{b}\t{c}", "a/g[0]|a/g[1]|a/g[2]", None),
    ("Sensor 1: {a}°C | PM2.5: {b}ug/m3 | Air (hPa): {c}", "Sensor 1|PM2.5|Air (hPa)", None),
    ("Air temp {a} C, Hum {b} %, Baro {c} hPa", "Air temp|Hum|Baro", None),
    (lambda a, b, c, **_: f"a: {a} b: {b} c: {c}".replace(".", ","), "a|b|c", None),
    ("({t:%Y, %m, %d, 0, %H, %M, %S}, 0) {a},{b},{c}", None, "dated"),
    ("{t},000 {a},{b},{c}", None, "dated"),
    ("PM 1.0: {a} PM 2.5: {b} PM 10: {c}", "PM 1.0|PM 2.5|PM 10", None),
    ("BEGIN\n{unix}\n{a}\n{b}\n{c}\nEND", None, "dated"),
    ("{t:%d.%m.%Y}\n{t:%H:%M:%S}\n{a}\n{b}\n{c}", None, "dated"),
    ("X{a} Y{b} Z{c}", "X|Y|Z", None),
    ("Temp: {a}Hum: {b}Pres: {c}", "Temp|Hum|Pres", None),
    ("ADC[0]={a} ADC[1]={b} ADC[2]={c}", "ADC[0]|ADC[1]|ADC[2]", None),
    ("<{a},{b},{c}>", None, None),
    ("[{a} {b} {c}]", None, None),
    (CLOCK + " -> b'{a},{b},{c}\\r\\n'", None, "elapsed"),
    ("[{t:%H:%M}] {a},{b},{c}", None, "elapsed"),
    ("{unix}.0 {a},{b},{c}", None, "dated"),
    ("Got '{a},{b}' with RSSI {c}", None, None),
    ("Temp:\n{a}\nHum:\n{b}\nPres:\n{c}", "Temp|Hum|Pres", None),
    ("Probe 1\nT: {a}\nProbe 2\nT: {b}\nP: {c}", "Probe 1 T|Probe 2 T|P", None),
    ("a = {a} *C\nb = {b} %\nc = {c} hPa", "a|b|c", None),
    (">a:{a}\n>b:{b}\n>c:{c}", "a|b|c", None),
    ("{t} -> a: {a}\n{t} -> b: {b}\n{t} -> c: {c}\n{t} -> ", "a|b|c", "dated"),
    ("--- Reading ---\n{t}\na: {a}  b: {b}\nc: {c}\n", "a|b|c", "dated"),
    ("Time: {t}\nInside\nT: {a}\nOutside\nT: {b}\nP: {c}", "Inside T|Outside T|P", "dated"),
    ("{t} in: T={a}\n{t} out: T={b}\n{t} baro: P={c}", "in T|out T|P", "dated"),
    ("{a}\n{b}\n{c}\n", None, None),
    ("{t}\n{a}\n{b}\n{c}", None, "dated"),
    ("{a}\n{b}\n\nRSSI : {c}\n{t}\n-----", "col0|col1|RSSI", "dated"),
    ("{a},{b}\nc: {c}", "col0|col1|c", None),
    ("shed/a {a}\nshed/b {b}\nshed/c {c}", "shed/a|shed/b|shed/c", None),
    ("shed,node=1 a={a},b={b},c={c} {unix}000000000", "a|b|c", "dated"),
    (
        "air,n=x v={a} {unix}\nair,n=y v={b} {unix}\nair,n=z v={c} {unix}",
        "air.x|air.y|air.z",
        "dated",
    ),
    ("air a={a},b={b} {unix}000\nbaro c={c} {unix}000", "a|b|c", "dated"),
]


@pytest.mark.parametrize(("form", "names", "time"), LOGS)
@pytest.mark.parametrize("head", ["", "ets Jul 29 2019\nBME280 test, v1.2\nAddress: 118\n\n"])
def test_serial_and_log_lines(read, form, names, time, head):
    check(read(lines(form, head)), names, time)


@pytest.mark.parametrize("heading", ["09:29:59.000 -> a,b,c\n", "a,b,c\n"])
def test_a_heading_above_stamped_lines(read, heading):
    check(read(lines(CLOCK + " -> {a},{b},{c}", heading)), "a|b|c", "elapsed")


def test_a_lost_line_shifts_no_other(read):
    named, bare = (lines(x).split("\n") for x in ("a: {a}\nb: {b}\nc: {c}", "{a}\n{b}\n{c}\n---"))
    del named[30], bare[41]
    expected = VALUES.copy()
    expected[10, 0] = np.nan
    np.testing.assert_array_equal(read("\n".join(named)).read(), expected)
    recording = read("\n".join(bare))
    np.testing.assert_array_equal(recording.read(), np.delete(VALUES, 10, axis=0))
    assert "skipped 2 line(s)" in recording.notes[-1]


def test_a_log_cut_short_or_with_a_failed_reading(read):
    recording = read(lines("a: {a} b: {b} c: {c}") + "a: nan b: 1.00 c: ovf\na: 1.00 b: 1.00 c: 10")
    np.testing.assert_array_equal(recording.read()[ROWS:], [[np.nan, 1, np.nan]])


def test_a_status_line_among_rows_folds_none(read):
    text = lines(lambda i, a, b, c, **_: f"{a},{b},{c}" + "\nalive" * (i % 4 == 3))
    check(read(text), time=None)


def in_blocks(form, head):
    return head + "".join(lines(form.replace("$k", k).replace("$v", f"{{{k}}}")) for k in ABC)


def in_turn(form, head):
    return lines("\n".join(form.replace("$k", k).replace("$v", f"{{{k}}}") for k in ABC), head)


@pytest.mark.parametrize("order", [in_blocks, in_turn])
@pytest.mark.parametrize(
    ("head", "form"),
    [
        ("entity_id,state,last_changed\n", "$k,$v,{t}"),
        ("time,what,reading\n", "{t},$k,$v"),
        ("", "{t},$k,$v"),
        ("location,lat,parameter,unit,utc,value\n", "Oslo,59.9,$k,u$k,{t},$v"),
        (
            "#datatype,string,long,dateTime,dateTime,double,string,string\n"
            ",result,table,_start,_time,_value,_field,_measurement\n",
            ",,0,2025-01-01T00:00:00Z,{t},$v,$k,air",
        ),
    ],
)
def test_long_tables(read, order, head, form):
    recording = read(order(form, head))
    check(recording, "a|b|c", units="ua|ub|uc" if "unit" in head else None)
    assert any("--key" in note for note in recording.notes)
    assert read(order(form, head), columns="c,a").channels == ("c", "a")
    assert read(order(form, head), key="none").rows == 3 * ROWS


def test_long_tables_of_other_shapes(read):
    check(read(lines("{t},7,{a}\n{t},8,{b}\n{t},9,{c}", "time,node,v\n")), "node 7|node 8|node 9")
    check(read(lines("{t},1,{a}\n{t},2,{b}\n{t},5,{c}", "time,depth,v\n")))
    check(read("".join(lines(f"{{t}},{n},{{{k}}}") for n, k in enumerate(ABC))))
    check(read(lines("{t},{a} C\n{t},{b} %\n{t},{c} hPa")), units="C|%|hPa")
    late = lines("{t},x,{a}\n{t}.2,y,{b}\n{t}.4,z,{c}", "time,topic,v\n")
    check(read(late), "x|y|z")
    two = lines("{t},p,T,{a}\n{t},p,H,{b}\n{t},q,T,{c}", "time,station,variable,v\n")
    check(read(two), "T.p|H.p|T.q")
    check(read(lines("a {a} {unix}\nb {b} {unix}\nc {c} {unix}")), "a|b|c")
    check(read(lines("IMU,{a},{b}\nBARO,{c}")), time=None)
    wide = read(lines("{t},p,{a},{b}\n{t},q,{c},{a}", "time,site,T,H\n"))
    assert wide.channels == ("p.T", "p.H", "q.T", "q.H")


@pytest.mark.parametrize("name", ["status", "type", "location", "id"])
@pytest.mark.parametrize("word", [lambda i: i // 20, lambda i: i * i % 7 % 2, lambda i: i == 9])
def test_a_status_is_no_key(read, name, word):
    text = lines(lambda i, t, a, b, c, **_: f"{t},s{word(i)},{a},{b},{c}", f"time,{name},a,b,c\n")
    check(read(text), "a|b|c")


@pytest.mark.parametrize(
    ("head", "names", "units"),
    [
        ('time,"a\nof 1\n(degC)",b,c\n', "a of 1|b|c", "degC||"),
        ('time,"a\n(V)","b\n(A)",c\n', "a (V)|b (A)|c", "V|A|"),
        ('"time\nUTC","a\n\n1","b ""x""\n2\n3\n4",c\n', 'a 1|b "x" 2 3 4|c', None),
    ],
)
def test_wrapped_headings(read, head, names, units):
    check(read(lines("{t},{a},{b},{c}", head)), names, units=units)


@pytest.mark.parametrize("fill", ["99999.00", "88888.00", "9999.", "9999999.", "-999.9", "1e+20"])
def test_fill_values(read, fill):
    text = lines("{t},{a},{b},{c}," + fill, "time,a,b,c,d\n").replace(f"{VALUES[9, 2]:.2f}", fill)
    recording = read(text)
    assert (recording.channels, recording.fills[2]) == (ABC, (float(fill),))
    assert np.isnan(recording.read()[9]).tolist() == [False, False, True]
    assert read(text, fill="none").read()[9, 2] == float(fill)


def test_a_short_run_of_nines_needs_company(read):
    text = lines("{a},{b},{c}", "a,b,c\n")
    alone = read(text + "99.0,47,1008\n")
    assert alone.read()[-1, 0] == 99
    assert "--fill=99" in alone.notes[0]
    assert np.isnan(read(text + "99.0,999,9999.0\n").read()[-1]).all()
    for wild in (100, 1000, 10**4, 10**8):  # a float32 rounds long runs of nines to these
        assert read(text + f"{wild},{wild},-9999\n" * 3).counts["missing"] == 3
    assert read("p\n" + "100010\n100020\n99999\n" * 9).counts["missing"] == 0


@pytest.mark.parametrize(
    ("heading", "cells", "unit", "values"),
    [
        ("v", ["999 mA", "1.001 A", "500 µA"], "A", [0.999, 1.001, 0.0005]),
        ("v (mV)", ["999mV", "1.001V", "980"], "mV", [999, 1001, 980]),
        ("v", ["980 kΩ", "1.2 MΩ", "990 kΩ"], "kΩ", [980, 1200, 990]),
        ("v", ["980", "1.2k", "1.1K"], "", [980, 1200, 1100]),
        ("v", ["999m", "1.001", "998m"], "", [0.999, 1.001, 0.998]),
        ("v", ["999 millivolts", "1.2 volts", "3 mv"], "volts", [0.999, 1.2, 0.003]),
        ("v", ["5 m", "30 cm", "2 m"], "m", [5, 0.3, 2]),
        ("v", ["20 °C", "212 °F", "0 °C"], "°C", [20, 100, 0]),
        ("v", ["980 ms", "1.2 s", "2 min"], "s", [0.98, 1.2, 120]),
    ],
)
def test_units_in_cells(read, heading, cells, unit, values):
    recording = read("\n".join([f"x,{heading}", *(f"3,{cell}" for cell in cells), ""]))
    np.testing.assert_allclose(recording.read()[:, 1], values)
    assert recording.units[1] == unit
    assert "converted" in recording.notes[0]


def test_a_count_and_a_space_are_no_thousands(read):
    recording = read(lines(lambda i, b, **_: f"{9000 + i * 500} {200 + i * i % 7},{b}"))
    assert (recording.cadence_s, recording.read()[0].tolist()) == (0.5, [200, VALUES[0, 1]])


@pytest.mark.parametrize(("cell", "value"), [("101 kPa", 101), ("101 325", 101325)])
def test_three_digits_after_a_stamp_are_no_milliseconds(read, cell, value):
    assert read(lines(f"{{t}},{cell},{{a}}", "time,p,a\n")).read()[0, 0] == value


def test_a_list_in_a_cell_is_no_number(read):
    check(read(lines('{t},{a},{b},{c},"117,119,118"', "time,a,b,c,status\n")), "a|b|c")


@pytest.mark.parametrize(
    ("head", "stamp", "step_s", "time"),
    [
        ("", "{t:%Y,%j,%H,%M}", 60, "dated"),
        ("", "{t:%Y,%j,%H%M}", 600, "dated"),
        ("", "{t:%Y,%m,%d,%H,%M,%S}", 127, "dated"),
        ("", "{t:%Y,%m,%d,%H,%M,%S}", 60, "dated"),
        ("", "{t:%Y,%j,%m,%d,%H,%M}", 60, "dated"),
        ("", "{t:%d,%m,%Y,%H,%M}", 7200, "dated"),
        ("Year,Day,Hour (UTC),Minute,a,b,c\n", "{t:%Y,%j,%H,%M}", 60, "dated"),
        ("Year,Month,Day,Hour,Minute,Second,Probes\n", "{t:%Y,%m,%d,%H,%M,%S}", 127, "dated"),
        ("Hour,Minute,Second,a,b,c\n", "{t:%H,%M,%S}", 1807, "elapsed"),
        ("date,time,a,b,c\n", "{t:%Y/%-m/%-d,%-H:%-M:%-S}", 607, "dated"),
        ("", "{t:%Y/%-m/%-d (%A) %-H:%-M:%-S}", 607, "dated"),
        ("mm-dd-yyyy,a,b,c\n", "{t:%m-%d-%Y %H:%M}", 60, "dated"),
        ("", "{t:%H,%M,%S}", 7, "elapsed"),
        ("utc,a,b,c\n", "{t:%H%M%S}.00", 2, "elapsed"),
        ("Time,Second,a,b,c\n", "{t:%Y-%m-%d %H:%M,%S}", 7, "dated"),
        ("sec,nsec,a,b,c\n", "{unix},{t:%f}000", 0.25, "dated"),
        ("Second,a,b,c\n", "{i}", 1, "elapsed"),
        ("TimeMS,a,b,c\n", "{i}0", 0.01, "elapsed"),
        ("time,a,b,c\n", "{i}00", 0.1, "elapsed"),
        ("", "{i}000", 1, "elapsed"),
        ("timestamp,a,b,c\n", "9{i:03}0000", 0.01, "elapsed"),
        ("timestamp,a,b,c\n", "90{i:03}0000", 0.01, "elapsed"),
        ("x,a,b,c\n", "{i} ms", 0.001, "elapsed"),
        ("T,a,b,c\nminutes since 2025-4-14 9:30:0,V,V,V\n", "{i}", 60, "dated"),
    ],
)
def test_times(read, head, stamp, step_s, time):
    check(read(lines(stamp + ",{a},{b},{c}", head, step_s)), time=time, step_s=step_s)


@pytest.mark.parametrize(("name", "bits", "unit_s"), [("ticks_us", 30, 1e-6), ("millis", 32, 1e-3)])
def test_a_tick_counter_wraps_but_a_restart_is_a_gap(read, name, bits, unit_s):
    def log(start):
        return lines(lambda i, a, b, c, **_: f"{(start + i * 500) % (start + 9900)},{a},{b},{c}")

    head = f"{name},a,b,c\n"
    check(read(head + log(2**bits - 9900)), time="elapsed", step_s=500 * unit_s)
    assert read(head + log(5_000_000)).gaps.tolist() == [20]


@pytest.mark.parametrize("year", ["1699", "2260", "0001"])
def test_dates_out_of_range_name_the_limit(read, year):
    text = lines("{t},{a},{b},{c}", "time,a,b,c\n")
    with pytest.raises(UsageError, match=r"1700 to 2259.*--time none"):
        read(text.replace("2025", year))
    assert read(text.replace("2025", "2259")).dated and read(text.replace("2025", "1700")).dated


LABVIEW = (
    "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n\nChannels\t3\t\t\t\n"
    "Samples\t48\t48\t48\t\nDate\t2025/04/14\t2025/04/14\t2025/04/14\t\n"
    "Time\t09:30:00\t09:30:00\t09:30:00\t\nY_Unit_Label\tg\tg\tV\t\nX0\t0\t0\t0\t\n"
    "Delta_X\t60\t60\t60\t\n***End_of_Header***\t\t\t\t\nX_Value\ta\tb\tc\tComment\n"
)
CDAWEB = (
    "EPOCH                          a         b         c\n"
    "                           (@_x)     (@_y)\n"
    "dd-mm-yyyy hh:mm:ss.ms        nT                km/s\n"
)


@pytest.mark.parametrize(
    ("head", "form", "units", "time"),
    [
        (LABVIEW, "\t{a}\t{b}\t{c}", "g|g|V", "dated"),
        (LABVIEW, lambda i, a, b, c, **_: f"{i * 60}\t{a}\t{b}\t{c}", "g|g|V", "dated"),
        (CDAWEB, "{t:%d-%m-%Y %H:%M:%S}.000 {a:>8} {b:>9} {c:>9}", "nT||km/s", "dated"),
        ("X,a,b,c,Start,Increment,\nSequence,V,V,V,0,60\n", "{i},{a},{b},{c},", "V|V|V", "elapsed"),
        (
            "x-axis,a,b,c\nsecond,V,V,V\n",
            lambda i, a, b, c, **_: f"{i * 60},{a},{b},{c}",
            "V|V|V",
            "elapsed",
        ),
        (
            "Model,MSO\nVertical Units,V,A,V\nOffset,0,0,0\nTIME,a,b,c\n",
            "{t},{a},{b},{c}",
            "V|A|V",
            "dated",
        ),
        (
            "Sample interval (ms): 60000\nStart time: 2025-04-14 09:30:00\na,b,c\n",
            "{a},{b},{c}",
            None,
            "dated",
        ),
        (
            "# Column 1: Date\n# Column 2: a\n# Column 3: b\n# Column 4: c\n#\n",
            "{t},{a},{b},{c}",
            None,
            "dated",
        ),
        ("Gain,1,1\n1.5,2,3\na,b,c\n", "{a},{b},{c}", None, None),
        ('7031,"NOME",AK,-9.0,64.5,-165.4\ndate,a,b,c\n', "{t},{a},{b},{c}", None, "dated"),
    ],
)
def test_instrument_headers(read, head, form, units, time):
    check(read(lines(form, head)), "a|b|c", time, units=units)


def test_a_header_that_comes_again_beside_or_above_the_data(read):
    rows = lines("\t{a}\t{b}\t{c}").splitlines(keepends=True)
    again = LABVIEW[LABVIEW.index("Channels") :]
    check(read("".join([LABVIEW, *rows[:30], "\n", again, *rows[30:]])), "a|b|c")
    site = "Site,Latitude,Longitude,Height\nNome,64.5,-165.4,11\nDate,x,y,z\n"
    check(read(lines("{t},{a},{b},{c}", site)), "x|y|z")
    check(read(lines("{t:%Y,%j,%H,%M},{a},{b},{c}", "7031,NOME,AK,-9.0,64.5,-165.4,11\n")))
    station = " Alamosa\n 37.70 105.92 2317 m version 1\n"
    check(read(lines("{t:%Y %j %m %d %H %M} {a} {b} {c}", station)))
    check(read(lines("{t:%Y %j %H %M} {a} {b} {c}", "37.70 105.92 2317 1 0\n")))
    said = ["Record Length,48,Points", "Sample Interval,6e1,s", "Source,CH2,", "Vertical Units,A,"]
    scope = read(lines(lambda i, a, **_: f"{said[i] if i < 4 else ',,'},{i * 60},{a},", "Run 7\n"))
    assert (scope.channels, scope.units, scope.cadence_s) == (("CH2",), ("A",), 60)
    np.testing.assert_array_equal(scope.read(), VALUES[:, :1])


TIMES = [str(START + timedelta(minutes=i)) for i in range(ROWS)]
TABLE = [[t, *row] for t, row in zip(TIMES, VALUES.tolist(), strict=True)]
OBJECTS = [dict(zip(("time", *ABC), row, strict=True)) for row in TABLE]
COLUMNS = dict(zip(ABC, VALUES.T.tolist(), strict=True))
SERIES = {k: [list(pair) for pair in zip(TIMES, v, strict=True)] for k, v in COLUMNS.items()}
DOCUMENTS = {
    "heading row": [["time", *ABC], *TABLE],
    "nested rows": {"meta": {"id": 7, "site": [59.9, 10.7]}, "result": {"feeds": OBJECTS}},
    "nested columns": {
        "lat": 59.9,
        "hourly_units": {"a": "C"},
        "hourly": {"time": TIMES, **COLUMNS},
    },
    "named beside": {"parameters": [{"name": k} for k in ("time", *ABC)], "data": TABLE},
    "influx": {
        "results": [{"series": [{"name": "x", "columns": ["time", *ABC], "values": TABLE}]}]
    },
    "split": {"columns": ABC, "index": TIMES, "data": VALUES.tolist()},
    "by time": {"data": {t: dict(zip(ABC, row, strict=True)) for t, *row in TABLE}},
    "by name and time": {"properties": {"parameter": {k: dict(v) for k, v in SERIES.items()}}},
    "series by name": SERIES,
    "list of series": {"result": [{"metric": {"name": k}, "values": v} for k, v in SERIES.items()]},
    "history": [
        [{"entity_id": k, "state": str(x), "last_changed": t} for t, x in v]
        for k, v in SERIES.items()
    ],
    "pages": {"pages": [{"items": OBJECTS[:24]}, {"items": OBJECTS[24:]}]},
    "by day": {"2025-04-14": OBJECTS[:24], "2025-04-15": OBJECTS[24:]},
    "a list a channel": {"channels": ["time", *ABC], "data": [TIMES, *COLUMNS.values()]},
    "times beside": {"timestamp": TIMES, "readings": COLUMNS},
    "a rate": {
        "payload": {
            "start": TIMES[0],
            "interval_ms": 60000,
            "sensors": [{"name": k} for k in ABC],
            "values": VALUES.tolist(),
        }
    },
}


@pytest.mark.parametrize("form", DOCUMENTS)
@pytest.mark.parametrize("indent", [None, 1])
def test_json_documents(read, form, indent):
    check(read(json.dumps(DOCUMENTS[form], indent=indent)), "a|b|c")


def test_json_in_pieces(read):
    batches = [{"node": "x", "samples": OBJECTS[at : at + 8]} for at in range(0, ROWS, 8)]
    check(read("\n".join(map(json.dumps, batches))), "a|b|c")
    check(read("\n".join(map(json.dumps, DOCUMENTS["heading row"]))), "a|b|c")
    check(read("".join(map(json.dumps, OBJECTS))), "a|b|c")


def test_joined_files_must_keep_their_columns_in_order(read):
    assert read(lines("{a},{b},{c}", "a,b,c\n") * 2).rows == 2 * ROWS
    with pytest.raises(UsageError, match="change order at 'b,a,c'"):
        read(lines("{a},{b},{c}", "a,b,c\n") + lines("{b},{a},{c}", "b,a,c\n"))


def test_a_column_of_units(read):
    recording = read(lines("{t},{a},mV,{b},M,{c},N"))
    check(recording, units="mV||")


def test_a_long_line_of_json(read):
    assert read({"rows": OBJECTS * 400}).rows == 400 * ROWS


@pytest.mark.parametrize(
    ("content", "doubt", "options"),
    [
        (lines("{a}\n{b}\n{c}"), "3 signals in turn.*--interleaved 3", {"interleaved": 3}),
        (lines("{a},{i}.5,{b}", "a,x,b\n"), "'x' looks like a clock.*--time", {"time": "x"}),
        (lines("{a},<{b}>{c}", "a,b\n"), "left unread in 'b'.*--delimiter", {"columns": "a"}),
        (lines("{t},{a}") + lines("{t},{b}"), "time goes back.*--key", {"key": "none"}),
        (lines("{a},{b},{c}", "10,20,50\n"), "first row is unlike.*--header", {"header": True}),
        (lines("{a},{b},{c}") + "1000,2000,48000\n", "last row is unlike", None),
        (lines("{a},{b}") + "-127,47\n", "-127 in 'col0' may mean.*--fill", {"fill": -127}),
        (lines(lambda i, c, **_: f"x={float(c) / 1000 ** (i // 30)} foo"), "factor of 1,000", None),
        (lines(lambda i, **_: f"x: {(i * i % 11 - 4) % 65536:#x}"), "lost its sign", None),
        (lines("{t:%b %d %H:%M},{a}", "time,a\n"), "as a time.*--rate-hz", {"time": "none"}),
        (lines("{a},{b},", "a,b,c\n") + "21,47,3\n", "no 'c'; --columns", {"columns": "a,b"}),
        (" ".join(map(str, VALUES.flat)), "only 1 row.*transpose", None),
        ({"a": OBJECTS, "b": {"c": COLUMNS["a"]}, "d": [1] * 20}, "numbers under 'b', 'd'", None),
        (
            "time,sensor,v\n" + lines(lambda i, t, a, **_: f"{t},s{i // 30},{a}"),
            "--key",
            {"key": "sensor"},
        ),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_the_net_names_the_option_that_settles_it(read, content, doubt, options):
    assert any(re.search(doubt, note) for note in read(content).notes)
    assert not options or not any(re.search(doubt, x) for x in read(content, **options).notes)


def test_interleaved_rows_are_parted_on_request(read):
    check(read(lines("{a}\n{b}\n{c}"), interleaved=3), time=None)


@pytest.mark.parametrize("command", ["detect", "replay"])
def test_a_guess_is_shown_where_events_are(picket, tmp_path, command):
    (tmp_path / "log.csv").write_text(lines("{i}00,{a}", "time,a\n"))
    done = picket(command, tmp_path / "log.csv", "--detector", "cusum")
    assert "'time' read as milliseconds; --time-unit" in done.err


@pytest.mark.parametrize("name", ["ticks", "uptime_s", "index", "odometer", "Second"])
def test_a_column_that_a_group_names_is_a_signal(picket, tmp_path, name):
    log, config = tmp_path / "log.csv", tmp_path / "log.toml"
    log.write_text(lines("{i}0,{a}", f"{name},a\n"))
    config.write_text(f'[[group]]\ncolumns = ["{name.lower()}"]\nkind = "counter"\n')
    assert readers.read(log).channels == ("a",)
    (found,) = json.loads(picket("inspect", log, "--config", config, "--json").out)["files"]
    assert [channel["name"] for channel in found["channels"]] == [name, "a"]
    assert (found["cadence_s"], found["notes"]) == (None, [])
    assert picket("detect", log, "--config", config, "--detector", "cusum").status == 0
    assert readers.read(log, signals=["*", 0, "0:1"]).channels == ("a",)


def test_a_counter_given_by_number_is_no_clock():
    counter = np.random.default_rng(0).poisson(1000, ROWS).cumsum() % 65536
    alone = readers.from_data(np.column_stack([counter, VALUES]), signals=[0])
    timed = readers.from_data(np.column_stack([np.arange(ROWS) / 4, counter]), signals=[0])
    assert (alone.cadence_s, timed.cadence_s) == (None, 0.25)
    assert alone.read()[:, 0].tolist() == timed.read()[:, 0].tolist() == counter.tolist()


def test_the_odd_files(shared_data):
    with open(shared_data / "odd-files/expected.csv", encoding="utf-8") as file:
        expected = list(csv.DictReader(file))
    assert expected
    for row in expected:
        recording = readers.read(shared_data / "odd-files" / row["file"])
        times = recording.times(0, 1)
        assert (recording.rows, "|".join(recording.channels)) == (int(row["rows"]), row["channels"])
        assert recording.read()[0, 0] == pytest.approx(float(row["first_value"]), abs=0)
        assert ("" if times is None else str(times[0])[:19]) == row["first_time"]
