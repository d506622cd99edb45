"""Other tools' files, spreadsheets' habits, and what we write for them. All votes are made up."""

import base64
import csv
import json
import re
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import pytest

from quadcodec import InputError
from quadview.session.votes.readers.loading import load_votes
from support.sessions import Station

LONG = (
    "observer,source,condition,score\no01,공원,q1,1.5\no02,공원,q1,2\no01,공원,q2,4\no02,공원,q2,\n"
)
VOTES = {("o01", "공원", "q1", 1.5), ("o02", "공원", "q1", 2), ("o01", "공원", "q2", 4)}
WIDE = "video_name,o01,o02,MOS\n공원_q1.mp4,1.5,2,1.75\n공원_q2.mp4,4,nan,4\n"
AVRATENG = [
    ("user_ID", "stimuli_ID", "stimuli_file", "rating_type", "rating", "timestamp"),
    ("o01", -1, "", "user_registered", -1, "2024-01-05 10:00:00 000000"),
    ("o01", 0, "['videos/공원_q1.mkv']", "acr", 1.5, "t"),
    ("o01", 0, "['videos/공원_q1.mkv']", "ww", 1920, "t"),
    ("o01", 1, "['videos/공원_q2.mkv']", "acr", 4, "t"),
    ("o02", 0, "['videos\\\\공원_q2.mkv']", "acr", -1, "t"),
    ("o02", 1, "['videos\\\\공원_q1.mkv']", "acr", 2, "t"),
]


def loaded(tmp_path, content, name="votes.csv", **options):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_votes([path], **options)


def given(votes):
    return {rating[:4] for rating in votes.ratings if rating.score is not None}


def european(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


SAVED_AS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-le"),
    "semicolons and decimal commas": european,
    "declared separator": lambda text: "sep=;\n" + european(text),
    "quoted decimal comma": lambda text: text.replace("1.5", '"1,5"'),
    "old line ends": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n,,,\n\n"),
    "title": lambda text: "Viewing test, March\nRoom 2,,,\n\n" + text,
    "spaces and empty columns": lambda text: text.replace(",", " , ").replace("\n", ",,\n"),
    "code fence": lambda text: f"```csv\n{text}```\n",
    "remarks": lambda text: text.replace("\n", ",checked\n").replace("checked", "Remarks", 1),
    "header again": lambda text: text + text.partition("\n")[0],
    "other case": lambda text: text.replace("observer,source", "OBSERVER,Source").replace(
        "video", "Video"
    ),
}


@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize("habit", SAVED_AS)
def test_a_table_as_a_spreadsheet_saves_it(tmp_path, text, habit):
    votes = loaded(tmp_path, SAVED_AS[habit](text))
    assert (given(votes), votes.missing) == (VOTES, 1)


def test_a_code_page_of_another_script_is_asked_for(tmp_path):
    with pytest.raises(InputError, match=r"votes.csv: line 2: .*--encoding"):
        loaded(tmp_path, LONG.encode("cp949"))
    assert given(loaded(tmp_path, LONG.encode("cp949"), encoding="cp949")) == VOTES


def test_names_that_differ_in_case_are_one_and_it_is_said(tmp_path):
    votes = loaded(
        tmp_path, LONG.replace("o02,공원,q1", "o02,공원,Q1").replace("o01,공원,q2", "O01,공원,q2")
    )
    assert given(votes) == VOTES and "letter case" in votes.notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LONG.replace("1.5", "1,5"), "line 2: it has 5 cells"),
        (LONG.replace(",4", ",good"), "line 4: the score 'good' is not a number"),
        (LONG.replace(",4", ",inf"), "line 4: the score 'inf' is not a number"),
        (LONG.replace("o02,공원,q1", ",공원,q1"), "line 3: the 'observer' cell is empty"),
        (LONG.replace("o02,공원,q1,2", "o02,공원"), "line 3: it has 2 of"),
        (LONG.replace("score", "mark"), "line 1: no column is headed 'score'"),
        (LONG.replace("condition", "codec"), "line 1: no column is headed 'condition'"),
        (LONG.replace("score", "score,Score"), "line 1: two columns"),
        (LONG.replace("o02,", '"o02,', 1), "line 3: a quotation mark is not closed"),
        (WIDE.replace("1.5", "1,5"), "line 2: .* has no heading"),
        (WIDE.replace("1.5", "l.5"), "line 2: under 'o01', the score 'l.5'"),
        ("#DIV/0!,2,3\n1,2,3\n4,5,5\n", "line 1: the score '#DIV/0!'"),
        ('observer,source,condition,score,kbps\no,s,c,1,"1,250"', "line 2: the comma in the rate"),
        ("video_name,MOS,CI\na_1,3.2,0.3\n", "line 1: it holds only summaries"),
        ("observer,source,winner,loser\no,s,a,A\n", "line 2: a condition is compared with itself"),
        ("observer,condition_a,condition_b,choice\no,x,y,C\n", "line 2: the choice 'C' is not"),
        (LONG.partition("\n")[0], "line 1: there are no votes"),
        ("just some words\n", "line 1: no votes were found"),
        ("", "the file is empty"),
        (b"PK\x03\x04", "this is a workbook"),
        ('{"ref_videos": [],\n "dis_videos": [}', "line 2: not valid JSON"),
        ('{"ref_videos": [], "dis_videos": [3]}', "not a sureal data set"),
    ],
)
def test_a_faulty_file_is_refused_with_line_and_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"votes.csv: {cause}"):
        loaded(tmp_path, content)


@pytest.mark.parametrize("kbps", ["1250.5", "1,250.5", "1.250,5", "1 250,5", "1250,500"])
def test_a_rate_with_its_digits_in_groups(tmp_path, kbps):
    votes = loaded(tmp_path, f"observer;source;condition;score;kbps\no;s;c;1;{kbps}")
    assert votes.measures["s", "c"].kbps == 1250.5


def test_matrices_of_other_shapes(tmp_path):
    assert given(loaded(tmp_path, "subject,공원_q1,공원_q2\no01,1.5,4\no02,2,\n")) == VOTES
    assert given(loaded(tmp_path, "src,hrc,o01,o02\n공원,q1,1.5,2\n공원,q2,4,\n")) == VOTES
    assert given(loaded(tmp_path, "공원_q1,1.5,2\n공원_q2,4,\n")) == VOTES
    patterned = loaded(
        tmp_path, ",o01,o02\nx-q1-공원,1.5,2\nx-q2-공원,4,\n", pattern="*-{condition}-{source}"
    )
    assert given(patterned) == VOTES
    assert given(loaded(tmp_path, WIDE.replace("\n", "\n-,pts,pts,pts\n", 1))) == VOTES
    nameless = loaded(tmp_path, "ann,bo\n3,4\n3,5\n")
    assert [r.score for r in nameless.ratings if r.observer == "ann"] == [3, 3]
    numbered = loaded(tmp_path, "PVS_ID,1,2\ndb_src01_hrc02,4,5\n")
    assert given(numbered) == {("1", "db_src01", "hrc02", 4), ("2", "db_src01", "hrc02", 5)}
    repeated = loaded(tmp_path, "1,2,nan\n3,4,5\n,\n2,2,2\n5,5,5\n")
    assert [r.score for r in repeated.ratings if r[:2] == ("o01", "stimulus 2")] == [3, 5]


def test_avrateng_as_csv_and_as_its_database(tmp_path):
    with (tmp_path / "_ratings.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(AVRATENG)
    with closing(sqlite3.connect(tmp_path / "ratings.db")) as database, database:
        database.execute(f"CREATE TABLE ratings ({','.join(AVRATENG[0])})")
        database.executemany("INSERT INTO ratings VALUES (?,?,?,?,?,?)", AVRATENG[1:])
    for name in ("_ratings.csv", "ratings.db"):
        votes = load_votes([tmp_path / name])
        assert (given(votes), votes.missing) == (VOTES, 1)


def test_sureal_with_lists_maps_repeats_and_its_reference(tmp_path):
    data = {
        "ref_videos": [{"content_id": 3, "content_name": "park", "path": "r/park.yuv"}],
        "dis_videos": [
            {"content_id": 3, "path": "r/park.yuv", "os": [5, float("nan")]},
            {"content_id": 3, "path": "d/park_q1.yuv", "os": {"o02": [3, 2]}},
        ],
    }
    assert [rating[:4] for rating in loaded(tmp_path, json.dumps(data), "d.json").ratings] == [
        ("o01", "park", "reference", 5),
        ("o02", "park", "reference", None),
        ("o02", "park", "q1", 3),
        ("o02", "park", "q1", 2),
    ]


def test_pwcmp_pairs(tmp_path):
    text = (
        "observer,session_id,scene,condition_A,condition_B,is_A_selected\no,1,s,x,y,0\no,1,s,y,x,.5"
    )
    assert [c[1:5] for c in loaded(tmp_path, text).choices] == [
        ("s", "", ("x", "y"), 1),
        ("s", "", ("y", "x"), -1),
    ]


@pytest.mark.parametrize(
    ("method", "suffix"), [("mssm", "csv"), ("pairs", "csv"), ("dcr", "csv"), ("acr", "json")]
)
def test_an_export_analyses_as_its_session_does(cli, tmp_path, method, suffix):
    station, export = Station(tmp_path, method), tmp_path / f"out.{suffix}"
    station.sit("o01")
    station.sit("o02", favourite="smeared")
    assert cli("session", "export", station.path, "-o", export).status == 0
    ours, theirs = (cli("session", "analyse", f, "--json").json for f in (station.path, export))
    assert ours["scores"] == theirs["scores"]
    assert ours["psnr_correlation"] == pytest.approx(theirs["psnr_correlation"])
    assert ours.get("position_bias") == theirs.get("position_bias")


def test_names_stay_text_in_the_report_its_plots_and_a_spreadsheet(cli, tmp_path):
    names = ["<b>x</b>", "=1+1", "한국어", r"$\frac$", "-3 dB", "'=quoted", "_under"]
    with (tmp_path / "in.csv").open("w", newline="", encoding="utf-8") as file:
        rows = [
            (who, name, name, n % 5 + 1, 99 + n, 30 + n)
            for who in "ab"
            for n, name in enumerate(names)
        ]
        header = ("observer", "source", "condition", "score", "kbps", "psnr")
        csv.writer(file).writerows([header, *rows])
    names[5] = "=quoted"  # a spreadsheet's own mark for text
    outputs = ["-o", tmp_path / "r.html", "--scores", tmp_path / "s.csv", "--plots", tmp_path / "p"]
    assert cli("session", "analyse", tmp_path / "in.csv", *outputs).status == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<b>" not in page and "&lt;b&gt;x" in page and "한국어" in page
    assert not re.search(r'<script|<link|(src|href)="(?!data:)', page)
    plots = [base64.b64decode(data) for data in re.findall(r'base64,([^"]+)', page)]
    assert len(plots) == len(list((tmp_path / "p").glob("*.pdf"))) == 3
    for plot in plots:
        assert set(names) <= set(ElementTree.fromstring(plot).itertext())
    assert cli("session", "export", tmp_path / "in.csv", "-o", tmp_path / "v.csv").status == 0
    for name in ("s.csv", "v.csv"):
        text = (tmp_path / name).read_text("utf-8")
        cells = [cell for row in csv.reader(text.splitlines()) for cell in row]
        assert text[0] == "\ufeff" and not [cell for cell in cells if cell.startswith(("=", "-"))]
    assert {r.condition for r in load_votes([tmp_path / "v.csv"]).ratings} == set(names)
