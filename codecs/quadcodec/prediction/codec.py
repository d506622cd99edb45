"""A motion search behind the common codec interface, so that it runs like any codec."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

from quadcodec.core.anatomy import Anatomy
from quadcodec.core.codec import Codec, Job, Packet, Picture, StreamHeader, Subject
from quadcodec.core.explanation import Explanation
from quadcodec.core.stream_checks import in_order, packet_of
from quadcodec.errors import StreamError
from quadcodec.prediction.anatomy import OVERLAYS, build_anatomy
from quadcodec.prediction.compensation import predict_frame
from quadcodec.prediction.explanation import explain_search
from quadcodec.prediction.ground_truth import compare_with_truth, source_scene
from quadcodec.prediction.header import parse_setup, setup_bytes
from quadcodec.prediction.motion_search import MotionEstimator
from quadcodec.prediction.options import MBMA, MotionOptions
from quadcodec.prediction.packet import pack, unpack
from quadcodec.prediction.references import reference_frames, reference_of
from quadcodec.video.clip import Clip
from quadcodec.video.frame import Frame

_GREY = b"\x80"


class Motion(Codec[MotionOptions]):
    name = "motion"
    title = "Motion search"
    options_type = MotionOptions
    overlays = OVERLAYS
    compresses = False
    bits_note = "vectors only"

    def header(self, views: Sequence[Clip], options: MotionOptions) -> StreamHeader:
        return replace(super().header(views, options), setup=setup_bytes(options))

    def encode(self, job: Job[MotionOptions]) -> Iterator[Packet]:
        clip, options = job.clip, job.options
        if job.framing.per_packet:
            job.warnings.append(
                "a motion stream carries the pictures that it predicts from, uncompressed, so its "
                "size says nothing about the search; quadview motion gives the vectors' bits"
            )
        estimator, scene = MotionEstimator(clip.format.shapes[0], options), source_scene(clip)
        later = reference_frames(clip, options)
        first_two = list(islice(later, 2))
        references = chain(first_two[-1:], first_two, later)  # in the order of reference_of
        for index, (frame, reference) in enumerate(zip(clip, references, strict=False)):
            field = estimator.estimate(frame.y, reference.y)
            estimator.measure_skip_loss(field)
            if scene is not None:
                compare_with_truth(field, scene.true_motion(index, reference_of(index, len(clip))))
            yield Packet(pack(field, reference, frame.y, options), index)

    def decode(self, header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
        options, video = parse_setup(header), header.format
        frame = Frame.from_bytes(_GREY * video.frame_bytes, video)
        for packet in in_order(header, packets):
            anatomy = Anatomy("lost", 0)  # the last picture is then shown again
            if packet.data:
                try:
                    record = unpack(packet, video, options)
                except StreamError as error:
                    raise StreamError(f"frame {packet.frame}: {error}") from None
                frame = predict_frame(record.reference, record.field.blocks)
                anatomy = build_anatomy(record, frame.y, reference_of(packet.frame, header.frames))
            yield Picture(frame, packet.frame, anatomy)

    def explain(self, subject: Subject[MotionOptions], block: int) -> Explanation:
        options = parse_setup(subject.header)
        packet = packet_of(subject.picture.index, subject.packets)
        return explain_search(unpack(packet, subject.header.format, options), block, options)

    def kernel_sets(self) -> Sequence[MotionOptions]:
        return MotionOptions(subpel="none"), MotionOptions(search="mbma")

    def kernel_set(self, options: MotionOptions) -> int:
        return int(options.search == MBMA)


CODECS = (Motion(),)
