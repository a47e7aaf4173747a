"""List the tags of TIFF 6.0 and its common extensions, with the field types, counts and values that each may have."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from enum import IntEnum

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED = 1, 2, 3, 4, 5, 7
SRATIONAL, DOUBLE, IFD, LONG8, IFD8 = 10, 12, 13, 16, 18

# field type -> struct format of one value
FORMATS = {
    1: "B", 2: "B", 3: "H", 4: "I", 5: "II", 6: "b", 7: "B", 8: "h", 9: "i", 10: "ii", 11: "f", 12: "d",
    13: "I", 16: "Q", 17: "q", 18: "Q",
}  # fmt: skip
BIG_TYPES = frozenset({LONG8, 17, IFD8})  # allowed only in BigTIFF
# The specification tells readers to accept any unsigned type for an integer.
UNSIGNED = frozenset({BYTE, SHORT, LONG, LONG8})
INTEGERS = UNSIGNED | {6, 8, 9, 17, IFD, IFD8}

COMPRESSIONS = {
    1: "Uncompressed", 2: "CCITT 1D", 3: "CCITT Group 3", 4: "CCITT Group 4", 5: "LZW", 6: "JPEG (old style)",
    7: "JPEG", 8: "Deflate", 9: "JBIG", 10: "JBIG (T.43)", 32766: "NeXT", 32771: "CCITT RLE", 32773: "PackBits",
    32809: "ThunderScan", 32895: "IT8 CT", 32896: "IT8 LW", 32897: "IT8 MP", 32898: "IT8 BL", 32909: "PixarLog",
    32946: "Deflate", 34661: "JBIG", 34676: "SGILog", 34677: "SGILog24", 34712: "JPEG 2000", 34887: "LERC",
    34925: "LZMA", 50000: "Zstandard", 50001: "WebP", 50002: "JPEG XL",
}  # fmt: skip
COLOUR_SPACES = {
    0: "WhiteIsZero", 1: "BlackIsZero", 2: "RGB", 3: "PaletteColor", 4: "TransparencyMask", 5: "CMYK", 6: "YCbCr",
    8: "CIELab", 9: "ICCLab", 10: "ITULab", 32803: "CFA", 32844: "LogL", 32845: "LogLuv", 34892: "LinearRaw",
}  # fmt: skip


class Tag(IntEnum):
    NewSubfileType = 254
    SubfileType = 255
    ImageWidth = 256
    ImageLength = 257
    BitsPerSample = 258
    Compression = 259
    PhotometricInterpretation = 262
    Threshholding = 263
    FillOrder = 266
    DocumentName = 269
    ImageDescription = 270
    Make = 271
    Model = 272
    StripOffsets = 273
    Orientation = 274
    SamplesPerPixel = 277
    RowsPerStrip = 278
    StripByteCounts = 279
    MinSampleValue = 280
    MaxSampleValue = 281
    XResolution = 282
    YResolution = 283
    PlanarConfiguration = 284
    PageName = 285
    XPosition = 286
    YPosition = 287
    GrayResponseUnit = 290
    GrayResponseCurve = 291
    T4Options = 292
    T6Options = 293
    ResolutionUnit = 296
    PageNumber = 297
    TransferFunction = 301
    Software = 305
    DateTime = 306
    Artist = 315
    HostComputer = 316
    Predictor = 317
    WhitePoint = 318
    PrimaryChromaticities = 319
    ColorMap = 320
    HalftoneHints = 321
    TileWidth = 322
    TileLength = 323
    TileOffsets = 324
    TileByteCounts = 325
    SubIFDs = 330
    InkSet = 332
    InkNames = 333
    NumberOfInks = 334
    DotRange = 336
    TargetPrinter = 337
    ExtraSamples = 338
    SampleFormat = 339
    JPEGTables = 347
    JPEGProc = 512
    JPEGInterchangeFormat = 513
    JPEGInterchangeFormatLength = 514
    YCbCrCoefficients = 529
    YCbCrSubSampling = 530
    YCbCrPositioning = 531
    ReferenceBlackWhite = 532
    XMP = 700
    Copyright = 33432
    ModelPixelScale = 33550
    ModelTiepoint = 33922
    ModelTransformation = 34264
    ExifIFD = 34665
    ICCProfile = 34675
    GeoKeyDirectory = 34735
    GeoDoubleParams = 34736
    GeoAsciiParams = 34737
    GPSIFD = 34853
    # In an Exif directory
    ExposureTime = 33434
    FNumber = 33437
    ExifVersion = 36864
    DateTimeOriginal = 36867
    DateTimeDigitized = 36868
    ComponentsConfiguration = 37121
    FlashpixVersion = 40960
    ColorSpace = 40961
    PixelXDimension = 40962
    PixelYDimension = 40963
    InteroperabilityIFD = 40965


def _typed(types: Container[int], **numbers: int) -> dict[int, tuple[str, Container[int]]]:
    return {number: (name, types) for name, number in numbers.items()}


# Exif's other tags: number -> name and field types. None of them is read, so only the type is checked.
# fmt: off
EXIF_TAGS = {
    **_typed({UNDEFINED}, OECF=34856, MakerNote=37500, UserComment=37510, SpatialFrequencyResponse=41484,
             FileSource=41728, SceneType=41729, CFAPattern=41730, DeviceSettingDescription=41995),
    **_typed({ASCII}, SpectralSensitivity=34852, OffsetTime=36880, OffsetTimeOriginal=36881, OffsetTimeDigitized=36882,
             SubSecTime=37520, SubSecTimeOriginal=37521, SubSecTimeDigitized=37522, RelatedSoundFile=40964,
             ImageUniqueID=42016, CameraOwnerName=42032, BodySerialNumber=42033, LensMake=42035, LensModel=42036,
             LensSerialNumber=42037),
    **_typed(UNSIGNED, ExposureProgram=34850, PhotographicSensitivity=34855, SensitivityType=34864, MeteringMode=37383,
             LightSource=37384, Flash=37385, SubjectArea=37396, FocalPlaneResolutionUnit=41488, SubjectLocation=41492,
             SensingMethod=41495, CustomRendered=41985, ExposureMode=41986, WhiteBalance=41987,
             FocalLengthIn35mmFilm=41989, SceneCaptureType=41990, GainControl=41991, Contrast=41992, Saturation=41993,
             Sharpness=41994, SubjectDistanceRange=41996),
    **_typed({RATIONAL, SRATIONAL}, CompressedBitsPerPixel=37122, ShutterSpeedValue=37377, ApertureValue=37378,
             BrightnessValue=37379, ExposureBiasValue=37380, MaxApertureValue=37381, SubjectDistance=37382,
             FocalLength=37386, FlashEnergy=41483, FocalPlaneXResolution=41486, FocalPlaneYResolution=41487,
             ExposureIndex=41493, DigitalZoomRatio=41988, LensSpecification=42034, Gamma=42240),
}
# The tags without which pixels cannot be found or decoded. All others are metadata.
_STRUCTURAL = frozenset({
    Tag.ImageWidth, Tag.ImageLength, Tag.BitsPerSample, Tag.Compression, Tag.PhotometricInterpretation, Tag.FillOrder,
    Tag.StripOffsets, Tag.SamplesPerPixel, Tag.RowsPerStrip, Tag.StripByteCounts, Tag.PlanarConfiguration,
    Tag.Predictor, Tag.ColorMap, Tag.TileWidth, Tag.TileLength, Tag.TileOffsets, Tag.TileByteCounts, Tag.SubIFDs,
    Tag.ExtraSamples, Tag.SampleFormat, Tag.JPEGTables, Tag.YCbCrSubSampling,
})
# fmt: on


def tag_name(number: int) -> str:
    try:
        return f"{Tag(number).name} ({number})"
    except ValueError:
        return f"{EXIF_TAGS[number][0]} ({number})" if number in EXIF_TAGS else str(number)


@dataclass(frozen=True)
class TagRule:
    types: Container[int] = UNSIGNED
    count: int | None = None
    values: Container[int] | None = None


_ONE, _TEXT, _DATE = TagRule(count=1), TagRule({ASCII}), TagRule({ASCII}, 20)
_FRACTION, _POINTER, _FOUR_BYTES = TagRule({RATIONAL}, 1), TagRule({LONG, LONG8, IFD8}, 1), TagRule({UNDEFINED}, 4)


def _choice(*values: int) -> TagRule:
    return TagRule(count=1, values=values)


# fmt: off
_RULES: dict[tuple[Tag, ...], TagRule] = {
    (Tag.NewSubfileType, Tag.ImageWidth, Tag.ImageLength, Tag.SamplesPerPixel, Tag.RowsPerStrip,
     Tag.PlanarConfiguration, Tag.T4Options, Tag.T6Options, Tag.TileWidth, Tag.TileLength, Tag.NumberOfInks,
     Tag.JPEGInterchangeFormat, Tag.JPEGInterchangeFormatLength, Tag.ColorSpace, Tag.PixelXDimension,
     Tag.PixelYDimension): _ONE,
    (Tag.BitsPerSample, Tag.StripOffsets, Tag.StripByteCounts, Tag.MinSampleValue, Tag.MaxSampleValue,
     Tag.GrayResponseCurve, Tag.TransferFunction, Tag.ColorMap, Tag.TileOffsets, Tag.TileByteCounts, Tag.DotRange,
     Tag.GeoKeyDirectory): TagRule(),
    (Tag.DocumentName, Tag.ImageDescription, Tag.Make, Tag.Model, Tag.PageName, Tag.Software, Tag.DateTime, Tag.Artist,
     Tag.HostComputer, Tag.InkNames, Tag.TargetPrinter, Tag.Copyright, Tag.GeoAsciiParams): _TEXT,
    (Tag.XResolution, Tag.YResolution, Tag.XPosition, Tag.YPosition, Tag.ExposureTime, Tag.FNumber): _FRACTION,
    (Tag.PageNumber, Tag.HalftoneHints, Tag.YCbCrSubSampling): TagRule(count=2),
    (Tag.ExifIFD, Tag.GPSIFD, Tag.InteroperabilityIFD): _POINTER,
    (Tag.ExifVersion, Tag.FlashpixVersion, Tag.ComponentsConfiguration): _FOUR_BYTES,
    (Tag.DateTimeOriginal, Tag.DateTimeDigitized): _DATE,
    (Tag.JPEGTables, Tag.ICCProfile, Tag.XMP): TagRule({UNDEFINED, BYTE}),
    (Tag.ModelTiepoint, Tag.GeoDoubleParams): TagRule({DOUBLE}),
    (Tag.PrimaryChromaticities, Tag.ReferenceBlackWhite): TagRule({RATIONAL}, 6),
    (Tag.SubfileType, Tag.Threshholding, Tag.ResolutionUnit, Tag.Predictor): _choice(1, 2, 3),
    (Tag.FillOrder, Tag.InkSet, Tag.YCbCrPositioning): _choice(1, 2),
    (Tag.Compression,): _choice(*COMPRESSIONS),
    (Tag.PhotometricInterpretation,): _choice(*COLOUR_SPACES),
    (Tag.Orientation,): _choice(*range(1, 9)),
    (Tag.GrayResponseUnit,): _choice(*range(1, 6)),
    (Tag.JPEGProc,): _choice(1, 14),
    (Tag.ExtraSamples,): TagRule(values=range(3)),
    (Tag.SampleFormat,): TagRule(values=range(1, 7)),
    (Tag.WhitePoint,): TagRule({RATIONAL}, 2),
    (Tag.YCbCrCoefficients,): TagRule({RATIONAL}, 3),
    (Tag.SubIFDs,): TagRule({LONG, IFD, LONG8, IFD8}),
    (Tag.ModelPixelScale,): TagRule({DOUBLE}, 3),
    (Tag.ModelTransformation,): TagRule({DOUBLE}, 16),
}
# fmt: on
RULES: Mapping[int, TagRule] = {int(tag): rule for tags, rule in _RULES.items() for tag in tags} | {
    number: TagRule(types) for number, (_, types) in EXIF_TAGS.items()
}


def is_mistyped_metadata(tag: int, field_type: int) -> bool:
    """Return whether a tag that the pixels do not depend on has a field type that it may not have."""
    return tag in RULES and field_type not in RULES[tag].types and tag not in _STRUCTURAL
