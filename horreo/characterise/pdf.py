"""PDF: whether qpdf, through pikepdf, reads its cross-references and pages without repairing them."""

import logging
from pathlib import Path

from horreo.characterise.result import Properties, ValidatorError, known
from horreo.core.files import open_regular
from horreo.core.findings import Tally

# With no handler at all, Python would print qpdf's remarks on stderr.
logging.getLogger("pikepdf").addHandler(logging.NullHandler())


def validate(path: Path, tally: Tally) -> Properties:
    import pikepdf

    with open_regular(path) as file:
        if b"%PDF-" not in (head := file.read(1024)):
            tally.add("pdf.header", found=head[:8].hex(" ") or "nothing")
            return {}
        file.seek(0)
        try:
            with pikepdf.open(file, attempt_recovery=False) as document:
                info = document.trailer.get("/Info")
                producer = info.get("/Producer") if isinstance(info, pikepdf.Dictionary) else None
                if not document.pages:
                    tally.add("pdf.structure", problem="it has no pages")
                return known(
                    version=document.pdf_version,
                    pages=len(document.pages),
                    encrypted=document.is_encrypted,
                    software=_text(bytes(producer)) if isinstance(producer, pikepdf.String) else None,
                )
        except pikepdf.PasswordError as error:
            raise ValidatorError("the file needs a password") from error
        except pikepdf.PdfError as error:
            # qpdf begins each message with its own name for the stream.
            tally.add("pdf.structure", problem=str(error).rpartition(">")[2].strip(": ").replace("): ", ") "))
            return {}


def _text(raw: bytes) -> str:
    encoding = "utf-16" if raw.startswith((b"\xfe\xff", b"\xff\xfe")) else "pdfdoc_pikepdf"
    return raw.decode("utf-8-sig" if raw.startswith(b"\xef\xbb\xbf") else encoding, "replace").strip("\0 ")
