"""Awkward but ordinary video files, made through PyAV, and plain decoding to check them by."""

import re
from fractions import Fraction

import av
import numpy as np

TOP_FIRST, BOTTOM_FIRST = 2, 3  # AVFieldOrder


def pictures(count=40, size=(64, 48), pix_fmt="yuv420p", seed=0):
    """A texture that drifts, with a mark that makes each picture unlike all the others."""
    width, height = size
    coarse = np.random.default_rng(seed).integers(40, 200, (height // 4 + 1, width + count, 3))
    texture = coarse.astype(np.uint8).repeat(4, axis=0).repeat(4, axis=1)
    result = []
    for number in range(count):
        rgb = texture[:height, number : number + width].copy()
        rgb[:8, :8] = 5 * number % 256
        picture = av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(format=pix_fmt)
        picture.colorspace, picture.color_range = 2, 0  # unspecified
        result.append(picture)
    return result


def add_track(container, codec, first, options=None, rate=25, **settings):
    stream = container.add_stream(codec, rate, dict(options or {}))
    context = stream.codec_context
    context.width, context.height, context.pix_fmt = first.width, first.height, first.format.name
    context.thread_count = 1
    for name, value in settings.items():
        setattr(context, name, value)
    return stream


def mux_pictures(container, stream, frames, rate=25, times=None):
    for number, frame in enumerate(frames):
        frame.pts, frame.time_base = times[number] if times else number, 1 / Fraction(rate)
        frame.pict_type = 0
        container.mux(stream.encode(frame))
    container.mux(stream.encode(None))


def write(path, codec="libx264", options=None, frames=None, *, rate=25, times=None, **settings):
    """``settings`` go to the encoder, except ``muxer`` (options) and ``prepare`` (a function)."""
    frames = frames or pictures()
    muxer, prepare = settings.pop("muxer", {}), settings.pop("prepare", None)
    with av.open(str(path), "w", options=muxer) as container:
        stream = add_track(container, codec, frames[0], options, rate, **settings)
        if prepare:
            prepare(stream)
        mux_pictures(container, stream, frames, rate, times)
    return path


def write_tracks(path, seeds, default):
    with av.open(str(path), "w") as container:
        tracks = [pictures(6, seed=seed) for seed in seeds]
        streams = [add_track(container, "libx264", frames[0]) for frames in tracks]
        streams[default].disposition = av.stream.Disposition.default.value
        for stream, frames in zip(streams, tracks, strict=True):
            mux_pictures(container, stream, frames)
    return path


def concatenate(path, *parts):
    path.write_bytes(b"".join(part.read_bytes() for part in parts))
    return path


def plainly_decoded(path, track=0):
    """Every picture that PyAV gives from the start, passing over packets that it refuses."""
    result = []
    with av.open(str(path)) as container:
        for packet in container.demux(video=track):
            try:
                result += packet.decode()
            except av.InvalidDataError:
                continue
    return result


def samples(picture):
    """The bytes of a planar picture, without the padding of its rows."""
    size = 1 if picture.format.components[0].bits <= 8 else 2
    return b"".join(
        np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width * size].tobytes()
        for plane in picture.planes
    )


def remux(source, path, change=None, bitstream_filter=None, muxer=None):
    """Like ``-c copy``. ``change`` takes the list of packets and gives those to write."""
    with av.open(str(source)) as old, av.open(str(path), "w", options=muxer or {}) as new:
        track = old.streams.video[0]
        stream = new.add_stream_from_template(track, opaque=True)
        packets = [packet for packet in old.demux(track) if packet.size]
        if bitstream_filter:
            context = av.BitStreamFilterContext(bitstream_filter, track)
            packets = [part for packet in [*packets, None] for part in context.filter(packet)]
        for packet in change(packets) if change else packets:
            packet.stream, packet.time_base = stream, track.time_base
            new.mux(packet)
    return path


def stamped(times):
    """A change for ``remux``: packet n gets times(n), in the steps of the source's packets."""

    def change(packets):
        step = packets[0].duration
        for number, packet in enumerate(packets):
            packet.pts = packet.dts = round(times(number) * step)
        return packets

    return change


def write_two_passes(path, codec, options):
    """libvpx makes hidden reference frames only when it has seen the clip once."""
    frames = pictures(60)
    context = av.CodecContext.create(codec, "w")
    context.width, context.height, context.pix_fmt = frames[0].width, frames[0].height, "yuv420p"
    context.time_base, context.options = Fraction(1, 25), options | {"flags": "+pass1"}
    for number, frame in enumerate(frames):
        frame.pts, frame.time_base = number, Fraction(1, 25)
        context.encode(frame)
    context.encode(None)
    return write(path, codec, options | {"flags": "+pass2"}, frames, stats_in=context.stats_out)


def write_hidden_vp8(path):
    """Every seventh frame has its show_frame bit cleared, as an alternate reference frame has."""

    def hide(packets):
        for packet in packets[3::7]:
            data = bytes(packet)
            packet.update(bytes([data[0] & ~0x10]) + data[1:])
        return packets

    return remux(write(path.with_name("shown.ivf"), "libvpx", {"g": "14"}), path, hide)


def write_packed_b_frames(path):
    """As DivX does it: a B-frame shares the packet of the frame before it in the stream, and a
    frame that is not coded keeps the count of packets right."""
    source = write(path.with_name("unpacked.avi"), "mpeg4", {"bf": "1", "g": "10"})
    start = b"\0\0\1\xb6"
    with av.open(str(source)) as old, av.open(str(path), "w") as new:
        stream = new.add_stream_from_template(old.streams.video[0])
        chunks = []
        for packet in old.demux():
            data = bytes(packet)
            if data and data[data.index(start) + 4] >> 6 == 2:
                chunks[-1][0] += data
                # A P-VOP at time 0 of 25, with vop_coded 0.
                chunks.append(
                    [start + _packed("01" + "0" + "1" + "00000" + "1" + "0" + "01111"), 0]
                )
            elif data:
                chunks.append([data.replace(start, b"\0\0\1\xb2DivX503b1393p" + start), 0])
                chunks[-1][1] = packet.is_keyframe
        for number, (data, key) in enumerate(chunks):
            packet = av.Packet(data)
            packet.stream, packet.time_base, packet.is_keyframe = stream, Fraction(1, 25), key
            packet.pts = packet.dts = number
            new.mux(packet)
    return path


def _packed(bits):
    return int(bits + "0" * (-len(bits) % 8), 2).to_bytes(-(-len(bits) // 8))


def _ue(value):
    code = f"{value + 1:b}"
    return "0" * (len(code) - 1) + code


def _nal_unit(header, bits):
    payload = re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", _packed(bits + "1"))
    return b"\0\0\0\1" + bytes([header]) + payload


def write_field_coded(path, count=20, fields_from=0):
    """Bare H.264 of 16×32 at 25 Hz, each field a picture of one I_PCM macroblock. x264 codes no
    fields. Frame n has the luma 20 + 2n in its top field and 21 + 2n in its bottom field."""
    timing = "0000" + "1" + f"{1:032b}{50:032b}" + "1" + "0000"
    sequence = f"{77:08b}{0:08b}{30:08b}" + _ue(0) + _ue(4) + _ue(2) + _ue(2) + "0"
    sequence += _ue(0) + _ue(0) + "0" + "0" + "1" + "0" + "1" + timing
    picture = _ue(0) * 2 + "00" + _ue(0) * 3 + "000" + _ue(0) * 3 + "000"

    def coded(number, structure, lumas):
        idr = number % 5 == 0 and structure != "11"
        bits = _ue(0) + _ue(7) + _ue(0) + f"{number % 5:08b}" + structure
        bits += (_ue(number // 5) + "00" if idr else "0") + _ue(0)
        for rows in lumas:
            bits += _ue(25)
            bits += "0" * (-len(bits) % 8) + "".join(f"{luma:08b}" * 16 for luma in rows)
            bits += f"{128:08b}" * 128
        sets = _nal_unit(0x67, sequence) + _nal_unit(0x68, picture) if idr else b""
        return sets + _nal_unit(0x65 if idr else 0x61, bits)

    data = b""
    for number in range(count):
        top, bottom = 20 + 2 * number, 21 + 2 * number
        if number < fields_from:
            data += coded(number, "0", [[top, bottom] * 8] * 2)
        else:
            data += coded(number, "10", [[top] * 16]) + coded(number, "11", [[bottom] * 16])
    path.write_bytes(data)
    return path
