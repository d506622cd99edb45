"""The post-filters by name."""

from typing import Any

from quadcodec.core.options import parse_spec, unknown_name
from quadcodec.errors import OptionError
from quadcodec.postfilters.adaptive import AdaptiveFilter
from quadcodec.postfilters.base import PostFilter
from quadcodec.postfilters.estimation import EstimatingMixin
from quadcodec.postfilters.mpeg4 import Mpeg4Filter
from quadcodec.postfilters.shifted_dct import ShiftedDctFilter


class _Mpeg4(EstimatingMixin, Mpeg4Filter):
    pass


class _Adaptive(EstimatingMixin, AdaptiveFilter):
    pass


class _ShiftedDct(EstimatingMixin, ShiftedDctFilter):
    pass


POST_FILTERS: dict[str, type[PostFilter[Any]]] = {
    kind.name: kind for kind in (_Mpeg4, _Adaptive, _ShiftedDct)
}
MSSM_FILTERS = ("mpeg4", "adaptive")  # panes B and C of the modified single stimulus method


def post_filter(spec: str) -> PostFilter[Any]:
    """A fresh filter for one stream, from a SPEC such as ``adaptive:dering=false``."""
    name, values = parse_spec(spec)
    if name not in POST_FILTERS:
        raise OptionError(unknown_name("post-filter", name, POST_FILTERS))
    kind = POST_FILTERS[name]
    return kind(kind.options_type.build(values, name))
