"""A whole codec: each frame's difference from the last, quantised, then deflated."""

import zlib
from collections.abc import Iterable, Iterator

import numpy as np

import quadcodec as qc


class DifferenceOptions(qc.Options):
    qp: int = qc.option(8, "Step", "The quantiser's step.", low=1, high=31)


def reconstruct(last: np.ndarray, levels: np.ndarray, step: int) -> np.ndarray:
    return np.clip(last + step * levels, 0, 255)


class DifferenceCodec(qc.Codec[DifferenceOptions]):
    name = "difference"
    title = "Frame difference"
    options_type = DifferenceOptions

    def encode(self, job: qc.Job[DifferenceOptions]) -> Iterator[qc.Packet]:
        step, last = job.options.qp, np.full(job.clip.format.frame_bytes, 128)
        for index, frame in enumerate(job.clip):
            samples = np.frombuffer(frame.to_bytes(), np.uint8)
            levels = np.round((samples - last) / step).astype("<i2")
            last = reconstruct(last, levels, step)  # predict from what the decoder will have
            yield qc.Packet(bytes([step]) + zlib.compress(levels.tobytes()), index)

    def decode(self, header: qc.StreamHeader, packets: Iterable[qc.Packet]) -> Iterator[qc.Picture]:
        last = np.full(header.format.frame_bytes, 128)
        for packet in packets:
            if packet.data:  # an empty packet was lost: show the last picture again
                levels = np.frombuffer(zlib.decompress(packet.data[1:]), "<i2")
                last = reconstruct(last, levels, packet.data[0])
            frame = qc.Frame.from_bytes(last.astype(np.uint8).tobytes(), header.format)
            anatomy = qc.Anatomy("P" if packet.frame else "I", bits=8 * len(packet.data))
            yield qc.Picture(frame, packet.frame, anatomy)
