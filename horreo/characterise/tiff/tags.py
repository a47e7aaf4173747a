"""The TIFF tags and field types that are checked or read."""

from enum import IntEnum


class Tag(IntEnum):
    NewSubfileType = 254
    ImageWidth = 256
    ImageLength = 257
    BitsPerSample = 258
    Compression = 259
    PhotometricInterpretation = 262
    Make = 271
    Model = 272
    StripOffsets = 273
    Orientation = 274
    SamplesPerPixel = 277
    RowsPerStrip = 278
    StripByteCounts = 279
    XResolution = 282
    YResolution = 283
    PlanarConfiguration = 284
    ResolutionUnit = 296
    Software = 305
    DateTime = 306
    Artist = 315
    ColorMap = 320
    TileWidth = 322
    TileLength = 323
    TileOffsets = 324
    TileByteCounts = 325
    SampleFormat = 339
    JPEGInterchangeFormat = 513
    YCbCrSubSampling = 530
    ExifIFD = 34665
    ICCProfile = 34675


def tag_name(number: int) -> str:
    try:
        return f"{Tag(number).name} ({number})"
    except ValueError:
        return str(number)


BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, IFD, LONG8, IFD8 = 1, 2, 3, 4, 5, 7, 13, 16, 18

# field type -> struct format of one value
FORMATS = {
    1: "B", 2: "B", 3: "H", 4: "I", 5: "II", 6: "b", 7: "B", 8: "h", 9: "i", 10: "ii", 11: "f", 12: "d",
    13: "I", 16: "Q", 17: "q", 18: "Q",
}  # fmt: skip
# Readers are told to take any unsigned size for a whole number.
UNSIGNED = frozenset({BYTE, SHORT, LONG, LONG8})
INTEGERS = UNSIGNED | {6, 8, 9, 17, IFD, IFD8}

_TYPES = (
    dict.fromkeys(Tag, UNSIGNED)
    | dict.fromkeys((Tag.Make, Tag.Model, Tag.Software, Tag.DateTime, Tag.Artist), frozenset({ASCII}))
    | dict.fromkeys((Tag.XResolution, Tag.YResolution), frozenset({RATIONAL}))
    | {Tag.ExifIFD: frozenset({LONG, IFD, LONG8, IFD8}), Tag.ICCProfile: frozenset({UNDEFINED, BYTE})}
)
TYPES = {int(tag): types for tag, types in _TYPES.items()}

COMPRESSIONS = {
    1: "Uncompressed", 2: "CCITT 1D", 3: "CCITT Group 3", 4: "CCITT Group 4", 5: "LZW", 6: "JPEG (old style)",
    7: "JPEG", 8: "Deflate", 32773: "PackBits", 32946: "Deflate", 34712: "JPEG 2000", 50000: "Zstandard",
}  # fmt: skip
COLOUR_SPACES = {
    0: "WhiteIsZero", 1: "BlackIsZero", 2: "RGB", 3: "PaletteColor", 4: "TransparencyMask", 5: "CMYK", 6: "YCbCr",
    8: "CIELab", 9: "ICCLab", 10: "ITULab",
}  # fmt: skip
