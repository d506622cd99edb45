"""Vote files with what people leave in them: code pages, totals, slips and irregular names."""

import json
from itertools import product
from statistics import mean

import pytest

from quadcodec import InputError
from quadview.session.analysis.analyse import analyse
from quadview.session.analysis.plots import draw_plots
from quadview.session.analysis.results import Settings
from quadview.session.votes.readers.loading import load_votes

OBSERVERS, SOURCES, CONDITIONS = ("Jürgen", "Zoë", "Sum"), ("forêt", "sea"), ("ref", "q1", "q2")
VOTES = [
    (*key, (7 * n + n // 4) % 5 + 1)
    for n, key in enumerate(product(OBSERVERS, SOURCES, CONDITIONS))
]


def table(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def long(rows=VOTES):
    return table(("observer", "source", "condition", "score"), *rows)


def wide(names):
    rows = [(name, n % 5 + 1, (n + 2) % 5 + 1) for n, name in enumerate(names)]
    return table(("video_name", "o1", "o2"), *rows)


@pytest.fixture
def load(tmp_path):
    def load(content, name="votes.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_votes([tmp_path / name], **options)

    return load


def given(votes):
    return [rating[:4] for rating in votes.ratings]


def noted(result, words):
    return any(words in note for note in result.notes)


def test_a_clean_file_gets_no_notes(load):
    assert load(long()).notes == []


def test_windows_1252_is_read_and_said(load):
    votes = load(long().encode("cp1252"))
    assert given(votes) == VOTES and noted(votes, "Windows-1252; if Jürgen, forêt")


@pytest.mark.parametrize(
    "content",
    [long().replace("Zoë", "Мария").encode("cp1251", "replace"), long().encode() + b"o\xe9,s,c,1"],
    ids=["another script", "UTF-8 with a stray byte"],
)
def test_text_that_is_not_western_is_not_taken_for_it(load, content):
    with pytest.raises(InputError, match="--encoding"):
        load(content)


@pytest.mark.parametrize(
    "row",
    [
        "Total,,,54",
        "GRAND TOTAL:,,,54",
        ",,Mittelwert,3",
        "Zoë Average,,,2.5",
        "Total",
        f",,,{sum(vote[3] for vote in VOTES)}",
    ],
)
def test_a_totals_row_is_skipped_with_a_note(load, row):
    votes = load(f"{long()}{row}\n")
    assert given(votes) == VOTES and votes.notes == ["line 20 was skipped as totals"]


def test_a_nameless_row_that_is_no_total_is_refused(load):
    with pytest.raises(InputError, match=r"line 20: the .* cell is empty"):
        load(long() + ",,,1\n")


@pytest.mark.parametrize(
    "row", [",,,(1-5)", "-,-,-,points", "[id],[name],[name],[ACR]", "id,a,b,c"]
)
def test_a_units_row_is_skipped_with_a_note(load, row):
    votes = load(long().replace("\n", f"\n{row}\n", 1))
    assert given(votes) == VOTES and votes.notes == ["line 2 was skipped as a row of units"]


def test_a_mistyped_first_vote_is_not_taken_for_units(load):
    with pytest.raises(InputError, match="line 2: the score 'x' is not a number"):
        load(long([(*VOTES[0][:3], "x"), *VOTES[1:]]))


def test_units_and_totals_in_a_matrix(load):
    text = wide(["a_q1", "a_q2", "mean_streets_q1"])
    votes = load(text.replace("\n", "\n-,pts,pts\n", 1) + "Total,6,12\n")
    assert given(votes) == given(load(text)) and len(votes.ratings) == 6
    assert noted(votes, "line 2 was skipped") and noted(votes, "line 6 was skipped")


def test_rows_pasted_twice_are_noted_and_a_real_repetition_is_not(load):
    assert noted(load(long(VOTES + VOTES[6:12])), "6 votes repeat earlier rows exactly")
    assert noted(load(long(VOTES + VOTES[3:4])), "only a few trials have more than one vote")
    again = [(*vote[:3], 6 - vote[3] if n % 7 == 6 else vote[3]) for n, vote in enumerate(VOTES)]
    assert again != VOTES and load(long(VOTES + again)).notes == []
    assert noted(load(long(VOTES + again + again[8:])), "10 votes repeat")


@pytest.mark.parametrize("slip", [0, 6, -1, 44])
def test_a_vote_off_the_scale_is_noted_and_shifts_no_other_dmos(load, slip):
    votes = load(long([*VOTES[:-1], (*VOTES[-1][:3], slip)]))
    assert noted(
        analyse(votes, Settings()), f"off the scale of 1 to 5 still counts: {slip} by Sum on sea q2"
    )
    ours, clean = (analyse(v, Settings("dmos")).scores for v in (votes, load(long())))
    assert [s for s in ours if s[:2] != ("sea", "q2")] == [
        s for s in clean if s[:2] != ("sea", "q2")
    ]


def test_other_scales(load):
    for stretch in (lambda v: 25 * (v - 1), lambda v: v - 3, lambda v: 2.5 * (v - 1)):
        votes = load(long([(*vote[:3], stretch(vote[3])) for vote in VOTES]))
        assert not noted(analyse(votes, Settings()), "off the scale")
    assert noted(analyse(load(long()), Settings(scale="1-4")), "off the scale of 1 to 4")
    with pytest.raises(InputError, match="such as 1-5"):
        analyse(load(long()), Settings(scale="five"))


RENDITIONS = ("750kbps_360p_{}_h264", "750kbps_360p_{}_hevc", "2000kbps_720p_{}_h264")
NAMES = [
    f"{source}_{rendition.format(fps)}.mp4"
    for source, fps in (("sea_8bit", "59.94fps"), ("city", "60.0fps"), ("old_town_v2", "50fps"))
    for rendition in RENDITIONS
]


def test_what_describes_a_source_does_not_split_a_condition(load):
    analysis = analyse(load(wide(NAMES)), Settings())
    assert {score.source for score in analysis.scores} == {"sea", "city", "old_town"}
    overall = {score.condition: score.score for score in analysis.overall}
    assert set(overall) == {rendition.replace("{}_", "") for rendition in RENDITIONS}
    assert overall["750kbps_360p_h264"] == pytest.approx(mean([1, 3, 4, 1, 2, 4]))
    assert noted(analysis, "3 sources and 3 conditions") and noted(analysis, "59.94fps, 60.0fps")
    assert [entry["name"] for entry in analysis.as_json()["names"]] == NAMES


def test_a_frame_rate_that_is_under_test_stays_in_the_condition(load):
    votes = load(wide([f"{s}_1Mbps_{fps}fps" for s in ("sea", "city") for fps in (30, 60)]))
    assert {rating.condition for rating in votes.ratings} == {"1Mbps_30fps", "1Mbps_60fps"}


def test_names_by_regular_expression_or_table(load, tmp_path):
    expression = r"(?P<source>.+?)_(?P<condition>\d+kbps).*_(?P<condition2>h264|hevc)"
    votes = load(wide(NAMES), pattern=expression)
    assert votes.split_names[NAMES[1]] == ("sea_8bit", "750kbps_hevc")
    rows = [(name, f"s{n // 3}", f"c{n % 3}") for n, name in enumerate(NAMES)]
    (tmp_path / "n.csv").write_text(table(("File", "Source", "Condition"), *rows).replace(",", ";"))
    assert load(wide(NAMES), pattern=str(tmp_path / "n.csv")).split_names[NAMES[5]] == ("s1", "c2")
    with pytest.raises(InputError, match="'other' is not in the table"):
        load(wide(["other", "more"]), pattern=str(tmp_path / "n.csv"))
    with pytest.raises(InputError, match="not a valid regular expression"):
        load(wide(NAMES), pattern="(?P<source>.+_(?P<condition>.+)")


def test_a_pattern_that_matches_wrongly_is_not_silent(load):
    analysis = analyse(load(wide(NAMES), pattern="{source}_{condition}"), Settings())
    assert not analysis.overall and noted(analysis, "the design looks incomplete")
    assert noted(
        load(wide(NAMES), pattern="{source}_*_{condition}p_*"), "same source and condition"
    )


def test_one_missing_stimulus_leaves_the_other_conditions_their_overall_scores(load):
    analysis = analyse(load(long([v for v in VOTES if v[1:3] != ("sea", "q2")])), Settings())
    assert {s.condition: s.score for s in analysis.overall} == {
        name: pytest.approx(mean(v[3] for v in VOTES if v[2] == name)) for name in ("ref", "q1")
    }
    assert noted(analysis, "Some sources lack q2")


def test_every_stimulus_is_plotted(load, monkeypatch):
    monkeypatch.setattr("quadview.session.analysis.plots._MOST_ROWS", 4)
    names = [f"clip{n}" for n in range(7)]
    plots = draw_plots(analyse(load(wide(names)), Settings()), "svg")
    drawn = "".join(plot.data.decode() for plot in plots if plot.name.startswith("scores"))
    assert [drawn.count(f">{name}<") for name in names] == [1] * 7


DATA_SET = """'''A data set.'''
import os
from settings import ROOT
width, height = 1920, 1080
ref_score = 5.0
unused = os.getcwd()
ref_dir = 'C:\\data'
ref_videos = [{'content_id': 0, 'content_name': 'park', 'path': ref_dir + '/park.yuv'}]
dis_videos = [
    {'content_id': 0, 'path': f'{ref_dir}/park.yuv', 'os': [5, float('nan')]},
    dict(content_id=0, path='park_q1.yuv', os={'o01': (3, 2)}),
]
dis_videos.append({'content_id': 0, 'path': os.path.join(ROOT, 'park_q2.yuv'), 'os': [-1, np.nan]})
"""


def test_a_python_data_set_reads_as_its_json(load):
    data = {
        "ref_videos": [{"content_id": 0, "content_name": "park", "path": "park.yuv"}],
        "dis_videos": [
            {"content_id": 0, "path": "park.yuv", "os": [5, None]},
            {"content_id": 0, "path": "park_q1.yuv", "os": {"o01": [3, 2]}},
            {"content_id": 0, "path": "park_q2.yuv", "os": [-1, None]},
        ],
    }
    assert given(load(DATA_SET, "set.py")) == given(load(json.dumps(data), "set.json"))


@pytest.mark.parametrize(
    "line",
    [
        "open({mark!r}, 'w')",
        "ref_score = open({mark!r}, 'w').write('')",
        "for video in dis_videos: open({mark!r}, 'w')",
        "dis_videos[0]['os'] = [1, 1]",
    ],
)
def test_code_in_a_data_set_is_refused_and_never_run(load, tmp_path, line):
    with pytest.raises(InputError, match=r"set.py: line 14: .* would have to be run"):
        load(DATA_SET + line.format(mark=str(tmp_path / "ran")), "set.py")
    assert not (tmp_path / "ran").exists()


def test_variables_that_double_one_another_are_refused(load):
    with pytest.raises(InputError, match="too large"):
        load("a = [1]\n" + "a = [a, a]\n" * 60 + "ref_score = a", "set.py")


def test_sureal_pairs_count_once_however_they_are_listed(load):
    opinions = [
        {("a", 1): 1, ("b", 1): 0.5, ("c", 1): 1},
        {("a", 0): 0, ("b", 0): 0.5, ("c", 0): 1},
    ]
    videos = [
        {"content_id": 0, "asset_id": n, "path": f"park_q{n}", "os": os}
        for n, os in enumerate(opinions)
    ]
    text = f"ref_videos = [{{'content_id': 0, 'content_name': 'park'}}]\ndis_videos = {videos}"
    winners = [(c[0], c.shown[c.position] * (c.position >= 0)) for c in load(text, "p.py").choices]
    assert winners == [("a", "q0"), ("b", ""), ("c", "q0"), ("c", "q1")]
