"""``quadview decisions``."""

import csv
import json
from xml.etree import ElementTree

import numpy as np
import pytest

from quadcodec import write_y4m
from support.clips import flat_clip, scene_clip


@pytest.fixture
def clip(tmp_path):
    write_y4m(tmp_path / "clip.y4m", scene_clip().format, scene_clip())
    return tmp_path / "clip.y4m"


def flattened(node):
    return [node, *(each for part in node.pop("quadrants") for each in flattened(part))]


def test_the_csv_the_json_and_the_summary_agree(cli, clip, tmp_path):
    summary = cli("decisions", clip, "-o", tmp_path / "d.csv", "--json").json
    assert cli("decisions", clip, "-o", tmp_path / "d.JSON", "--json").json == summary
    with (tmp_path / "d.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    roots = json.loads((tmp_path / "d.JSON").read_text())["roots"]
    nodes = [node for root in roots for node in flattened(root["tree"])]
    assert len(roots) == summary["roots"] == 6 * 9
    assert [(int(row["x"]), row["verdict"]) for row in rows] == [
        (n["x"], n["verdict"]) for n in nodes
    ]
    leaves = [row for row in rows if row["leaf"] == "1"]
    for column, key in (("residual_bits", "predicted_bits"), ("spent_bits", "spent_bits")):
        assert sum(float(row[column]) for row in leaves) == pytest.approx(summary[key])
    pairs = np.array([(root["residual_bits"], root["spent_bits"]) for root in roots])
    assert np.corrcoef(pairs.T)[0, 1] == pytest.approx(summary["root_correlation"])


def test_a_tree_is_drawn_with_its_text_as_text(cli, clip, tmp_path):
    assert cli("decisions", clip, "--root", "1:70,70", "-o", tmp_path / "t.svg").status == 0
    texts = [text.text or "" for text in ElementTree.parse(tmp_path / "t.svg").iterfind("{*}text")]
    assert "64×64" in texts and any(text.startswith("split, −") for text in texts)


@pytest.mark.parametrize("frames", [1, 4])
def test_a_clip_that_costs_nothing_has_no_ratio(cli, tmp_path, frames):
    write_y4m(tmp_path / "flat.y4m", flat_clip(128).format, flat_clip(128, frames=frames))
    result = cli("decisions", tmp_path / "flat.y4m", "-o", tmp_path / "d.json", "--json").json
    assert result["ratio"] is None and result["root_correlation"] is None
    assert len(json.loads((tmp_path / "d.json").read_text())["roots"]) == frames - 1


@pytest.mark.parametrize(
    ("words", "name", "message"),
    [
        ("--codec h263", "d.csv", "does not use MBMA"),
        ("", "d.txt", "must end in"),
        ("", "d.svg", "--root"),
        ("--root 1:0,0", "d.csv", "SVG"),
        ("--root 4:0,0", "d.svg", "L frame"),
        ("--root 9:0,0", "d.svg", "Frame 9"),
        ("--root 1:500,0", "d.svg", "outside"),
    ],
)
def test_mistakes_are_named_and_leave_no_file(cli, clip, tmp_path, words, name, message):
    result = cli("decisions", clip, *words.split(), "-o", tmp_path / name)
    assert result.status == 1 and message in result.err and not (tmp_path / name).exists()
