import pytest

from quadcodec import OptionError
from quadcodec.core.options import format_spec
from quadcodec.core.registry import available_codecs, resolve_codec


@pytest.mark.parametrize(
    ("typed", "canonical"),
    [
        ("h263", "h263"),
        (" H263: QP = 14 ,", "h263:qp=14"),
        ("h263:kbps=64.5,annex-d=yes", "h263:kbps=64.5,annex_d=true"),
        ("h263:annex_f=0,preset=PAPER,annex_d=1", "h263:preset=paper,annex_f=false"),
        ("h263:subpel=none,kbps=none", "h263:subpel=none"),
    ],
)
def test_specs_have_one_spelling(typed, canonical):
    codec, options = resolve_codec(typed)
    assert format_spec(codec.name, options) == canonical
    assert resolve_codec(canonical)[1] == options


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("h236", "Did you mean h263"),
        ("h263:qpp=3", "Did you mean qp"),
        ("h263:qp=32", "qp=32 is not valid; it takes a whole number from 1 to 31"),
        ("h263:qp=2.5", "whole number"),
        ("h263:kbps=nan", "kbps=nan is not valid"),
        ("h263:preset=fast", "baseline, paper, best"),
        ("h263:qp", "should be key=value"),
        ("h263:qp=1,qp=2", "given twice"),
        ("h263:qp=4,kbps=64", "qp or kbps, not both"),
    ],
)
def test_mistakes_are_named(spec, message):
    with pytest.raises(OptionError, match=message):
        resolve_codec(spec)


@pytest.mark.parametrize("codec", available_codecs().values(), ids=lambda codec: codec.name)
def test_every_option_has_help_and_every_preset_builds(codec):
    assert all(info.help and info.title for info in codec.options_type.describe())
    for preset, values in codec.options_type.presets.items():
        options = resolve_codec(f"{codec.name}:preset={preset}")[1]
        assert values.items() <= options.model_dump().items()
