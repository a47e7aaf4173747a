"""Read ALTO, PAGE XML, hOCR, plain text and the text layer of a PDF into one model of page text."""
