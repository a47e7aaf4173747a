"""PDF, read by qpdf through pikepdf. No conformance to PDF/A is checked."""
