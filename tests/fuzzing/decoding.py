"""The stream targets, only decoded: so that no encoder or filter has to be compiled."""

from fuzzing import streams
from quadcodec import read_stream

TARGETS = {
    name: target._replace(use=lambda path, dice: streams.decode(read_stream(path), []))
    for name, target in streams.TARGETS.items()
    if target.use is streams.use_stream
}
