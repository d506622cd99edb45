"""Making one stimulus: going through its frames once, to measure it and to find its route."""

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

from quadcodec.conform import Conformed, ConformSettings, bit_rate
from quadcodec.conform.areas import UNTURNED, Orientation, size_of
from quadcodec.conform.clips import ConformedClip
from quadcodec.errors import InputError
from quadcodec.metrics.psnr import decibels, mean_squared_error
from quadcodec.opening import StreamClip
from quadcodec.postfilters.catalogue import post_filter
from quadcodec.streams.measuring import DECODED, RoundTrip
from quadcodec.streams.pipeline import encode, read_stream, write_stream
from quadcodec.video.clip import Clip, Excerpt
from quadcodec.video.colour import matrix_of, tagged_like
from quadcodec.video.convert import CODING_FORMAT
from quadcodec.video.frame import VideoFormat
from quadview.model.runs.source import Interruptible
from quadview.session.planning import sources
from quadview.session.planning.plan import Condition, Display, SourceClip
from quadview.session.planning.sources import Reading, plan_words
from quadview.session.presenting.fingerprint import Fingerprint, FingerprintedClip
from quadview.session.presenting.stimuli import FileFacts, Route, Stimulus
from quadview.session.presenting.upsampling import QCIF
from quadview.session.text import errors_naming

_COMBED = "it is interlaced, so motion looks combed; the plan's key 'deinterlace' removes that"


@dataclass
class Maker:
    """Makes the stimuli of one source, where ``clip`` is the part of ``file`` that is used.
    ``progress`` is given the share of a stimulus that is done."""

    source: SourceClip
    clip: Clip
    file: Clip
    display: Display
    progress: Callable[[float], None]

    @property
    def enlarged(self) -> bool:
        display, video = self.display, self.clip.format
        small = video.width <= QCIF[0] and video.height <= QCIF[1]
        return not display.fit and {"never": False, "qcif": small, "always": True}[display.enlarge]

    def original(self, path: Path) -> Stimulus:
        clip, start = self.clip, self.source.start
        fingerprint = Fingerprint(clip.format, self.enlarged)
        for index, frame in enumerate(clip):
            self.progress(index / len(clip))
            fingerprint.add(frame)
        route = Route.direct(self.file, clip.format, range(start, start + len(clip)))
        route = route._replace(reading=Reading.of(self.source))
        return self._stimulus(path, fingerprint.hexdigest(), clip.format, route, clip.warnings)

    def encode(self, spec: str, path: Path) -> list[str]:
        """Write the stream, and return the encoder's warnings."""

        def stopped() -> bool:
            self.progress(0)  # it raises to cancel
            return False

        stream = encode(Interruptible(self.clip, stopped), spec, bare=True)
        write_stream(path, stream)
        return stream.warnings

    def coded(self, path: Path, post: str, warnings: list[str]) -> Stimulus:
        stream, clip, errors = read_stream(path), self.clip, []
        # Not every stream can carry the clip's colour tags, but its samples are still the clip's.
        fps = clip.format.fps / stream.header.frame_step
        video = replace(clip.format, pix_fmt=CODING_FORMAT, fps=fps)
        name = post_filter(post).name if post else DECODED
        trip = RoundTrip(stream, [clip], [post] if post else [])
        fingerprint = Fingerprint(video, self.enlarged)
        for picture, filtered, mse in trip:
            if name not in mse:
                raise InputError(f"the {name} filter does not suit {stream.header.codec}")
            self.progress(picture.index / len(clip))
            fingerprint.add(filtered[name].frame if post else picture.frame)
            errors.append(mse[name])
        route = Route.direct(StreamClip(stream), video, range(len(errors)))._replace(post=post)
        stimulus = self._stimulus(path, fingerprint.hexdigest(), video, route, warnings)
        if clip.format.pix_fmt != CODING_FORMAT:
            stimulus.steps.append(f"{clip.name} is converted to {CODING_FORMAT} for coding")
        return replace(stimulus, kbps=trip.kbps, psnr=_mean_psnr(errors, video))

    def ready_made(self, path: Path, condition: Condition) -> Stimulus:
        reading, settings = (
            Reading.of(self.source, condition),
            ConformSettings(scaler=self.display.scaler),
        )
        with reading.open(str(path)) as file, errors_naming(path):
            part = sources.part_for(file, self.source, self.clip)
            made = FingerprintedClip(Excerpt(file, part), self.enlarged)
            pair = sources.conformed(self.clip, made, settings, lambda *_: self.progress(0))
            with closing(pair.frames(lambda done, total: self.progress(done / total))) as frames:
                errors = [mean_squared_error(theirs.y, mine.y) for theirs, mine in frames]
            sha256, kbps = made.hexdigest(), bit_rate(file)
        test = pair.test
        assert isinstance(test, ConformedClip)
        video, conversion = tagged_like(file.format, self.clip.format), test.conversion
        if conversion.from_rgb or conversion.source.matrix != conversion.target.matrix:
            video = replace(video, matrix=conversion.target.matrix)
        route = Route(FileFacts.of(file), (part.start, part.stop), self.clip.format.fps, conversion)
        route = route._replace(turn=test.placement.turn, order=_order(pair), reading=reading)
        stimulus = self._stimulus(path, sha256, video, route, made.warnings + pair.warnings)
        stimulus.steps.extend(reading.steps(file.name) + pair.steps)
        return replace(stimulus, kbps=kbps, psnr=_mean_psnr(errors, test.format))

    def _stimulus(
        self, path: Path, sha256: str, colours: VideoFormat, route: Route, warnings: list[str]
    ) -> Stimulus:
        """Every stimulus has its source's size and duration, and is turned as that is."""
        video, upright = self.clip.format, Orientation.of(self.clip.format)
        width, height = (side * (1 + self.enlarged) for side in upright.size(size_of(video)))
        turn, scaler = route.turn.then(upright), self.display.scaler
        steps = Reading.of(self.source).steps(self.clip.name)
        steps += [f"it is {upright}, as its source's tag says"] * (upright != UNTURNED)
        if colours.field_order:
            warnings = [*warnings, _COMBED]
        return Stimulus(
            route._replace(turn=turn, scaler=scaler, enlarged=self.enlarged),
            path,
            sha256,
            width,
            height,
            sources.seconds_of(self.clip),
            matrix_of(colours),
            kbps=None,
            psnr=None,
            warnings=list(map(plan_words, warnings)),
            transfer=colours.transfer,
            primaries=colours.primaries,
            steps=steps,
            pixel_aspect=float(
                1 / video.pixel_aspect if upright.transposes else video.pixel_aspect
            ),
        )


def _order(pair: Conformed) -> tuple[int, ...] | None:
    """The test's frame for each of the reference's. The first and the last fill any gap."""
    order, held = [], pair.pairs[0].test
    for frame in range(len(pair.reference)):
        held = pair.shown(frame) or held
        order.append(held)
    return None if order == list(range(len(pair.test))) else tuple(order)


def _mean_psnr(errors: Iterable[float], video: VideoFormat) -> float | None:
    """One perfect frame, such as a black one, would make the mean infinite."""
    finite = [decibels(error, video.sampling.peak) for error in errors if error]
    return fmean(finite) if finite else None
