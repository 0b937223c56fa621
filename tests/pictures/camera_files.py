"""Writers of camera files, made from the formats' layouts and sharing no code with the readers."""

import struct

import numpy as np


def footage(count=5, shape=(12, 20), bits=8, seed=0):
    dtype = np.uint8 if bits == 8 else np.uint16
    return np.random.default_rng(seed).integers(0, 2**bits, (count, *shape)).astype(dtype)


def sample_bytes(frame, bits):
    if bits in (8, 16):
        return frame.astype(f"<u{bits // 8}").tobytes()
    digits = (frame.reshape(-1, 1).astype(int) >> np.arange(bits)[::-1]) & 1
    return np.packbits(digits.astype(np.uint8)).tobytes()


def padded_rows(frame, bits):
    rows = [sample_bytes(row, bits) for row in frame]
    return b"".join(row + bytes(-len(row) % 4) for row in rows)


def write_cine(
    path, frames, bits=8, *, rate=1000, stamps=None, compression=0, settings=(), pad=False
):
    """`frames` are as stored by the sensor, top row first; colour is RGB."""
    count, height, width = frames.shape[:3]
    packing = {10: 256, 12: 1024}.get(bits, 0)
    depth = 16 if packing else bits
    if frames.ndim == 4:
        frames, depth = frames[..., ::-1], 3 * bits
    encode = padded_rows if pad else sample_bytes
    images = [encode(frame if packing else frame[::-1], bits) for frame in frames]

    setup = bytearray(1000)
    struct.pack_into("<2sH", setup, 140, b"ST", len(setup))
    for offset, value in {768: rate, 896: bits, **dict(settings)}.items():
        struct.pack_into("<i", setup, offset, value)
    blocks = struct.pack("<IHH", 12, 1003, 1) + bytes(4)
    if stamps is not None:
        ticks = [(1_700_000_000 << 32) + round(stamp * 2**32) for stamp in stamps]
        blocks += struct.pack(f"<IHH{count}Q", 8 + 8 * count, 1002, 0, *ticks)

    table = 84 + len(setup) + len(blocks)
    annotation = struct.pack("<I4xI", 12, len(images[0]))
    pitch = len(annotation) + len(images[0])
    offsets = [table + 8 * count + pitch * index for index in range(count)]
    path.write_bytes(
        struct.pack("<2sHHHiIiI", b"CI", 44, compression, 1, 0, count, 0, count)
        + struct.pack("<III8x", 44, 84, table)
        + struct.pack("<IiiHHII16x", 40, width, height, 1, depth, packing, len(images[0]))
        + setup
        + blocks
        + struct.pack(f"<{count}q", *offsets)
        + b"".join(annotation + image for image in images)
    )
    return path


def write_seq(path, frames, bits=8, *, rate=10.0, stamps=None, version=5, pixel_format=100):
    count, height, width = frames.shape[:3]
    images = [sample_bytes(frame, bits) for frame in frames]
    depth = bits * (3 if frames.ndim == 4 else 1)
    pitch = len(images[0]) + 24
    header = bytearray(8192 if version >= 5 else 1024)
    struct.pack_into("<I24xii", header, 0, 0xFEED, version, 1024)
    fields = (width, height, depth, bits, len(images[0]), pixel_format, count, 0, pitch, rate)
    struct.pack_into("<9Id", header, 548, *fields)
    body = b""
    for image, stamp in zip(images, np.zeros(count) if stamps is None else stamps, strict=True):
        seconds, micro = divmod(round(stamp * 1e6), 10**6)
        body += (image + struct.pack("<IHH", seconds, *divmod(micro, 1000))).ljust(pitch, b"\0")
    path.write_bytes(header + body)
    return path


def write_mraw(path, frames, bits=8, *, rate=2000, header=".cih", colour="Mono"):
    count, height, width = frames.shape[:3]
    path.write_bytes(b"".join(sample_bytes(frame, bits) for frame in frames))
    depth = bits * (3 if frames.ndim == 4 else 1)
    if header.lower() == ".cih":
        text = (
            f"#Camera Information Header\r\nRecord Rate(fps) : {rate}\r\n"
            f"Original Total Frame : 9999\r\nTotal Frame : {count}\r\nImage Width : {width}\r\n"
            f"Image Height : {height}\r\nColor Type : {colour}\r\nColor Bit : {depth}\r\n"
            "File Format : MRaw\r\nComment Text : 気泡\r\n"
        )
    else:
        text = (
            "\0\1<cih><deviceInfo><resolution><width>1024</width></resolution></deviceInfo>"
            f"<imageDataInfo><resolution><width>{width}</width><height>{height}</height>"
            f"</resolution><colorInfo><type>{colour}</type><bit>{depth}</bit></colorInfo>"
            f"</imageDataInfo><frameInfo><totalFrame>{count}</totalFrame></frameInfo>"
            f"<recordInfo><recordRate>{rate}</recordRate></recordInfo>"
            "<comment>気泡 & <air</comment></cih>\0<3"
        )
    path.with_suffix(header).write_bytes(text.encode("shift_jis"))
    return path


def write_palette_avi(path, frames, rate=30):
    """Uncompressed 8-bit AVI as camera software writes it: bottom-up, with a grey palette."""

    def chunk(name, data):
        return name + struct.pack("<I", len(data)) + data

    count, height, width = frames.shape
    images = [padded_rows(frame[::-1], 8) for frame in frames]
    size = len(images[0])
    main = struct.pack("<10I16x", 10**6 // rate, 0, 0, 0x10, count, 0, 1, size, width, height)
    stream = b"vidsDIB " + struct.pack("<12x5I16x", 1, rate, 0, count, size)
    bitmap = struct.pack("<IiiHHII8xII", 40, width, height, 1, 8, 0, size, 256, 0)
    palette = b"".join(bytes([level, level, level, 0]) for level in range(256))
    streams = chunk(b"LIST", b"strl" + chunk(b"strh", stream) + chunk(b"strf", bitmap + palette))
    index = (b"00db" + struct.pack("<III", 0x10, 4 + i * (size + 8), size) for i in range(count))
    body = (
        chunk(b"LIST", b"hdrl" + chunk(b"avih", main) + streams)
        + chunk(b"LIST", b"movi" + b"".join(chunk(b"00db", image) for image in images))
        + chunk(b"idx1", b"".join(index))
    )
    path.write_bytes(chunk(b"RIFF", b"AVI " + body))
    return path


def cut(path, lost_bytes):
    path.write_bytes(path.read_bytes()[:-lost_bytes])
    return path


def patch(path, offset, layout, *values):
    data = bytearray(path.read_bytes())
    struct.pack_into(layout, data, offset, *values)
    path.write_bytes(data)
    return path
