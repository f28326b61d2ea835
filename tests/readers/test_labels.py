"""Labels files as people write them."""

import csv

import numpy as np
import pandas as pd
import pytest

import picket_host
from picket_host.errors import UsageError
from picket_host.readers import labels

DAYS = pd.date_range("2025-01-01", periods=200)


@pytest.fixture
def regions(tmp_path):
    def regions(text, stamp="%Y-%m-%d", **options):
        frame = pd.DataFrame({"time": DAYS.strftime(stamp), "flow": np.sin(np.arange(200))})
        frame.to_csv(tmp_path / "pump.csv", index=False)
        (tmp_path / "labels.csv").write_text(text)
        recording = picket_host.read(tmp_path / "pump.csv", **options)
        return labels.read(tmp_path / "labels.csv", [recording])[0]

    return regions


@pytest.mark.parametrize(
    "text",
    [
        "file,start,stop\npump.csv,50,90\n",
        "File name,Start time (UTC),End time (UTC)\npump.csv,2025-02-20,2025-04-01\nfan.csv,1,2\n",
        "start date,start time,end date,end time\n2025-02-19,12:00,2025-04-01,06:00\n",
        "unit,from,to\nfan.csv,1,2\npump.csv,50,90\n",
        "file,start,end\nPump.CSV,50,90\n",
        "file\tstart\tend\tnote\npump.csv\t2025-02-20 00:00\t2025-04-01 00:00\tvalve left open\n",
        "Faults of 2025, by day\n\nfile;start_row;end_row\n# checked\npump.csv;50;90\n;;\n",
        'file,"start\nrow","end\nrow"\npump.csv,50,90\n',
        "file,start,end\npump.csv,20/02/2025,01/04/2025\n",
    ],
)
def test_as_written(regions, text):
    assert regions(text) == [(50, 90)]


def test_a_workbook(tmp_path):
    pd.DataFrame({"start": [3], "end": [5]}).to_excel(tmp_path / "a.xlsx", index=False, startrow=2)
    assert labels.read(tmp_path / "a.xlsx", [picket_host.read(np.zeros(9))]) == [[(3, 5)]]


def test_what_is_passed_over_is_told_unless_it_is_another_file(regions, tmp_path, capsys):
    (tmp_path / "fan.csv").touch()
    assert regions("file,start,length\npump.csv,5,9\nfan.csv,1,2\npupm.csv,7,8\n") == [(5, 5)]
    told = capsys.readouterr().err
    assert "1 line(s) about 'pupm.csv'" in told and "'length' is not used" in told


def test_day_or_month_is_stated_or_follows_the_recording(regions):
    text = "start,end\n03/04/2025,06/04/2025\n"
    with pytest.raises(UsageError, match="--date-order dmy or --date-order mdy"):
        regions(text)
    assert regions(text.replace("/", ".")) == [(92, 95)]
    assert regions(text, date_order="dmy") == regions(text, "%d/%m/%Y") == [(92, 95)]
    assert regions(text, date_order="mdy") == regions(text, "%m/%d/%Y") == [(62, 154)]


def test_the_odd_labels_files(shared_data):
    folder = shared_data / "odd-files/labels"
    with open(folder / "expected.csv", encoding="utf-8") as file:
        expected = list(csv.DictReader(file))
    assert expected
    for row in expected:
        found = labels.read(
            folder / row["labels_file"], [picket_host.read(folder / row["recording"])]
        )
        assert "|".join(f"{start}-{end}" for start, end in found[0]) == row["regions"]


def test_seconds_are_not_taken_for_rows_in_silence(regions, capsys):
    with pytest.raises(UsageError, match="elapsed time"):
        regions("start (s),end (s)\n5,9\n")
    assert regions("start_time,end_time\n5,9\n") == [(5, 9)]
    assert "are read as rows" in capsys.readouterr().err


def test_another_file_under_any_heading(regions):
    assert regions("log,start,end\nfan.csv,1,2\n") == []


def test_a_file_about_nothing_here_says_so(regions, capsys):
    assert regions("file,start,end\n") == []
    assert "none of its lines" in capsys.readouterr().err
