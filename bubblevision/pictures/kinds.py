"""What a file holds. Its first bytes decide, since extensions are often wrong."""

from enum import Enum, auto
from pathlib import Path


class FileKind(Enum):
    JPEG = auto()
    PNG = auto()
    BMP = auto()
    GIF = auto()
    WEBP = auto()
    NETPBM = auto()
    HEIC = auto()
    CAMERA_RAW = auto()
    TIFF = auto()
    VIDEO = auto()
    CINE = auto()
    SEQ = auto()
    PHOTRON = auto()
    DAVIS = auto()
    UNKNOWN = auto()


def _suffixes(names: str) -> frozenset[str]:
    return frozenset(f".{name}" for name in names.split())


RAW_SUFFIXES = _suffixes("dng cr2 cr3 nef nrw arw raf orf rw2 pef srw")
PHOTO_SUFFIXES = _suffixes("jpg jpeg jpe jfif png bmp gif webp pgm ppm heic heif") | RAW_SUFFIXES
TIFF_SUFFIXES = _suffixes("tif tiff btf")
PHOTRON_HEADER_SUFFIXES = (".cihx", ".cih")
_VIDEO_SUFFIXES = _suffixes("avi mp4 m4v mov mkv webm wmv mpg mpeg mts m2ts mxf")
RECORDING_SUFFIXES = _VIDEO_SUFFIXES | _suffixes("cine cin seq mraw")

# Formats that users of cameras meet and that we do not read, with the way out.
FOREIGN = {
    ".sif": "it is an Andor SIF file; export it from Solis as TIFF",
    ".b16": "it is a PCO B16 file; export it from Camware as TIFF",
    ".pcoraw": "it is a PCO raw recording; export it from Camware as TIFF",
    ".dcimg": "it is a Hamamatsu DCIMG file; export it from HCImage as TIFF",
    ".mcf": "it is a NAC MCF recording; export it from the camera's software as TIFF",
    ".nd2": "it is a Nikon ND2 file; export it from NIS-Elements or Fiji as TIFF",
    ".czi": "it is a Zeiss CZI file; export it from ZEN or Fiji as TIFF",
    ".ims": "it is a LaVision or Imaris image set; export it as TIFF",
    ".raw": "it is headerless raw data; export it from the camera's software as TIFF",
    ".raww": "it is headerless Photron data; export it from PFV as MRAW or TIFF",
    ".jp2": "it is a JPEG 2000 picture; save it as TIFF or PNG",
    ".avif": "it is an AVIF picture; save it as TIFF or PNG",
}

_SIGNATURES = (
    (b"\xff\xd8\xff", FileKind.JPEG),
    (b"\x89PNG\r\n\x1a\n", FileKind.PNG),
    ((b"GIF87a", b"GIF89a"), FileKind.GIF),
    ((b"P5\n", b"P6\n", b"P5 ", b"P6 ", b"P5\r", b"P6\r"), FileKind.NETPBM),
    ((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), FileKind.TIFF),
    (b"CI\x2c\0", FileKind.CINE),
    (b"\xed\xfe\0\0", FileKind.SEQ),
    ((b"\x1a\x45\xdf\xa3", b"\x30\x26\xb2\x75", b"\0\0\x01\xba"), FileKind.VIDEO),  # MKV, WMV, MPEG
)
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"mif1")


def kind_of(path: Path) -> FileKind:
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        head = file.read(16)
    # These have no signature of their own: most camera RAW files begin like a TIFF.
    if suffix == ".mraw" or suffix in PHOTRON_HEADER_SUFFIXES:
        return FileKind.PHOTRON
    if suffix in RAW_SUFFIXES and not head.startswith(b"\xff\xd8\xff"):
        return FileKind.CAMERA_RAW
    if suffix in (".im7", ".imx"):
        return FileKind.DAVIS

    for signature, kind in _SIGNATURES:
        if head.startswith(signature):
            return kind
    if head.startswith(b"BM") and head[15:16] == b"\0":  # the zero rules out text
        return FileKind.BMP
    if head.startswith(b"RIFF"):
        return {b"AVI ": FileKind.VIDEO, b"WEBP": FileKind.WEBP}.get(head[8:12], FileKind.UNKNOWN)
    if head[4:8] == b"ftyp":
        if head[8:12] in (b"avif", b"M4A "):
            return FileKind.UNKNOWN
        return FileKind.HEIC if head[8:12] in _HEIC_BRANDS else FileKind.VIDEO
    return FileKind.VIDEO if head and suffix in _VIDEO_SUFFIXES else FileKind.UNKNOWN


def why_unknown(path: Path) -> str:
    if path.stat().st_size == 0:
        return "the file is empty; copy it again"
    return FOREIGN.get(
        path.suffix.lower(),
        "it is no picture or recording of a known format; copy it again, or export it as TIFF",
    )
