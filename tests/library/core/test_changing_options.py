import pytest

from quadcodec import OptionError
from quadcodec.core.options import format_spec
from quadcodec.core.registry import resolve_codec


@pytest.mark.parametrize(
    ("spec", "changes", "wanted"),
    [
        ("h263:qp=20,gop=5", {"kbps": 64}, "h263:kbps=64,gop=5"),
        ("h263:kbps=64,gop=5", {"qp": 20}, "h263:qp=20,gop=5"),
        ("h263:kbps=64", {"kbps": None, "qp": 20}, "h263:qp=20"),
        ("h263:qp=20,annex_f=true", {"preset": "paper"}, "h263:preset=paper,qp=20"),
        ("h263:preset=paper,annex_f=false", {"preset": "paper"}, "h263:preset=paper"),
    ],
)
def test_a_change_drops_only_what_it_replaces(spec, changes, wanted):
    assert format_spec("h263", resolve_codec(spec)[1].changed(changes, "h263")) == wanted


def test_a_bad_change_is_named():
    with pytest.raises(OptionError, match="h263: qp=99 is not valid"):
        resolve_codec("h263")[1].changed({"qp": 99}, "h263")
