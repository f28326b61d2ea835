"""Each format, written by its own library, and the real recordings."""

import gzip
import sys
import wave
import zipfile

import cdflib
import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import wfdb
from cdflib.cdfwrite import CDF
from scipy.io import savemat

from picket_host import readers
from picket_host.errors import UsageError
from picket_host.readers import ReadOptions

VALUES = np.random.default_rng(0).normal(size=(50, 2)).round(3)
FRAME = pd.DataFrame(VALUES, pd.date_range("2024-01-01", periods=50, freq="250ms"), ["a", "b"])
FLAT = FRAME.rename_axis("time").reset_index()


def workbook(path):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Site 4"]}).to_excel(book, sheet_name="Cover", index=False)
        FLAT.to_excel(book, sheet_name="Log", index=False, startrow=2, startcol=1)


def netcdf(path, kind="NETCDF4"):
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, size in {"time": 50, "site": 1, "ends": 2, "band": 80}.items():
            file.createDimension(name, size)
        time = file.createVariable("time", "f8", ["time"])
        time.units, time[:] = "seconds since 2024-1-1 00:00:00 UTC", np.arange(50) / 4
        file.createVariable("time_bnds", "f8", ["time", "ends"])[:] = VALUES
        file.createVariable("band", "f4", ["band"])[:] = np.arange(80)
        file.createVariable("a", "f8", ["site", "time"])[:] = VALUES[:, :1].T
        file.createVariable("b", "f8", ["time"])[:] = VALUES[:, 1]


def hdf5(path):
    with h5py.File(path, "w") as file:
        file["time"] = 1704067200 + np.arange(50) / 4
        file["a"], file["b"], file["gain"] = VALUES[None, :, 0], VALUES[:, 1], [2, 3]
        file["elsewhere"] = h5py.ExternalLink("other.h5", "/")


def matlab(path):
    days = 739252 + np.arange(50) / 4 / 86400
    savemat(path, {"datenum": days, "a": VALUES[:, :1], "b": VALUES[:, 1], "site": "x"})


WRITERS = {
    "nc": netcdf,
    "3.nc": lambda path: netcdf(path, "NETCDF3_CLASSIC"),
    "h5": hdf5,
    "mat": matlab,
    "feather": FRAME.to_feather,
    "parquet": FRAME.to_parquet,
    "xlsx": workbook,
    "jsonl": lambda path: FLAT.to_json(path, orient="records", lines=True, date_format="iso"),
    "json": lambda path: FLAT.to_json(path, orient="records", indent=2, date_format="iso"),
    "npy": lambda path: np.save(path, FLAT.to_records(index=False)),
    "npz": lambda path: np.savez_compressed(path, gain=3, **{k: FLAT[k].to_numpy() for k in FLAT}),
    "csv.xz": FRAME.to_csv,
    "csv.bz2": FRAME.to_csv,
    "csv.zip": FRAME.to_csv,
}


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("suffix", WRITERS)
def test_formats(tmp_path, suffix, packed):
    path = tmp_path / f"log.{suffix}"
    WRITERS[suffix](path)
    if packed and not suffix.startswith("csv"):
        path.write_bytes(gzip.compress(path.read_bytes()))
    recording = readers.read(path.rename(tmp_path / "no suffix"))
    assert recording.channels == ("a", "b")
    np.testing.assert_array_equal(recording.read(), VALUES)
    np.testing.assert_array_equal(recording.times(), FRAME.index.to_numpy())


@pytest.mark.parametrize(
    "suffix", ["feather", "parquet", "xlsx", "npy", "npz", "nc", "3.nc", "h5", "mat"]
)
def test_a_cut_file_is_refused(tmp_path, suffix):
    path = tmp_path / f"log.{suffix}"
    WRITERS[suffix](path)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(UsageError, match=r"log\..*again"):
        readers.read(path)


def test_a_cut_gzip_file_is_read_as_far_as_it_goes(tmp_path):
    path = tmp_path / "log.gz"
    path.write_bytes(gzip.compress(FRAME.to_csv().encode())[:-60])
    recording = readers.read(path)
    np.testing.assert_array_equal(recording.read(0, 20), VALUES[:20])
    assert any("cut short" in note for note in recording.notes)


@pytest.mark.parametrize(
    "array", [np.asfortranarray(VALUES), VALUES.astype(">f8"), VALUES[:, None]]
)
def test_npy_layouts(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    np.testing.assert_array_equal(readers.read(tmp_path / "a.npy").read(), VALUES)


def test_what_cannot_be_read(tmp_path):
    np.save(tmp_path / "pickle.npy", np.array([{}, {}]))
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        archive.writestr("a.csv", "1")
        archive.writestr("b.csv", "1")
    causes = {"pickle.npy": "pickled", "two.zip": "unpack", "lost.csv": "no such", "": "folder"}
    for name, cause in causes.items():
        with pytest.raises(UsageError, match=cause):
            readers.read(tmp_path / name)


def test_sheets_and_a_missing_extra(tmp_path, monkeypatch):
    workbook(path := tmp_path / "log.xlsx")
    assert readers.read(path, ReadOptions(sheet=1)).rows == 50
    with pytest.raises(UsageError, match="did you mean 'Log'"):
        readers.read(path, ReadOptions(sheet="Logs"))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(UsageError, match="'formats' extra"):
        readers.read(path)


def test_json_lines_as_a_board_prints_them(tmp_path):
    path = tmp_path / "log.txt"
    path.write_text(
        '// log\n{"imu": {"a": [1, 2]}, "v": 3}\nsoft reboot\n'
        "{'imu': {'a': (4, 1)}, 'v': None}\n" + '{"v": "7"}\n{"imu": {"a": [1'
    )
    recording = readers.read(path)
    assert recording.channels == ("imu.a[0]", "imu.a[1]", "v")
    expected = [[1, 2, 3], [4, 1, np.nan], [np.nan, np.nan, 7]]
    np.testing.assert_array_equal(recording.read(), expected)
    assert "skipped 3" in recording.notes[0]


@pytest.mark.parametrize("size", [2, 3])
def test_wav_keeps_its_counts(tmp_path, size):
    counts = (VALUES * 10 ** (2 * size - 1)).astype("<i4")
    with wave.open(str(tmp_path / "a.wav"), "wb") as sound:
        sound.setparams((2, size, 8000, 0, "NONE", ""))
        sound.writeframes(counts.view("u1").reshape(-1, 4)[:, :size].tobytes())
    recording = readers.read(tmp_path / "a.wav")
    np.testing.assert_array_equal(recording.read(), counts)
    assert recording.cadence_s == 1 / 8000


def test_netcdf_packing_fills_units_and_groups(tmp_path):
    netcdf(path := tmp_path / "a.nc")
    with netCDF4.Dataset(path, "a") as file:
        packed = file.createGroup("mag").createVariable("B", "i2", ["time", "ends"], fill_value=-1)
        packed.setncatts({"scale_factor": 0.5, "add_offset": 10.0, "units": "nT"})
        packed[:] = np.ma.masked_equal([[11, 0]] * 50, 0)
        file.createVariable("unwritten", "i4", ["time"])[0] = 4
    recording = readers.read(path, ReadOptions(columns="mag/B,unwritten"))
    assert (recording.channels[:2], recording.units[0]) == (("mag/B[0]", "mag/B[1]"), "nT")
    np.testing.assert_array_equal(recording.read(0, 2), [[11, np.nan, 4], [11, np.nan, np.nan]])
    assert (recording.fills[1], recording.cadence_s) == ((9.5,), 0.25)
    assert "'band'" in readers.read(path).notes[0]


def test_a_matrix_is_read_along_its_longer_side_at_its_stated_rate(tmp_path):
    savemat(tmp_path / "a.mat", {"run": {"x": VALUES.T, "fs": 200}})
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("run/x", data=VALUES).attrs["sample_rate"] = 200
    for name in ("a.mat", "a.h5"):
        recording = readers.read(tmp_path / name)
        np.testing.assert_array_equal(recording.read(), VALUES)
        assert recording.cadence_s == 1 / 200


@pytest.mark.parametrize("kind", ["u1", "<i2", ">i2", "<i4", "<f4", "<f8"])
@pytest.mark.parametrize("head", [b"", b"LOGGER v2, rate 100\n"])
def test_any_other_binary_file_is_refused_as_binary(tmp_path, kind, head):
    values = 100 + np.random.default_rng(0).normal(0, 40, 3000).round().clip(-99, 150)
    (tmp_path / "a.dat").write_bytes(head + values.astype(kind).tobytes())
    with pytest.raises(UsageError, match="it is binary"):
        readers.read(tmp_path / "a.dat")


@pytest.mark.parametrize(("start", "limit"), [(b"1", "1,048,576"), (b"[[1", "33,554,432")])
def test_an_endless_line_is_refused_before_it_is_unpacked(tmp_path, start, limit):
    member = gzip.compress(b",1" * (1 << 22))
    (tmp_path / "a.gz").write_bytes(gzip.compress(start) + member * 20 + b"never reached")
    with pytest.raises(UsageError, match=f"limit of {limit} characters"):
        readers.read(tmp_path / "a.gz")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_name_that_is_not_utf_8(picket, tmp_path):
    netcdf(tmp_path / "a.nc")
    path = (tmp_path / "a.nc").rename(tmp_path / "caf\udce9.nc")
    done = picket("detect", path, "--detector", "cusum", "--scores", tmp_path / "scores.csv")
    assert done.status == 0
    assert "caf\\udce9.nc,49," in (tmp_path / "scores.csv").read_text()


def test_cdf_cadences_fills_and_a_leap_second(tmp_path):
    start = cdflib.cdfepoch.compute_tt2000([2016, 12, 31, 23, 59, 51, 0, 0, 0])
    with CDF(tmp_path / "a.cdf") as cdf:
        for name, kind, data, attributes in [
            ("fast", CDF.CDF_TIME_TT2000, start + np.arange(10) * 2 * 10**9, {}),
            ("slow", CDF.CDF_TIME_TT2000, start + np.array([1, 9]) * 10**9, {}),
            ("n", CDF.CDF_INT2, np.array([3, -1] * 5), {"DEPEND_0": "fast", "FILLVAL": -1}),
            ("r", CDF.CDF_DOUBLE, np.array([0.5, 0.25]), {"DEPEND_0": "slow"}),
        ]:
            shape = {"Num_Elements": 1, "Rec_Vary": True, "Dim_Sizes": []}
            cdf.write_var({"Variable": name, "Data_Type": kind, **shape}, attributes, data)
    (tmp_path / "a.gz").write_bytes(gzip.compress((tmp_path / "a.cdf").read_bytes()))
    assert readers.read(tmp_path / "a.gz").channels == ("n",)
    recording = readers.read(tmp_path / "a.cdf", ReadOptions(columns="n,r"))
    expected = [[3, np.nan] * 5, [np.nan] + [0.5] * 4 + [0.25] * 5]
    np.testing.assert_array_equal(recording.read().T, expected)
    assert recording.fills == ((-1,), ())
    assert recording.seconds().tolist() == [0, 2, 4, 6, 8, 9, 11, 13, 15, 17]


@pytest.mark.parametrize(
    ("name", "rows", "channels", "first", "cadence_s"),
    [
        ("exports/campbell_toa5_promice.dat", 296, 36, "2019-05-26T12:00", 3600),
        ("exports/hobo_temp_rh.csv", 298, 2, "2021-04-08T23:00", 900),
        ("exports/noaa_ace_swepam_1m.txt", 282, 4, "2009-01-01T00:00", 60),
        ("exports/tomst_semicolon_decimal_comma.csv", 50, 7, "2021-06-15T00:00", 900),
        ("cdf/swarm_a_mag_lr_20160101_vires.cdf", 192, 7, "2016-01-01T00:28", 10),
    ],
)
def test_real_exports(shared_data, name, rows, channels, first, cadence_s):
    recording = readers.read(shared_data / name)
    assert recording.read().shape == (rows, channels)
    expected = np.datetime64(first) + np.arange(rows) * np.timedelta64(cadence_s, "s")
    np.testing.assert_array_equal(recording.times(), expected)


def test_real_fills_and_decimal_commas(shared_data):
    ace = readers.read(shared_data / "exports/noaa_ace_swepam_1m.txt")
    raw = np.loadtxt(ace.name, comments=["#", ":"])[:, 6:]
    np.testing.assert_array_equal(ace.read(), np.where(raw < 0, np.nan, raw))
    tomst = readers.read(shared_data / "exports/tomst_semicolon_decimal_comma.csv")
    assert tomst.read()[0].tolist() == [4, 16.125, 17, 16.375, 432, 202, 0]


@pytest.mark.parametrize(
    ("name", "variables", "axis"),
    [
        ("psp*", ["psp_fld_l2_mag_RTN_1min"], "epoch_mag_RTN_1min"),
        ("solo*", ["Ion_Flux", "Electron_Flux"], "EPOCH"),
    ],
)
def test_real_cdf(shared_data, name, variables, axis):
    (path,) = (shared_data / "cdf").glob(name)
    cdf, recording = cdflib.CDF(path), readers.read(path)
    raw = np.hstack([cdf.varget(variable) for variable in variables])
    np.testing.assert_array_equal(recording.read(), np.where(raw < -1e30, np.nan, raw))
    times = cdflib.cdfepoch.to_datetime(cdf.varget(axis)[::50])
    np.testing.assert_array_equal(recording.times()[::50], times)


def test_real_wfdb(shared_data):
    recording = readers.read(shared_data / "mitdb/100.dat")
    np.testing.assert_array_equal(recording.read(), wfdb.rdsamp(shared_data / "mitdb/100")[0])
    assert (recording.channels, recording.cadence_s) == (("MLII", "V5"), 1 / 360)
    assert len(recording.labels) == 34
    assert readers.read(shared_data / "mitdb/100").rows == 650_000


def test_every_other_real_recording(shared_data):
    def compare(pattern, load):
        paths = [path for path in shared_data.glob(pattern) if path.stem != "labels"]
        assert paths
        for path in paths:
            expected, recording = load(path), readers.read(path)
            np.testing.assert_allclose(recording.read(), expected, rtol=1e-12, err_msg=str(path))
            if isinstance(expected, pd.DataFrame):
                assert recording.channels == tuple(expected.columns)
                np.testing.assert_array_equal(recording.times(), expected.index.to_numpy())

    dated = {"index_col": 0, "parse_dates": True}
    compare("mms/*.feather", lambda path: pd.read_feather(path).drop(columns="label"))
    compare("nab/*.csv", lambda path: pd.read_csv(path, **dated))
    compare("skab/*.csv", lambda path: pd.read_csv(path, sep=";", **dated).iloc[:, :8])
    compare("discords/*.txt", lambda path: np.loadtxt(path, ndmin=2)[:, -2:])
    compare("smap-msl/*/*.npy", np.load)
