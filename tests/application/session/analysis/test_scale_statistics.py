"""BT.1788's screening and the scores of paired methods, against SciPy."""

import numpy as np
import pytest
from scipy import stats

from quadcodec import InputError
from quadview.session.analysis.analyse import analyse
from quadview.session.analysis.results import Settings
from quadview.session.votes.readers.loading import load_votes


def write_votes(path, scores, method):
    rows = [f"o{i},park,q{j},{score},{method}" for (i, j), score in np.ndenumerate(scores)]
    path.write_text("\n".join(["observer,source,condition,score,test_method", *rows]))
    return path


@pytest.mark.parametrize(
    ("method", "mct"), [("samviq", 0.85), ("dscqs", 0.85), ("continuous", 0.7)]
)
@pytest.mark.parametrize("noise", [9, 30])  # the threshold is the MCT, and then lower
def test_screening_by_correlation(cli, tmp_path, method, mct, noise):
    rng = np.random.default_rng(noise)
    spread = np.array([noise] * 28 + [22, 38])[:, None]
    scores = np.clip(np.linspace(10, 90, 16) + spread * rng.normal(size=(30, 16)), 0, 100).round()
    means = scores.mean(axis=0)
    r = np.array([min(stats.pearsonr(s, means)[0], stats.spearmanr(s, means)[0]) for s in scores])
    limit = r.mean() - stats.tstd(r)
    kept = r > min(mct, limit)
    assert 0 < kept.sum() < 30 and (limit > mct) == (noise == 9)
    file = write_votes(tmp_path / "v.csv", scores, method)
    result = cli("session", "analyse", file, "--screen-bt1788", "--student", "--json").json
    assert result["rejected"] == [f"o{n}" for n in np.flatnonzero(~kept)]
    assert [entry["correlation"] for entry in result["observer_details"]] == pytest.approx(r)
    interval = stats.ttest_1samp(scores[kept], 0).confidence_interval()
    for end in ("low", "high"):
        assert [s[end] for s in result["scores"]] == pytest.approx(getattr(interval, end))


def test_an_observer_who_never_varies_is_rejected(tmp_path):
    scores = np.array([[10, 50, 90]] * 5 + [[50, 50, 50]])
    votes = load_votes([write_votes(tmp_path / "v.csv", scores, "samviq")])
    assert analyse(votes, Settings(by_correlation=True)).rejected == ["o5"]


@pytest.mark.parametrize("other", ["acr", "dscqs", "ccr"])
def test_votes_on_different_scales_are_not_averaged(tmp_path, other):
    files = [write_votes(tmp_path / f"{m}.csv", np.ones((2, 2)), m) for m in ("samviq", other)]
    with pytest.raises(InputError, match="cannot be analysed together"):
        load_votes(files)


@pytest.mark.parametrize(("method", "wrong"), [("ccr", -5), ("dscqs", 101), ("continuous", -1)])
def test_a_vote_off_the_scale_is_noted(tmp_path, method, wrong):
    file = write_votes(tmp_path / "v.csv", np.array([[0, 3, wrong]]), method)
    note = analyse(load_votes([file]), Settings()).notes[0]
    assert f"still counts: {wrong} by o0 on park q2;" in note
