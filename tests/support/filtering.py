"""Coding a clip and post-filtering its pictures, for the filters' tests and benchmarks."""

import quadcodec


def decoded(clip, spec):
    return list(quadcodec.decode(quadcodec.encode(clip, spec)))


def filtered(pictures, spec):
    stage = quadcodec.post_filter(spec)
    return [stage.apply(picture).frame for picture in pictures]
