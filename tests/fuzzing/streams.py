"""Targets: Y4M, bare H.263, and .qvs files of every codec, with their checksums mended."""

import io
from dataclasses import replace
from functools import partial
from itertools import islice

import quadcodec
from fuzzing.mutations import mutate_bytes, mutate_list, mutate_text, repeats
from fuzzing.target import Target
from quadcodec import Cut, OptionError
from quadcodec.core.codec import Subject
from quadcodec.core.registry import codec_named, resolve_codec
from quadcodec.postfilters.catalogue import POST_FILTERS
from quadcodec.standard.codec import CODECS as STANDARD_CODECS
from quadcodec.streams import qvs
from quadcodec.video.convert import to_coding_frame
from quadview.model.display.block_facts import block_facts
from quadview.model.runs.series import Series
from support.clips import noise_clip, scene_clip

SIZE, FRAMES = (40, 24), 5
SPECS = {
    "h263": ["h263:qp=12", "h263:preset=best,qp=8", "h263:preset=paper,fps_divisor=2"],
    "mctf": [
        "mctf:psnr=30",
        "mctf:preset=best,psnr=30",
        "mctf:psnr=30,motion=rd",
        "mctf:psnr=30,coder=spiht,motion=fixed,gop=2",
        "mctf:psnr=30,coder=spiht,arithmetic=true,motion=none,gop=3",
    ],
    "fractal": ["fractal", "fractal:preset=fisher", "fractal:preset=best", "fractal:kbps=30"],
    "multiview": ["multiview:qp=32,gop=2", "multiview:preset=best,qp=32,gop=4"],
    "motion": ["motion:subpel=none", "motion:block=8,search=tss", "motion:search=mbma"],
} | {codec.name: [f"{codec.name}:qp=24"] for codec in STANDARD_CODECS}
_NUMBERS = [0, 1, 2, 3, 4, 8, 9, 15, 16, 17, 33, 64, 65, 127, 300, 16384, 10**7, 2**32, 2**62]
_HEADER_NUMBERS, _HEADER_TEXTS = 12, 3
_MOST_PICTURES = 24
_MOST_PIXELS_INSPECTED = 256 * 256  # more only takes longer


def originals(codec):
    scenes = ["busy:left", "busy", "busy:right"][: codec.max_views]
    return [scene_clip(*SIZE, FRAMES, scene) for scene in scenes]


def file_bytes(stream):
    return b"".join(qvs.file_chunks(stream.header, stream.packets))


def qvs_seeds(name, folder):
    streams = [quadcodec.encode(originals(codec_named(name)), spec) for spec in SPECS[name]]
    streams = [replace(stream, packets=list(stream.packets)) for stream in streams]
    if name == "mctf":
        streams.append(quadcodec.extract(streams[1], Cut(fps_divisor=2, size_divisor=2)))
    return {f"{number}.qvs": file_bytes(stream) for number, stream in enumerate(streams)}


def mutate_qvs(dice, data):
    if dice.random() < 0.05:
        return mutate_bytes(dice, data)  # the one case in which checksums stay wrong
    file = io.BytesIO(data)
    start, header = file.read(len(qvs.MAGIC) + 1), qvs._read_record(file)
    numbers = [qvs._read_number(header) for _ in range(_HEADER_NUMBERS)]
    texts = [header.read(qvs._read_number(header)) for _ in range(_HEADER_TEXTS)]
    records = iter(partial(qvs._read_record, file), None)
    packets = [[qvs._read_number(record), record.read()] for record in records]
    for _ in repeats(dice):
        packet, at = dice.choice(packets or [[0, b""]]), dice.randrange(_HEADER_NUMBERS)
        match dice.randrange(20):
            case 0 | 1 | 2:
                numbers[at] = dice.choice([*_NUMBERS, *[abs(numbers[at] - 1), numbers[at] + 1] * 4])
            case 3:
                texts[0] = dice.choice([b"gray", b"yuv444p", b"yuv420p10le", b"yuv410p", b"rgb24"])
            case 4:
                texts[1] = dice.choice([mutate_text(dice, texts[1]), _any_spec(dice)])
            case 5 | 6:
                texts[2] = (mutate_text if b"=" in texts[2] else mutate_bytes)(dice, texts[2])
            case 7:
                mutate_list(dice, packets)
            case 8:
                packet[0] = dice.randrange(len(packets) + 2)
            case 9:
                packet[1] = dice.choice([b"", b"", dice.choice(packets or [packet])[1]])
            case _:
                packet[1] = mutate_bytes(dice, packet[1])
    bodies = [b"".join([*map(qvs._number, numbers), *map(qvs._sized, texts)])]
    bodies += [qvs._number(place) + body for place, body in packets]
    return start + b"".join(map(qvs._record, bodies)) + b"\0"


def _any_spec(dice):
    return dice.choice(dice.choice(list(SPECS.values()))).encode()


def decode(stream, pictures):
    """Into a list, which so keeps the pictures before any damage."""
    header = stream.header
    for picture in islice(quadcodec.decode(stream), _MOST_PICTURES):
        assert [plane.shape for plane in picture.frame.planes] == header.format.shapes
        assert picture.frame.pix_fmt == header.format.pix_fmt
        assert picture.index < header.frames and picture.view < header.views
        assert all(p.index < picture.index for p in pictures if p.view == picture.view)
        pictures.append(picture)
        if picture.frame.y.size > _MOST_PIXELS_INSPECTED:
            return


def use_stream(path, dice):
    stream, pictures, arrived = quadcodec.read_stream(path), [], []

    def noting(packet):
        arrived.append(packet)
        return packet

    try:
        decode(replace(stream, packets=map(noting, stream.packets)), pictures)
    finally:
        if pictures and pictures[0].frame.y.size <= _MOST_PIXELS_INSPECTED:
            _look_at(dice.choice(pictures), pictures, stream.header, arrived, dice)


def _look_at(picture, pictures, header, packets, dice):
    """What the window does with a picture: filter it, plot it, inspect it and study it."""
    codec, anatomy = codec_named(header.codec), picture.anatomy
    stage = quadcodec.post_filter(dice.choice(list(POST_FILTERS)))
    if stage.suits(picture):
        assert stage.apply(picture, explain=True).frame.y.shape == picture.frame.y.shape
    if picture.index < _MOST_PICTURES:
        Series(_MOST_PICTURES, float(header.format.fps)).record(picture, {}, header.frame_step)
    try:
        options = resolve_codec(header.spec)[1]
    except OptionError:
        options = None
    measured = picture.frame.y.shape == SIZE[::-1] and picture.index < FRAMES
    known = originals(codec) if measured and dice.random() < 0.3 else []
    by_place = {(other.index, other.view): other for other in pictures}
    subject = Subject(picture, header, packets, options, known, lambda *at: by_place.get(at))
    codec.trace_maps(subject)
    if len(anatomy.blocks):
        row = dice.randrange(len(anatomy.blocks))
        block_facts(anatomy, row, picture.index, header.views > 1)
        codec.explain(subject, row)
    if codec.studies and dice.random() < 0.3:
        study = dice.choice(codec.studies)
        try:
            study.compute(subject, study.controls())
        except quadcodec.InputError as refusal:
            if type(refusal) is not quadcodec.InputError or refusal.__context__:
                raise  # more than a word that this picture has no such study


def use_extract(path, dice):
    rate, fps, size = (dice.choice(values) for values in ([None, 5, 30], [1, 2, 4], [1, 2]))
    cut = Cut(kbps=rate, fps_divisor=fps, size_divisor=size)
    if dice.random() < 0.5:  # this mends the packets' lengths, so that wild vectors get used
        cut = Cut(kbps=5)
    smaller = quadcodec.extract(quadcodec.read_stream(path), cut)
    quadcodec.write_stream(path.with_stem("cut"), smaller)
    decode(quadcodec.read_stream(path.with_stem("cut")), [])


def bare_seeds(folder):
    clips = [scene_clip(*SIZE, FRAMES), scene_clip(18, 17, 3, fps="25"), scene_clip(128, 96, 2)]
    coded = (quadcodec.encode(clip, spec) for clip in clips for spec in SPECS["h263"])
    return {f"{n}.263": b"".join(p.data for p in s.packets) for n, s in enumerate(coded)}


def y4m_seeds(folder):
    seeds = {}
    for pix_fmt in ("yuv420p", "yuv422p10le", "yuv411p", "gray16le"):
        clip = noise_clip(5, 3, pix_fmt=pix_fmt)
        quadcodec.write_y4m(folder / "made", replace(clip.format, full_range=True), clip)
        seeds[f"{pix_fmt}.y4m"] = (folder / "made").read_bytes()
    frame = b"FRAME Ip Xnote\n" + bytes(16)
    return seeds | {"tags.y4m": b"YUV4MPEG2 W2 H2 F30000:1001 It A0:0 C444alpha XA=b\n" + 3 * frame}


def mutate_y4m(dice, data):
    line, _, frames = data.partition(b"\n")
    tags = line.split()
    match dice.randrange(4):
        case 0:
            return mutate_bytes(dice, data)
        case 1:
            return mutate_text(dice, line) + b"\n" + frames
        case 2:
            mutate_list(dice, tags)
        case 3:
            value = ":".join(str(dice.choice(_NUMBERS)) for _ in range(dice.choice([1, 2])))
            tags.append(f"{dice.choice('WHFAIC')}{value}".encode())
    return b" ".join(tags) + b"\n" + frames


def use_y4m(path, dice):
    with quadcodec.open_clip(path) as clip:
        assert 0 < float(len(clip) / clip.format.fps) < float("inf")
        for frame in clip:
            assert to_coding_frame(frame, clip.format.full_range).y.shape == clip.format.shapes[0]
        quadcodec.write_y4m(path.with_stem("copy"), clip.format, clip)


TARGETS = {
    "y4m": Target(y4m_seeds, mutate_y4m, use_y4m),
    "bare-h263": Target(bare_seeds, mutate_bytes, use_stream),
    **{name: Target(partial(qvs_seeds, name), mutate_qvs, use_stream) for name in SPECS},
    "extract": Target(partial(qvs_seeds, "mctf"), mutate_qvs, use_extract),
}
