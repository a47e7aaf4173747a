"""The streams of a PDF, its images among them."""

from pathlib import Path

from horreo.characterise.pdf.document import open_pdf, remark
from horreo.characterise.pixels.decoders import check_pixel_limit
from horreo.characterise.result import Properties, ValidatorError
from horreo.core.findings import FindingCollector
from horreo.core.phrases import phrase

_NOT_DECODED = ("/JPXDecode", "/JBIG2Decode", "/CCITTFaxDecode")  # qpdf has no decoder for these


def decode_pdf(path: Path, properties: Properties, collector: FindingCollector) -> None:
    import pikepdf

    undecoded = []
    with open_pdf(path) as document:
        for stream in (found for found in document.objects if isinstance(found, pikepdf.Stream)):
            width, height, bits = map(stream.get, ("/Width", "/Height", "/BitsPerComponent"))
            check_pixel_limit(pixels := width * height if isinstance(width, int) and isinstance(height, int) else 0)
            if unknown := [name for name in _NOT_DECODED if name in repr(stream.get("/Filter"))]:
                undecoded += unknown
                continue
            try:
                size = len(memoryview(stream.get_stream_buffer(pikepdf.StreamDecodeLevel.all)))
            except (pikepdf.PdfError, pikepdf.DataDecodingError, RuntimeError) as error:
                collector.add("pdf.stream", number=stream.objgen[0], problem=remark(error))
                continue
            if size < (least := pixels * (bits if isinstance(bits, int) else 1) // 8):
                problem = phrase("it gives {size:,} bytes, and its pixels take {wanted:,}", size=size, wanted=least)
                collector.add("pdf.stream", number=stream.objgen[0], problem=problem)
    if undecoded:
        raise ValidatorError(phrase("it has an image in {filter}", filter=undecoded[0][1:]))
