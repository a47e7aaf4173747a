"""Validate and read PDF files with qpdf, through pikepdf. Conformance to PDF/A is not checked."""
